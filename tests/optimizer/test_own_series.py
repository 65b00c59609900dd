"""VPPs' own farms and customers, worked out on paper. Steps are 12 hours."""

import pytest

from simulation import dispatch, simulate
from tests.support import owner, unit, values, write_case


def case_of(folder, vpps, columns, load=None, **tables):
    load = load or [0.0] * len(next(iter(columns.values())))
    return write_case(folder, vpps, load, step_minutes=720, columns=columns, **tables)


def farm(**keys):
    return {"name": "farm", "capacity": 8.0, "series": "expected", "actual": "came"} | keys


def test_a_vpp_buys_for_its_customers_and_sells_its_wind(tmp_path):
    town = {"name": "town", "wind": [farm()], "load": [{"name": "homes", "series": 5.0}]}
    case = case_of(tmp_path, [town, owner(unit())], {"expected": [8, 8], "came": [6, 1]}, [2.0, 2.0])
    run = simulate(case)
    assert values(run, "town", "", "net_output") == pytest.approx([1, -4])
    assert values(run, "town", "farm", "forecast") == pytest.approx([8, 8])
    assert run.by_vpp.loc["town", "revenue"] == pytest.approx(12 * 10 * -3)
    assert list(run.vpps.loc[0, ["load_value", "unpaid_cost"]]) == pytest.approx([12 * 10 * 10, 0])
    assert list(run.days.loc[0, ["load", "load_payment", "total_cost"]]) == pytest.approx([168, 480, 840])


def test_a_vpp_bears_the_penalty_on_its_own_customers(tmp_path):
    town = owner(unit(), load=[{"name": "homes", "series": "expected", "actual": "came"}])
    run = simulate(case_of(tmp_path, [town], {"expected": [9, 9], "came": [9, 12]}))
    assert list(run.vpps.loc[0, ["load", "shed", "penalty_cost"]]) == pytest.approx([252, 24, 24_000])
    assert run.days["imbalance"][0] == "shed 2 MW at 12:00"


def test_own_customers_can_be_interrupted(tmp_path):
    flexible = {"name": "pumps", "max_power": 9.0, "max_daily_energy": 999.0, "cost": 1.0}
    town = owner(unit(), load=[{"name": "homes", "series": "expected"}], interruptible=[flexible])
    run = simulate(case_of(tmp_path, [town], {"expected": [3, 4]}))
    assert values(run, "unit", "pumps", "interrupted") == pytest.approx([3, 4])


@pytest.mark.parametrize("mode", ["day", "rolling"])
def test_a_ramp_lets_customers_come_and_go_across_midnight_too(tmp_path, mode):
    town = {"name": "town", "ramp": 0.0, "load": [{"name": "homes", "series": "expected", "actual": "came"}]}
    columns = {"expected": [5, 5, 5, 5], "came": [1, 9, 2, 7]}
    run = simulate(case_of(tmp_path, [town, owner(unit())], columns, settlement={"mode": mode}))
    assert run.days["total_cost"].sum() == pytest.approx(12 * 10 * 19)


@pytest.mark.parametrize(("mode", "slack", "curtailed"), [("day", 0, 5), ("rolling", 5, 0)])
def test_wind_that_fails_unforeseen_breaks_a_ramp_and_not_the_day(tmp_path, mode, slack, curtailed):
    vpps = [{"name": "hill", "ramp": 0.25, "wind": [farm()]}, owner(unit())]
    columns = {"expected": [8, 8], "came": [8, 0]}
    run = simulate(case_of(tmp_path, vpps, columns, [9.0, 9.0], settlement={"mode": mode}))
    assert list(run.days.loc[0, ["ramp_slack", "curtailed"]] / 12) == pytest.approx(
        [slack, curtailed], abs=1e-4
    )


@pytest.mark.parametrize(("came", "slack"), [(0, 5), (4, 1), (8, 0)])
def test_at_midnight_a_ramp_pays_for_the_wind_that_came_and_not_for_the_forecast(tmp_path, came, slack):
    vpps = [{"name": "hill", "ramp": 0.25, "wind": [farm()]}, owner(unit())]
    columns = {"expected": [8, 8, 0, 0], "came": [8, 8, came, came]}
    run = simulate(case_of(tmp_path, vpps, columns, [9.0] * 4))
    assert run.days["midnight_slack"][1] / 12 == pytest.approx(slack, abs=1e-4)


def test_reserve_counts_every_farm_and_load(tmp_path):
    town = owner(unit(), wind=[farm()], load=[{"name": "homes", "series": 5.0}])
    reserve = {"load_share": 0.1, "wind_share": 0.5}
    run = simulate(
        case_of(tmp_path, [town], {"expected": [8, 8], "came": [6, 1]}, [2.0, 2.0], reserve=reserve)
    )
    assert values(run, "", "reserve", "reserve_required") == pytest.approx([3.7, 1.2])


def test_the_shared_farm_gives_its_least_output_even_if_that_is_dumped(tmp_path):
    case = write_case(tmp_path, [], [1.0, 1.0], step_minutes=720, wind=[8.0, 1.0])
    assert values(
        simulate(case, overrides={"wind.must_take": 0.5}), "", "balance", "surplus"
    ) == pytest.approx([3, 0])


def test_a_ramp_from_the_minimum_caps_output_before_a_stop_and_leaves_reserve_its_own_limit(tmp_path):
    # It may give 2 + 6 MW as it starts and 2 + 3 before it stops. Its reserve may reach stop_ramp.
    slow = unit(
        min_output=2.0, ramp=0.75, ramp_down=0.375, start_ramp=10.0, stop_ramp=9.0, ramps_from_minimum=True
    )
    vpps = [owner(slow), owner(unit("dear", marginal_cost=50.0, max_output=20.0))]
    case = write_case(tmp_path, vpps, [10.0, 10.0, 0.0], step_minutes=480, reserve={"requirement": 0.0})
    run = dispatch(case).run
    assert values(run, "unit", "unit", "output") == pytest.approx([8, 5, 0])
    assert values(run, "unit", "unit", "reserve_left") == pytest.approx([0, 4, 0])


def test_load_that_was_served_early_and_never_comes_does_not_fail_the_day(tmp_path):
    # The evening's 5 MW would be 1 MW too many for the unit, so 1 MW is brought forward. Then nobody is home.
    homes = {"name": "homes", "series": "expected", "actual": "came"}
    town = owner(
        unit(max_output=4.0), load=[homes], shiftable=[{"name": "wash", "max_power": 2.0, "cost": 1.0}]
    )
    run = simulate(
        case_of(tmp_path, [town], {"expected": [1, 5], "came": [1, 0]}, settlement={"mode": "rolling"})
    )
    assert values(run, "unit", "wash", "shift") == pytest.approx([-1, 0])
    assert run.days["unmet_payback"][0] == pytest.approx(12)


def test_load_that_only_the_look_ahead_sheds_gets_a_note(tmp_path):
    case = write_case(
        tmp_path, [owner(unit())], [5.0, 12.0], step_minutes=1440, horizon={"lookahead_hours": 24}
    )
    summary = dispatch(case).summary()
    assert summary["shed"] == 0 and any("misses 48 MWh" in note for note in summary["notes"])
