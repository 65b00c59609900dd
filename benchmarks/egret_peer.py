"""Solve deterministic days with Egret's tight model and HiGHS.

A request holds `gap`, and either `instance`, a pglib-uc file, or `day`, from `flat_day.py`.
With `strict`, the instance is held to the library's MODEL.tex where Egret's model is looser.
"""

import math
import time
from typing import Any

import pyomo.environ as pyomo
from egret.data.model_data import ModelData
from egret.models.unit_commitment import create_tight_unit_commitment_model, solve_unit_commitment
from egret.parsers.pglib_uc_parser import create_ModelData

from benchmarks.serving import Table, serve


@pyomo.SolverFactory.register("highs_for_egret")
class HighsForEgret(pyomo.SolverFactory.get_class("appsi_highs")):
    """With the two members that Egret expects of a solver."""

    name = "highs"

    def reset(self) -> None:
        pass


def solve_day(request: Table) -> Table:
    """Timed from loaded data to its results. By Egret's default, line limits are added as they break."""
    day = request.get("day", {})
    data = model_data(day) if day else create_ModelData(request["instance"])
    began = time.perf_counter()
    try:
        _, results = solve_unit_commitment(
            data,
            "highs_for_egret",
            solver_tee=False,
            solver_options={"threads": 1, "mip_rel_gap": request["gap"], "output_flag": False},
            uc_model_generator=strict_model if request.get("strict") else create_tight_unit_commitment_model,
            return_results=True,
        )
    except Exception as error:  # Egret raises nothing narrower
        if not str(error).endswith("termination_condition infeasible"):
            raise
        return {"seconds": time.perf_counter() - began}
    return {
        "seconds": time.perf_counter() - began,
        "proven": pyomo.check_optimal_termination(results),
        "lower_bound": results.problem.lower_bound + day.get("constant", 0.0),
        "objective": results.problem.upper_bound + day.get("constant", 0.0),
    }


def strict_model(data: ModelData, **options: Any) -> pyomo.ConcreteModel:
    """Demand and reserve are hard limits, and a start or a stop is also a ramp from or to the minimum."""
    model = create_tight_unit_commitment_model(data, **options)
    for slack in (model.LoadShedding, model.OverGeneration, model.ReserveShortfall):
        if slack.ctype is pyomo.Var:
            slack.fix(0)
    model.library_ramps = pyomo.ConstraintList()
    for unit in model.ThermalGenerators:
        earlier = model.UnitOnT0[unit] * (model.PowerGeneratedT0[unit] - model.MinimumPowerOutputT0[unit])
        for hour in model.TimePeriods:
            power = model.PowerGeneratedAboveMinimum[unit, hour]
            ready = model.MaximumPowerAvailableAboveMinimum[unit, hour]
            model.library_ramps.add(ready - earlier <= model.NominalRampUpLimit[unit])
            model.library_ramps.add(earlier - power <= model.NominalRampDownLimit[unit])
            earlier = power
    return model


def model_data(day: Table) -> ModelData:
    if "grid" in day or day["dt"] != 1 or any("reverse_limit" in link for link in day["links"].values()):
        raise ValueError("Egret is given hourly days, without a grid and with links that are alike both ways")
    buses = list(day["loads"])
    system = {
        "time_keys": list(range(len(day["loads"][buses[0]]))),
        "time_period_length_minutes": 60,
        "baseMVA": day["base_power"],
        "reference_bus": buses[0],
        "reference_bus_angle": 0.0,
        "load_mismatch_cost": day["penalty"],
    }
    if reserve := day.get("reserve"):
        system["reserve_requirement"] = series(reserve["required"])
        system["reserve_shortfall_cost"] = reserve["penalty"]
    elements = {
        "bus": {bus: {"base_kv": 1.0} for bus in buses},
        "load": {bus: {"bus": bus, "p_load": series(load)} for bus, load in day["loads"].items()},
        "branch": {name: branch(line) for name, line in day["lines"].items()},
        "dc_branch": {name: ends(link) for name, link in day["links"].items()},
        "storage": {name: storage(battery) for name, battery in day["batteries"].items()},
        "generator": {name: thermal(unit) for name, unit in day["units"].items()}
        | {name: renewable(plant) for name, plant in day["renewables"].items()},
    }
    for kind in elements.values():
        for element in kind.values():
            element["in_service"] = True
    return ModelData({"system": system, "elements": elements})


def series(values: list[float]) -> Table:
    return {"data_type": "time_series", "values": values}


def ends(line: Table) -> Table:
    limit = None if math.isinf(line["limit"]) else line["limit"]
    ratings = dict.fromkeys(("rating_long_term", "rating_short_term", "rating_emergency"), limit)
    return {"from_bus": line["from_bus"], "to_bus": line["to_bus"]} | ratings


def branch(line: Table) -> Table:
    return ends(line) | {
        "branch_type": "transformer" if line["phase_shift"] else "line",
        "reactance": line["reactance"],
        "resistance": 0.0,
        "charging_susceptance": 0.0,
        "transformer_tap_ratio": 1.0,
        "transformer_phase_shift": line["phase_shift"],
        "angle_diff_min": -360.0,
        "angle_diff_max": 360.0,
    }


def thermal(unit: Table) -> Table:
    """Egret's first start cost is that after the least time off."""
    least_off = math.ceil(unit["min_down"])
    starts = [(0, unit["start_cost"]), *unit["cold_start_costs"]]
    return {
        "generator_type": "thermal",
        "bus": unit["bus"],
        "p_min": unit["min_output"],
        "p_max": unit["max_output"],
        "ramp_up_60min": unit["rise"],
        "ramp_down_60min": unit["fall"],
        "startup_capacity": unit["start_ramp"],
        "shutdown_capacity": unit["stop_ramp"],
        "min_up_time": unit["min_up"],
        "min_down_time": least_off,
        "initial_p_output": unit["initial_output"],
        "initial_status": unit["initial_hours"] * (1 if unit["initial_output"] else -1),
        "fixed_commitment": 1 if unit["must_run"] else None,
        "startup_cost": list({max(math.ceil(hours), least_off): cost for hours, cost in starts}.items()),
        "shutdown_cost": unit["stop_cost"],
        "p_cost": {"data_type": "cost_curve", "cost_curve_type": "piecewise", "values": unit["curve"]},
    }


def renewable(plant: Table) -> Table:
    limits = {"p_min": series(plant["least"]), "p_max": series(plant["most"])}
    return {"generator_type": "renewable", "bus": plant["bus"], "p_cost": plant["cost"]} | limits


def storage(battery: Table) -> Table:
    power, size, efficiency = battery["power"], battery["max_energy"], battery["efficiency"]
    return {
        "bus": battery["bus"],
        "energy_capacity": size,
        "minimum_state_of_charge": battery["min_energy"] / size,
        "initial_state_of_charge": battery["initial_energy"] / size,
        "max_charge_rate": power,
        "max_discharge_rate": power,
        "charge_efficiency": efficiency,
        "discharge_efficienty": efficiency,  # as Egret spells it
        "charge_cost": battery["cycle_cost"] * efficiency,
        "discharge_cost": battery["cycle_cost"] / efficiency,
        **{f"ramp_{way}_{side}_60min": power for way in ("up", "down") for side in ("input", "output")},
    }


if __name__ == "__main__":
    serve(solve_day)
