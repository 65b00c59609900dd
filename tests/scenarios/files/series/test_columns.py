"""Which columns and constants make a case's series, and on which days."""

import datetime as dt
import pickle

import pytest

from scenarios.assets.pv import PV
from scenarios.study import load_study
from tests.scenarios.files.reading import HOUR, LOAD, TIMES, assert_load, table, warned


def test_unused_columns_and_near_misses_are_named(load):
    study = load(table("time,load,wind_forecast,wind_actuals,temp", "{t},1,1,1,5"), "wind.capacity=1")
    assert [warning for warning in study.warnings if "'wind_actuals' is NOT used" in warning]
    assert "columns not used: 'wind_actuals', 'temp'" in study.series.notes[0]


def test_sums_own_pv_and_prices_on_the_common_days(load):
    study = load(
        table("time,a,b,roof [kW]", "{t},{v},1,500"),
        'series.load={column=["a","b"], scale=2}',
        'vpp=[{name="v", pv=[{name="p", curtailment_cost=0, scale=9, series="roof"}]}]',
        'grid={buy_price={file="prices.csv"}, sell_price=-3}',
        prices=table("time,Price [€/MWh]", times=[t + 24 * HOUR for t in TIMES], values=[-20] * 48),
    )
    assert_load(study, [2 * (value + 1) for value in LOAD[24:]], TIMES[24])
    means = {name: days.mean() for name, days in study.series.values.items() if name != "load"}
    assert means == {"pv:v/p": 0.5, "buy_price": -20, "sell_price": -3}
    assert warned(study, "different spans")


def test_pv_without_a_series_produces_nothing_and_says_so(load):
    study = load(table(), 'vpp=[{name="v", pv=[{name="p", curtailment_cost=0}]}]')
    assert not study.series.values["pv"].any()
    assert warned(study, "vpp.v.pv.p will produce NOTHING")


def test_pv_names_are_unique():
    pairs = [("a/b", "c"), ("a", "b/c"), ("a%2Fb", "c"), ("a.b", "c"), ("a", "b.c")]
    names = {
        PV(name=name, curtailment_cost=0.0, series=1.0).series_names(vpp)["series"] for vpp, name in pairs
    }
    assert len(names) == len(pairs)


def test_constants_make_one_day(load):
    series = load("", "series={load=3, pv=1, start=2030-05-06}", "step_minutes=15").series
    assert (series.start, series.end, series.values["pv"].shape) == (dt.date(2030, 5, 6),) * 2 + ((1, 96),)


def test_a_changed_file_is_read_again_and_a_study_needs_no_disk(load, tmp_path):
    assert_load(load(table()))
    frozen = pickle.dumps(load(table(values=LOAD[::-1])))
    (tmp_path / "data.csv").unlink()
    assert_load(study := pickle.loads(frozen), LOAD[::-1])
    assert not study.series.values["load"].flags.writeable


@pytest.mark.parametrize(
    ("case", "days", "name", "expected"),
    [
        ("smard", 4, "load", (49163.779, 35613.25, 63325.5)),
        ("smard", 4, "wind_forecast", (2159.799, 96.75, 5812.25)),
        ("smard", 4, "wind_actual", (2338.005, 82.75, 6183.75)),
        ("smard-15min", 3, "wind_forecast", (2471.740, 69, 6964)),
        ("rts", 3, "load", (5530.054, 3825.813, 7258.618)),
        ("rts", 3, "wind_forecast", (345.688, 0, 1622.6)),
        ("rts", 3, "wind_actual", (361.446, 15.8, 1505.608)),
    ],
)
def test_real_downloads(shared, case, days, name, expected):
    study = load_study(shared / "data" / "exports" / f"{case}.toml")
    values = study.series.values[name] / getattr(study.case.series, name).scale
    assert study.series.days == days
    assert (values.mean(), values.min(), values.max()) == pytest.approx(expected, abs=1e-3)
