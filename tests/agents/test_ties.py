"""Identical owners earn the same where they can, and other ties are told."""

import pytest
from pytest import approx

from simulation import simulate
from tests.support import battery, owner, unit, values, write_case

TARIFF = {"tariff": 70.0}


def pair(folder, load, keys=None, other=None, **tables):
    keys = {"max_output": 5.0, "marginal_cost": 30.0, "intensity": 0.5} | (keys or {})
    vpps = [owner(unit("north", **keys)), owner(unit("south", **keys | (other or {})))]
    return write_case(folder, vpps, load, step_minutes=360, **{"market": TARIFF} | tables)


def ties(run):
    return [note for note in run.notes if "tie" in note]


@pytest.mark.parametrize("mode", ["day", "rolling"])
@pytest.mark.parametrize("load", [6, 4])
@pytest.mark.parametrize(
    "keys", [{}, {"min_output": 1.0}, {"min_output": 1.0, "min_down": 12.0, "ramp": 1.0}]
)
def test_twins_share_the_load(tmp_path, mode, load, keys):
    winds = {"wind": [1, 0, 2, 0] * 2, "actual": [1, 1, 0, 2] * 2}
    run = simulate(pair(tmp_path, [load + 1] * 8, keys, settlement={"mode": mode}, **winds))
    assert run.by_vpp["profit"].tolist() == approx([load * 48 / 2 * 40] * 2)
    assert not ties(run)


def test_twins_share_under_the_priority_rule(tmp_path):
    rule = {"basis": "intensity", "thresholds": [0.8]}
    run = simulate(pair(tmp_path, [4] * 4, {"min_output": 0.5}, priority=rule))
    assert run.by_vpp["profit"].tolist() == approx([1920, 1920])


def test_three_twins_share_sun_and_storage_whatever_their_assets_are_called(tmp_path):
    vpps = [
        owner(
            name=name,
            pv=[{"name": f"{name} pv", "curtailment_cost": 5.0}],
            battery=[battery(name=name, max_energy=9.0)],
        )
        for name in "abc"
    ]
    case = write_case(tmp_path, vpps, [1, 1], step_minutes=720, columns={"pv": [2, 0]}, market=TARIFF)
    run = simulate(case, overrides={f"vpp.{name}.battery.{name}.initial_energy": 5 for name in "abc"})
    assert run.by_vpp["profit"].tolist() == approx([run.by_vpp["profit"].mean()] * 3)
    assert values(run, "a", "a pv", "output") == approx([1 / 3 + 1 / 3, 0])


@pytest.mark.parametrize("other", [{}, {"max_output": 6.0}])
def test_a_tie_over_who_runs_is_told(tmp_path, other):
    """One unit is enough, and a second would cost its start."""
    run = simulate(pair(tmp_path, [4] * 4, {"start_cost": 40.0}, other))
    assert sorted(run.by_vpp["profit"]) == approx([0, 96 * 40 - 40])
    assert run.by_vpp["tied_profit"].tolist() == approx([3800, 3800])
    assert "north's by $3,800.00" in ties(run)[0]


def test_a_tie_between_sun_and_wind_is_told(tmp_path):
    solar = owner(name="solar", pv=[{"name": "pv", "curtailment_cost": 30.0}])
    tables = {"columns": {"pv": [2]}, "wind": [2], "curtailment_cost": 30.0, "market": TARIFF}
    case = write_case(tmp_path, [solar], [3], step_minutes=1440, **tables)
    assert simulate(case).vpps["tied_profit"].tolist() == approx([24 * (70 + 30)])
    assert not ties(simulate(case, overrides={"wind.curtailment_cost": 30.001}))
    assert not ties(simulate(case, overrides={"market.tariff": None}))  # at the margin, output earns nothing


def test_carbon_that_the_optimiser_does_not_see_makes_a_tie(tmp_path):
    carbon = {"price": 10.0, "in_objective": False}
    run = simulate(pair(tmp_path, [6] * 4, other={"intensity": 0.0}, carbon=carbon, market={}))
    assert run.by_vpp["tied_profit"].tolist() == approx([96 * 0.5 * 10, 0])


def test_units_of_different_costs_are_no_tie(tmp_path):
    run = simulate(pair(tmp_path, [6] * 4, other={"marginal_cost": 30.01}))
    assert run.by_vpp["output"].tolist() == approx([120, 24])
    assert not ties(run)
