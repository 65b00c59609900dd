"""Cost curves, cold starts, separate limits, must-run and availability, on days worked out on paper."""

import pytest
from pytest import approx

from simulation import InputError, check, simulate
from tests.support import capture, owner, stored_files, unit, values, write_case

BACKUP = owner(unit("backup", marginal_cost=100.0))


def run_of(folder, keys, load, vpp=None, **tables):
    """In steps of four hours, beside a dear backup."""
    vpps = [owner(unit(**keys), **vpp or {}), BACKUP]
    return simulate(write_case(folder, vpps, load, step_minutes=240, **tables))


def output(run):
    return values(run, "unit", "unit", "output")


def test_a_curve_is_followed_until_the_backup_is_cheaper(tmp_path):
    """Its MWh cost 20, 60 and 150."""
    points = [[2, 100], [4, 140], [8, 380], [10, 680]]
    keys = {k: v for k, v in unit(min_output=2.0, cost_points=points).items() if k != "marginal_cost"}
    run = simulate(write_case(tmp_path, [owner(keys), BACKUP], [3, 6, 10], step_minutes=480))
    assert output(run) == approx([3, 6, 8])
    assert values(run, "", "balance", "price") == approx([20, 60, 100])
    assert run.days["total_cost"][0] == approx(8 * (120 + 260 + 380 + 200))


def test_a_quadratic_is_cut_into_secants(tmp_path):
    """At 5 MW, halfway between the corners at 4 and 6: (16 + 36) / 2."""
    run = run_of(tmp_path, {"min_output": 2.0, "quadratic_cost": 1.0, "no_load_cost": 3.0}, [5] * 6)
    assert run.days["total_cost"][0] == approx(24 * (3 + 10 * 5 + 26))


def test_a_curve_that_is_convex_but_for_rounding_is_read_along_its_chord(tmp_path):
    keys = {"marginal_cost": 0.0, "cost_points": [[0, 0], [3.33, 100.0], [10, 300.1]]}
    assert run_of(tmp_path, keys, [3.33] * 6).days["total_cost"][0] == approx(24 * 3.33 * 30.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cost_points": [[0, 0], [5, 200], [10, 300]]}, "cheaper after 5 MW; lower that point by 50 "),
        ({"cost_points": [[0, 0], [5, 200]]}, r"must reach from min_output \(0\) to max_output \(10\)"),
        ({"cost_points": [[10, 9], [0, 0]]}, "must ascend in MW"),
        ({"cost_points": [0, 10]}, r"cost_points\.0 = 0: must be a pair"),
        ({"cold_start_costs": [[8, 50], [4, 90]]}, "must ascend in hours"),
        ({"start_cost": 60.0, "cold_start_costs": [[8, 50]]}, "in cost from start_cost"),
        ({"must_run": True, "intensity": 1.0, "capture": capture(min_power=0.1)}, "must_run forces starts"),
        ({"min_output": 2.0, "stop_ramp": 1.0}, "stop_ramp = 1.0: must be at least min_output"),
    ],
)
def test_keys_that_contradict_themselves_are_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        check(write_case(tmp_path, [owner(unit(**keys))], [1] * 24))


def test_hours_off_count_across_midnight_and_a_resume(tmp_path):
    """It starts after long enough, after 4 h, after 12 h that span midnight, and after 8 h."""
    keys = {"min_output": 1.0, "start_cost": 10.0, "cold_start_costs": [[8, 20], [12, 40]]}
    load = [1, 0, 1, 1, 0, 0, 0, 1, 0, 0, 1, 1]
    case = write_case(tmp_path, [owner(unit(**keys))], load, step_minutes=240)
    run = simulate(case, out=tmp_path / "whole")
    assert run.days["total_cost"].tolist() == approx([120 + 40 + 10, 120 + 40 + 20])
    simulate(case, 1, out=tmp_path / "parts")
    simulate(case, 2, out=tmp_path / "parts", resume=True)
    assert stored_files(tmp_path / "parts") == stored_files(tmp_path / "whole")


def test_rising_falling_starting_and_stopping_have_limits_of_their_own(tmp_path):
    keys = {"min_output": 1.0, "ramp": 1.0, "ramp_down": 0.5, "start_ramp": 2.0, "stop_ramp": 3.0}
    assert output(run_of(tmp_path, keys, [9, 9, 9, 9, 9, 0])) == approx([2, 6, 7, 5, 3, 0])


def test_a_unit_that_must_run_does_so_at_a_loss_and_whatever_it_owes(tmp_path):
    keys = {"min_output": 1.0, "marginal_cost": 500.0, "must_run": True, "min_down": 99, "initial_hours": 0}
    assert output(run_of(tmp_path, keys | {"available": [9, 9, 0, 9, 9, 9]}, [4] * 6)) == approx(
        [1, 1, 0, 1, 1, 1]
    )


def test_an_outage_overrides_the_minimum_time_the_ramps_and_the_stop_limit(tmp_path):
    """It is derated to 3 MW, then out, and then off for its `min_down`."""
    slow = {
        "min_output": 2.0,
        "ramp": 0.1,
        "min_up": 99,
        "min_down": 8,
        "initial_output": 9.0,
        "initial_hours": 0,
    }
    plant = capture(
        max_power=1.0, min_power=0.1, ramp=0.025, draws_power=False, operating_cost=0.0, storage_cost=0.0
    )
    keys = slow | {"available": [10, 3, 1, 10, 10, 10], "intensity": 1.0, "capture": plant}
    run = run_of(tmp_path, keys, [9] * 6, vpp={"ramp": 0.5})
    assert output(run) == approx([9, 3, 0, 0, 2, 2.4])
    assert run.days[["ramp_slack", "midnight_slack", "surplus"]].to_numpy().tolist() == [[0, 0, 0]]


def test_an_outage_may_begin_at_midnight(tmp_path):
    keys = {"min_output": 2.0, "ramp": 0.1, "initial_output": 9.0, "available": "limit"}
    run = run_of(tmp_path, keys, [9] * 12, vpp={"ramp": 0.1}, columns={"limit": [10] * 6 + [0] * 6})
    assert output(run) == approx([9] * 6 + [0] * 6)
    assert run.days["midnight_slack"].sum() == 0


def test_a_leader_owes_its_share_of_what_is_available(tmp_path):
    clean = unit(min_output=0.5, max_output=4.0, marginal_cost=90.0, available=[4, 2, 0])
    dirty = unit("dirty", min_output=0.1, intensity=1.0)
    rule = {"thresholds": [0.05], "proportion": 0.5}
    run = simulate(
        write_case(tmp_path, [owner(clean), owner(dirty)], [6] * 3, step_minutes=480, priority=rule)
    )
    assert output(run) == approx([2, 1, 0])
    assert run.days["shortfall"][0] == 0


def test_sun_that_must_be_taken_is_dumped_rather_than_curtailed_and_passes_a_ramp(tmp_path):
    solar = owner(name="solar", ramp=0.01, pv=[{"name": "pv", "curtailment_cost": 0.0, "must_take": 0.75}])
    run = simulate(write_case(tmp_path, [solar], [0, 1], step_minutes=720, columns={"pv": [0, 4]}))
    assert values(run, "solar", "pv", "output") == approx([0, 3])
    assert run.days.loc[0, ["surplus", "curtailed"]].tolist() == approx([24, 12])


def test_a_table_of_units_holds_curves_and_flags(tmp_path):
    (tmp_path / "units.csv").write_text(
        'vpp,name,min_output,max_output,intensity,cost_points,must_run\nv,a,1,3,0,"[[1, 50], [3, 90]]",yes\n'
    )
    case = write_case(tmp_path, [], [2], step_minutes=1440, fleet={"generator": "units.csv"})
    assert simulate(case).days["total_cost"][0] == approx(24 * 70)


def test_sun_that_must_be_taken_does_not_shrink_the_link(tmp_path):
    """Paid 1,500 to import, the cluster dumps its own 3 MW and buys its load."""
    solar = owner(name="solar", pv=[{"name": "pv", "curtailment_cost": 0.0, "must_take": 1.0}])
    grid = {"import_limit": 9.0, "buy_price": -1500.0}
    run = simulate(write_case(tmp_path, [solar], [1], step_minutes=1440, columns={"pv": [3]}, grid=grid))
    assert run.days.loc[0, ["imported", "surplus"]].tolist() == approx([24, 72])
