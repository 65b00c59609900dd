import json

import pytest

from simulation import InputError, dispatch, import_case
from tests.pglib_instances import off_for, starts, thermal, write_instance

BACKUP = thermal(0.0, 200.0, slope=100.0, must_run=1)


def optimum(folder, demand, units, **fields):
    plan = dispatch(import_case(write_instance(folder, demand, units, **fields), folder / "case")).plan
    assert plan.status == "optimal"
    return plan.objective


@pytest.mark.parametrize("hours", [24, 25, 36, 49])
def test_the_objective_covers_every_hour_and_no_more(tmp_path, hours):
    demand = [20.0 + hour for hour in range(hours)]
    assert optimum(tmp_path, demand, {"a": thermal(fixed=7.0)}) == pytest.approx(10 * sum(demand) + 7 * hours)


@pytest.mark.parametrize(("down", "cost"), [(2, 100), (3, 300), (6, 300), (7, 900)])
def test_the_first_start_counts_the_hours_off_before_the_horizon(tmp_path, down, cost):
    unit = thermal(time_down_minimum=2, startup=starts((2, 100), (5, 300), (9, 900)), **off_for(down))
    assert optimum(tmp_path, [0.0] * 2 + [50.0] * 22, {"a": unit}) == pytest.approx(22 * 500 + cost)


@pytest.mark.parametrize(
    ("fields", "demand", "expected"),
    [
        ({"time_down_minimum": 5, **off_for(2)}, [50.0] * 24, 3 * 5000 + 21 * 500),
        ({"ramp_startup_limit": 5.0, **off_for(9)}, [50.0] * 24, 24 * 5000),
        ({"ramp_startup_limit": 5.0}, [50.0, 0.0] + [50.0] * 22, 500 + 22 * 5000),
        ({"ramp_shutdown_limit": 5.0, "fixed": 9000.0}, [50.0] * 24, 24 * 9500),
        ({"time_up_minimum": 4, "fixed": 9000.0}, [50.0] * 24, 3 * 9500 + 21 * 5000),
        ({"must_run": 1, "fixed": 9000.0, "startup": starts((1, 77)), **off_for(1)}, [50.0] * 24, 228077),
        ({"least": 30.0, "most": 30.0}, [50.0] * 24, 24 * (300 + 2000)),
        ({"least": 0.0, "fixed": 1.0, "startup": starts((1, 999))}, [50.0] * 24, 24 * 501),
        ({"power_output_t0": 0.0, "startup": starts((1, 999))}, [50.0] * 24, 24 * 500),
        ({"ramp_up_limit": 15.0, **off_for(1)}, [50.0] * 24, 24 * 500 + 90 * (25 + 10)),
    ],
    ids=[
        "owes hours off",
        "cannot start",
        "cannot restart",
        "cannot stop",
        "owes hours on",
        "must start",
        "one cost point",
        "on at 0 MW",
        "on below its minimum",
        "ramps from its minimum",
    ],
)
def test_a_unit_beside_a_dear_one(tmp_path, fields, demand, expected):
    assert optimum(tmp_path, demand, {"a": thermal(**fields), "b": BACKUP}) == pytest.approx(expected)


def test_a_sliver_of_reserve_is_worth_a_start(tmp_path):
    units = {"a": thermal(), "b": thermal(slope=20.0, startup=starts((1, 20000)), **off_for(1))}
    cost = optimum(tmp_path, [90.0] * 24, units, reserves=[0.0] * 23 + [10.1])
    assert cost == pytest.approx(24 * 900 + 20000 + 100)


def test_a_renewable_minimum_pushes_a_cheap_unit_out(tmp_path):
    plant = {"power_output_minimum": [45.0] + [0.0] * 23, "power_output_maximum": [48.0] + [5.0] * 23}
    cost = optimum(tmp_path, [50.0] * 24, {"a": thermal(), "b": BACKUP}, renewable_generators={"w": plant})
    assert cost == pytest.approx(2 * 100 + 23 * 450)


def test_a_large_fleet_gets_a_looser_gap(tmp_path):
    source = write_instance(tmp_path, [5000.0] * 24, {f"u{number}": thermal() for number in range(201)})
    case = import_case(source, tmp_path / "case").study.case
    assert (case.solver.gap, case.solver.node_limit) == (0.005, 1000)


def points(*pairs):
    return {"piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in pairs]}


@pytest.mark.parametrize(
    ("unit", "fields", "words"),
    [
        ({}, {"time_periods": 23}, "time_periods is 23"),
        ({}, {"reserves": [0.0] * 25}, "reserves: has 25 values"),
        ({}, {"storage_units": {}}, "storage_units: is no field"),
        ({}, {"demand": [float("nan")] * 24}, "demand.0: is 'nan'"),
        ({"shutdown_cost": 5}, {}, "a.shutdown_cost: is no field"),
        ({"time_up_minimum": 1.5}, {}, "a.time_up_minimum: is '1.5'"),
        (points((10, 100), (50, 900), (100, 1000)), {}, "'a'.*must be convex"),
        (points((0, 0), (100, 1000)), {}, "'a'.*runs from 0 to 100 MW"),
        ({"startup": starts((1, 9), (4, 5))}, {}, "startup must ascend"),
        ({"startup": starts((3, 5), (6, 9))}, {}, "first startup lag"),
        ({"time_down_t0": 3}, {}, "time_down_t0 is not 0"),
        ({"power_output_t0": 101.0}, {}, "outside its limits"),
        ({"power_output_t0": 5.0, "ramp_up_limit": 20.0}, {}, "outside its limits"),
        ({"must_run": 1, "time_down_minimum": 3, **off_for(1)}, {}, "has no solution"),
        (
            {},
            {"renewable_generators": {"w": {"power_output_minimum": [2], "power_output_maximum": [1]}}},
            "exceeds the maximum in hour 1",
        ),
    ],
)
def test_what_would_change_the_answer_is_refused(tmp_path, unit, fields, words):
    source = write_instance(tmp_path, [50.0] * 24, {"a": thermal(**unit)})
    source.write_text(json.dumps(json.loads(source.read_text()) | fields))
    with pytest.raises(InputError, match=f"(?s)instance.json.*{words}"):
        import_case(source, tmp_path / "case")
    assert not (tmp_path / "case").exists()


@pytest.mark.parametrize(("old", "new", "words"), [('"b"', '"a"', "'a' stands twice"), ("]", "", "line")])
def test_broken_json_is_refused(tmp_path, old, new, words):
    source = write_instance(tmp_path, [50.0] * 24, {"a": thermal(), "b": thermal()})
    source.write_text(source.read_text().replace(old, new))
    with pytest.raises(InputError, match=words):
        import_case(source, tmp_path / "case")
