"""Spinning reserve, on days worked out on paper."""

import pytest
from pytest import approx

from simulation import dispatch, simulate
from tests.support import owner, unit, values, write_case

CHEAP = owner(unit("cheap", max_output=5.0, initial_output=4.0))
SPARE = owner(unit("spare", min_output=1.0, max_output=3.0, marginal_cost=40.0))


@pytest.mark.parametrize(
    "rule",
    [
        {"requirement": 2.0},
        {"requirement": "spin"},
        {"load_share": 0.4},
        {"requirement": 1.0, "wind_share": 1.0},
    ],
)
def test_reserve_keeps_a_second_unit_on(tmp_path, rule):
    """Alone, cheap would have 1 MW to spare."""
    case = write_case(
        tmp_path, [CHEAP, SPARE], [5], step_minutes=1440, wind=[1], columns={"spin": [2]}, reserve=rule
    )
    day = simulate(case).days.iloc[0]
    assert day[["total_cost", "objective"]].tolist() == approx([24 * (30 + 40)] * 2)
    assert day[["reserve_required", "reserve_left", "reserve_lacking"]].tolist() == approx([48, 96, 0])


@pytest.mark.parametrize("mode", ["day", "rolling"])
def test_the_settlement_uses_it_and_says_what_was_left(tmp_path, mode):
    tables = {"reserve": {"requirement": 2.0}, "settlement": {"mode": mode}}
    run = simulate(
        write_case(tmp_path, [CHEAP, SPARE], [7, 7], step_minutes=720, wind=[3, 3], actual=[3, 0], **tables)
    )
    assert run.days["shed"][0] == 0
    assert values(run, "", "reserve", "reserve_lacking") == approx([0, 1])
    assert "The settlement left 12 MWh less reserve than required on 2021-01-01." in run.notes


def test_it_binds_in_every_scenario_and_a_shortfall_has_its_price(tmp_path):
    """The calm day has 1 MW to spare of the 3 required, and the windy one 3."""
    (tmp_path / "days.csv").write_text("0.25,0\n0.75,2\n")
    tables = {
        "reserve": {"requirement": 3.0},
        "uncertainty": {"method": "stochastic", "scenario_file": "days.csv"},
    }
    day = dispatch(write_case(tmp_path, [CHEAP], [4], step_minutes=1440, wind=[2], **tables))
    assert day.plan.scenario_costs == approx([24 * (40 + 2 * 500), 24 * 20])
    assert day.summary()["expected_cost"] == approx(day.plan.objective)
    assert day.run.days.loc[0, ["reserve_shortfall", "total_cost"]].tolist() == approx([48, 24 * 20])


def test_only_the_last_step_before_a_stop_caps_it(tmp_path):
    """It runs at 3, 2 and 1 MW and stops. It could rise by 4 MW a step, but from 1 MW only may it stop."""
    slow = unit(min_output=1.0, ramp=4 / 6, ramp_down=1 / 6, stop_ramp=1.0, min_up=24, initial_output=3.0)
    case = write_case(
        tmp_path, [owner(slow)], [3, 2, 1, 0], step_minutes=360, reserve={"requirement": [4, 5, 0, 0]}
    )
    run = simulate(case)
    assert run.days["objective"][0] == approx(6 * 6 * 10)
    assert values(run, "unit", "unit", "reserve_left") == approx([4, 5, 0, 0])
