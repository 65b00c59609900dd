import pandas as pd
import pytest

from simulation.reproduction import Reproduction
from simulation.reproduction.claims import DayCount, MeanIsForecast, SharedLow, Trend
from simulation.reproduction.exhibits import EXHIBITS
from simulation.reproduction.published import ACCOUNTS, published
from simulation.reproduction.settings import PROPORTIONS, all_settings
from simulation.reproduction.trends import agree, noise_floor, trend


def rows(gap=0.0, in_objective=True, **columns):
    proof = {"objective": 1000.0, "lower_bound": 1000.0 - gap, "carbon_in_objective": in_objective}
    return pd.DataFrame(columns).assign(**proof)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([5], "flat"),
        ([0, 1, 0.5, 0], "flat"),  # the floor itself is not enough
        ([0, 0.6, 1.2], "rises"),  # small steps add up
        ([0, 5, 4.5, 9], "rises"),
        ([9, 9, 3, 3], "falls"),
        ([0, 5, 3, 9], "rises, then falls, then rises"),
        ([0, 5, 4.4, 3.8], "rises, then falls"),
        ([5, 0, 5], "falls, then rises"),
        ([0.5, 0, 4, 2], "rises, then falls"),
    ],
)
def test_trends_with_a_floor_of_one(values, expected):
    assert trend(values, 1) == expected


def test_only_the_same_movement_agrees():
    assert agree("rises", "rises")
    for ours in ("falls", "flat", "rises, then falls"):
        assert not agree("rises", ours)
    assert not agree("flat", "flat")


def test_noise_floors():
    assert noise_floor([1000, 2000], [1000, 2000], [1000, 2000], minimised=True) == 0.001
    assert noise_floor([1000, 2000], [1000, 2000], [997, 1999], minimised=True) == 3
    assert noise_floor([-50, 20], [1000, 2000], [1000, 2000], minimised=False) == pytest.approx(0.05)
    assert noise_floor([-50, 20], [1000, 2000], [980, 2000], minimised=False) == pytest.approx(1)
    assert noise_floor([0, 1e-9], [1000, 2000], [1000, 2000], minimised=False) == 0.01


def test_cents_are_a_trend_only_if_proven():
    claim, costs = Trend("", "total_cost", "rises"), [1000.00, 1000.05]
    assert claim.examine(rows(total_cost=costs)).ours == "rises"
    assert claim.examine(rows(total_cost=costs, gap=0.1)).ours == "flat"
    assert claim.examine(rows(total_cost=costs, in_objective=False)).ours == "flat"


def test_printed_numbers_give_the_papers_trend_along_the_named_cells():
    table = rows(
        series=list("aab"), level=list("121"), total_cost=[10, 99, 13], paper_total_cost=[50, 99, 45]
    )
    finding = Trend("", "total_cost", cells=[("a", "1"), ("b", "1")]).examine(table)
    assert finding[:4] == ("falls", "rises", -5, 3)


@pytest.mark.parametrize(
    ("emissions", "expected"),
    [
        ([9, 5, 7, 9], "least together"),
        ([9, 7, 5, 9], "least apart"),
        ([5, 5, 7, 9], "least at an end"),
        ([5, 4.999, 5, 5], "flat"),
    ],
)
def test_a_shared_low(emissions, expected):
    table = rows(emissions=emissions, total_cost=[30, 10, 20, 30])
    assert SharedLow("", ("emissions", "total_cost")).examine(table).ours == expected


def test_typical_days_must_centre_on_the_forecast():
    days = rows(scenario=[1, 2], hour=0, forecast=1.0, wind=[0.25, 1.25], probability=[0.25, 0.75])
    assert MeanIsForecast("").examine(days).ours == "follows the forecast"
    assert MeanIsForecast("").examine(days.assign(probability=0.5)).ours == "leaves the forecast"
    assert DayCount("", 5).examine(days)[:2] == ("5 days", "2 days")


def test_the_published_accounts_add_up_to_their_totals():
    for study, level in [*(("proportion", level) for level in PROPORTIONS), ("method", "dro")]:
        *parts, total = published(study, "", level).values()
        assert sum(parts) == pytest.approx(total, abs=0.02)


@pytest.mark.parametrize(("sign", "verdict"), [(1, "same trend"), (-1, "not the same"), (0, "not the same")])
def test_the_papers_tables_agree_with_themselves_but_not_mirrored_or_flat(sign, verdict):
    table = []
    for setting in all_settings():
        theirs = published(setting.study, setting.series, setting.level)
        row = vars(setting) | dict.fromkeys(
            [*ACCOUNTS, "emissions", "captured", "vpp2_output", "vpp3_output"], 0
        )
        table.append(
            row | {n: sign * v for n, v in theirs.items()} | {f"paper_{n}": v for n, v in theirs.items()}
        )
    days = rows(scenario=[1], hour=0, forecast=1.0, wind=1.0, probability=1.0)
    exhibits = Reproduction({}, rows(**pd.DataFrame(table)), days, pd.DataFrame()).exhibits
    printed = exhibits["exhibit"].str.startswith("Table")
    assert set(exhibits.loc[printed, "verdict"]) == {verdict}
    assert set(exhibits.loc[~printed, "verdict"]) == {"not the same"}


def test_every_figure_and_table_is_there():
    names = [*(f"Figure {n}" for n in range(1, 9)), *(f"Table {n}" for n in range(1, 7))]
    assert sorted(exhibit.name for exhibit in EXHIBITS) == names
