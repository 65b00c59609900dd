"""pandas data is read as its CSV is, and to the values that were put in."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from scenarios.errors import InputError
from scenarios.study import load_study
from tests.support import assert_same_numbers

HOURS = pd.date_range("2024-01-13", periods=48, freq="h")
VALUES = np.random.default_rng(0).uniform(1, 2, 48)
LOAD = pd.Series(VALUES, HOURS, name="load")
SPRING, AUTUMN = (
    pd.date_range(day, periods=48, freq="h", tz="Etc/GMT-1") for day in ("2024-03-30", "2024-10-26")
)
BERLIN = {"timezone": "Europe/Berlin"}
GAPPED = LOAD.mask(np.arange(48) == 7)


def at(times):
    return LOAD.set_axis(times)


def loaded(table, **keys):
    return load_study({"series": {"load": {"file": table, **keys}}})


def long_format():
    return pd.concat(LOAD.mul(size).to_frame().assign(area=area) for area, size in (("=N", 1), ("S", 2)))


EXACT = {
    "series": (LOAD, {}),
    "unnamed": (LOAD.rename(None), {}),
    "named for its year": (LOAD.rename("Year 2024"), {}),
    "blank name": (LOAD.rename(""), {}),
    "frame": (LOAD.to_frame().assign(other=3, note="x;y"), {}),
    "time column": (LOAD.rename_axis("time").reset_index(), {}),
    "column and index": (LOAD.to_frame().assign(time=HOURS), {}),
    "text stamps": (at(HOURS.strftime("%d.%m.%Y %H:%M")), {}),
    "object stamps": (at(pd.Index(HOURS.to_pydatetime(), dtype=object)), {}),
    "seconds": (at(HOURS.as_unit("s")), {}),
    "periods": (LOAD.to_period(), {}),
    "date and hour": (pd.DataFrame({"date": HOURS.date, "hour": HOURS.hour + 1, "load": VALUES}), {}),
    "a row per day": (pd.DataFrame(VALUES.reshape(2, 24), HOURS[::24]), {}),
    "utc": (LOAD.tz_localize("UTC"), {}),
    "west": (LOAD.tz_localize("America/St_Johns"), {}),
    "spring": (at(SPRING.tz_convert("Europe/Berlin")), {}),
    "autumn": (at(AUTUMN.tz_convert("Europe/Berlin")), {}),
    "autumn shuffled": (at(AUTUMN.tz_convert("Europe/Berlin")).sample(frac=1, random_state=1), {}),
    "naive spring": (at(SPRING.tz_convert("Europe/Berlin").tz_localize(None)), BERLIN),
    "naive autumn": (at(AUTUMN.tz_convert("Europe/Berlin").tz_localize(None)), BERLIN),
    "naive autumn reversed": (at(AUTUMN.tz_convert("Europe/Berlin").tz_localize(None))[::-1], BERLIN),
    "repeated": (pd.concat([LOAD, LOAD[5:7]]), {}),
    "ends": (LOAD.shift(freq="h"), {"stamps": "end"}),
    "nullable": (LOAD.astype("Float64"), {}),
    "objects": (LOAD.astype(object), {}),
    "decimals": (LOAD.map(Decimal), {}),
    "text": (LOAD.map(repr), {}),
    "categories": (LOAD.astype("category"), {}),
    "where": (long_format(), {"where": {"area": "=N"}}),
    "scale": (LOAD / 4, {"scale": 4}),
    "numbered columns": (pd.DataFrame({0: LOAD / 2, 1: LOAD / 2}), {"column": [0, 1]}),
}
CHANGED = {
    "nan": (GAPPED, {}),
    "na": (GAPPED.mul(1000).round().astype("Int64"), {"unit": "kW"}),
    "none": (GAPPED.astype(object).where(GAPPED.notna(), None), {}),
    "missing row": (GAPPED.dropna(), {}),
    "integers": (LOAD.mul(1000).astype("uint16").rename("load_kW"), {}),
    "energy": (at(pd.date_range("2024-01-13", periods=48, freq="30min")).rename("Load [kWh]"), {}),
    "dates": (at(pd.date_range("2024-01-13", periods=48).date), {}),
    "daily periods": (at(pd.period_range("2024-01-13", periods=48)), {}),
    "part days": (LOAD.shift(3, freq="h"), {}),
    "tiny": (LOAD * 1e-9, {}),
}


@pytest.mark.parametrize("shape", [*EXACT, *CHANGED])
def test_a_frame_is_read_as_its_csv_and_saved_whole(shape, tmp_path):
    table, keys = (EXACT | CHANGED)[shape]
    before = table.copy(deep=True)
    study = loaded(table, **keys)
    assert table.equals(before) and table.index.names == before.index.names
    if shape in EXACT:
        assert study.series.values["load"].ravel().tolist() == VALUES.tolist()
    numbered = isinstance(table.index, pd.RangeIndex)
    written = table.rename("value") if shape in ("unnamed", "blank name") else table
    written.to_csv(tmp_path / "a.csv", index=not numbered, index_label="time")
    from_file = loaded(tmp_path / "a.csv", **keys)
    assert_same_numbers(study, from_file)
    assert len(study.warnings) == len(from_file.warnings)
    assert_same_numbers(study, load_study(study.save(tmp_path / "saved")))


def test_rows_in_any_order():
    for seed in range(40):
        study = loaded(LOAD.sample(frac=1, random_state=seed))
        assert study.series.values["load"].ravel().tolist() == VALUES.tolist()


@pytest.mark.parametrize("kind", ["float32", "Float32", object])
def test_float32_keeps_its_own_value(kind):
    single = VALUES.astype("float32")
    study = loaded(pd.Series(list(single), HOURS, dtype=kind))
    assert study.series.values["load"].ravel().tolist() == single.tolist()


@pytest.mark.parametrize(
    ("zone", "standard"),
    [("Europe/Berlin", 1), ("dateutil/Europe/Berlin", 1), ("America/Indiana/Knox", -6), ("Etc/GMT-3", 3)],
)
@pytest.mark.parametrize("name", [None, "utc_timestamp"])
def test_a_summer_is_counted_in_standard_time(zone, standard, name, tmp_path):
    midnight = pd.Timestamp("2024-07-01", tz="UTC") - pd.Timedelta(hours=standard)
    study = loaded(at(pd.date_range(midnight, periods=48, freq="h", name=name).tz_convert(zone)))
    assert study.series.values["load"].ravel().tolist() == VALUES.tolist()
    assert_same_numbers(study, load_study(study.save(tmp_path)))


def test_keys_meant_for_files_do_not_bend_a_frame(tmp_path):
    keys = {"decimal": ",", "separator": "tab", "encoding": "gbk", "sheet": "Data", "stamps": "end"}
    study = load_study({"series": {"load": pd.Series(1.234, HOURS.to_period(), name="Größe"), **keys}})
    assert study.series.values["load"].tolist() == [[1.234] * 24] * 2
    assert_same_numbers(study, load_study(study.save(tmp_path)))


def with_cell(value):
    return pd.Series([*VALUES[:5], value, *VALUES[6:]], HOURS)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (with_cell(np.inf), "'inf' in row 5 is not a number"),
        (with_cell("broken"), "'broken' in row 5 is not a number"),
        (with_cell([1, 2]), "in row 5 is not a number"),
        (with_cell(True), "'True' in row 5 is not a number"),
        (with_cell(1e300), "in row 5 is past the limit"),
        (LOAD.rename(None) > 0, "'True' in row 0 is not a number"),
        (LOAD * 1j, "in row 0 is not a number"),
        (LOAD * np.nan, "holds no values"),
        (LOAD.mask((HOURS.day == 13) & (HOURS.hour > 9)), "no values from 2024-01-13 10:00"),
        (at(HOURS.where(np.arange(48) != 0)), "in row 0 is not a date"),
        (
            LOAD.to_period().set_axis(HOURS.where(np.arange(48) != 47).to_period("h")),
            "in row 47 is not a date",
        ),
        (pd.concat([LOAD, LOAD[5:6] * 2]), r"row 48 \(2024-01-13 05:00\) repeats the time of row 5"),
        (at(AUTUMN.tz_convert("Europe/Berlin").tz_localize(None)), "as at a clock change"),
        (pd.Series(VALUES), "has no times; give it a DatetimeIndex"),
        (pd.DataFrame({"load": VALUES, "area": "N"}), "has no column of stamps"),
        (long_format().set_index("area", append=True), "rows have a MultiIndex"),
        (pd.concat({("a", "b"): LOAD}, axis=1), "columns have a MultiIndex"),
        (pd.concat([LOAD, LOAD], axis=1), "all match 'load'"),
        (LOAD[:0], "is empty"),
        (pd.DataFrame(index=HOURS), "is empty"),
    ],
)
def test_a_bad_frame_is_refused_by_key_and_row(table, words):
    with pytest.raises(InputError, match=rf"series\.load.*{words}"):
        loaded(table)


def test_every_key_that_takes_a_file_takes_a_frame(tmp_path):
    plant = {"name": "roof/1", "curtailment_cost": 0, "series": LOAD / 4}
    days = pd.DataFrame([[0.25] + [1.0] * 24, [0.75] + [2.0] * 24])
    case = {
        "series": pd.DataFrame({"load": LOAD, "wind_forecast": LOAD / 2}),
        "wind": {"capacity": 2},
        "grid": {"buy_price": LOAD * 32, "sell_price": -LOAD},
        "carbon": {"price": pd.Series([10, 20], HOURS[::24].date)},
        "uncertainty": {"scenario_file": days},
        "vpp": [{"name": "a", "pv": [plant]}],
    }
    study = load_study(case, {"series.pv": LOAD / 8, "grid.buy_price.scale": 2})
    sizes = {"load": 1, "pv": 1 / 8, "wind_forecast": 1 / 2, "pv:a/roof%2F1": 1 / 4}
    assert {name: each.ravel().tolist() for name, each in study.series.values.items()} == {
        name: (VALUES * size).tolist() for name, size in (sizes | {"buy_price": 64, "sell_price": -1}).items()
    }
    assert [study.carbon_price(day) for day in HOURS[::24].date] == [10, 20]
    assert study.scenario_table.tolist() == days.to_numpy().tolist()
    assert_same_numbers(study, load_study(study.save(tmp_path)))


@pytest.mark.parametrize("index", [None, "probability", "names"])
def test_scenarios_with_headers(index, tmp_path):
    days = pd.DataFrame([[1000] * 12, [2000] * 12], columns=[f"{2 * n:02}:00" for n in range(12)])
    days.insert(0, "probability", [0.25, 0.75])
    days = {None: days, "probability": days.set_index("probability"), "names": days.set_axis(["-low", "hi"])}[
        index
    ]
    case = {"series": {"load": 1}, "wind": {"capacity": 2}}
    study = load_study(case, {"uncertainty.scenario_file": {"file": days, "unit": "kW"}})
    assert study.scenario_table.tolist() == [[0.25] + [1] * 24, [0.75] + [2] * 24]
    assert_same_numbers(study, load_study(study.save(tmp_path)))
    days.iloc[1, -1] = -1
    with pytest.raises(InputError, match=r"uncertainty\.scenario_file.*row 1, .* is negative"):
        load_study(case, {"uncertainty.scenario_file": days})


def test_shares_are_checked_in_a_frame_too():
    fleet = {"name": "cars", "max_energy": 1, "initial_energy": 1, "charge_power": 1, "driving": LOAD}
    case, key = {"series": {"load": 1}, "vpp": [{"name": "a", "ev": [fleet]}]}, "vpp.a.ev.cars.plugged_in"
    shares = load_study(case, {key: LOAD / 2}).series.values["ev.plugged_in:a/cars"]
    assert shares.ravel().tolist() == (VALUES / 2).tolist()
    with pytest.raises(InputError, match=rf"<frame {key}>.* at 2024-01-13 00:00 is no share"):
        load_study(case, {key: LOAD.copy()})
