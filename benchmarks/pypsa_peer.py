"""Solve deterministic days with PyPSA and HiGHS.

A request holds `day`, from `flat_day.py`, and `gap`. With `prices`, a day without switching gets them too.

PyPSA's storage may charge and discharge at once, so its optimum is lower on a day where that pays.
"""

import math
import time
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from benchmarks.serving import Table, serve

UNLIMITED = 1e4  # MW


def solve_day(request: Table) -> Table:
    """Timed from loaded data to a solved network."""
    day, linear = request["day"], request.get("prices", False)
    if "reserve" in day or any(unit["cold_start_costs"] for unit in day["units"].values()):
        raise ValueError("PyPSA has no reserve, and one start cost for a unit")
    must_run = [name for name, unit in day["units"].items() if unit["must_run"]]

    def keep_on(network: pypsa.Network, _: pd.Index) -> None:
        network.model.add_constraints(network.model["Generator-status"].sel(name=must_run) == 1)

    began = time.perf_counter()
    network = build_network(day, linear)
    _, condition = network.optimize(
        solver_name="highs",
        io_api="direct",
        log_to_console=False,
        include_objective_constant=False,
        extra_functionality=keep_on if must_run and not linear else None,
        solver_options={"threads": 1, "mip_rel_gap": request["gap"], "output_flag": False},
    )
    seconds = time.perf_counter() - began
    if condition != "optimal":
        raise ValueError(f"PyPSA ended with {condition}")
    bound = network.objective if linear else network.model.solver_model.getInfo().mip_dual_bound
    return {
        "seconds": seconds,
        "proven": True,
        "lower_bound": bound + day["constant"],
        "objective": network.objective + day["constant"],
        "prices": network.buses_t.marginal_price.to_dict("list") if linear else {},
    }


def build_network(day: Table, linear: bool) -> pypsa.Network:
    network = pypsa.Network()
    loads = pd.DataFrame(day["loads"])
    network.set_snapshots(loads.index, default_snapshot_weightings=day["dt"])
    network.add("Bus", loads.columns)
    network.add("Load", loads.columns, bus=loads.columns, p_set=loads.set_axis(network.snapshots))
    add_branches(network, day)
    add_sources(network, sources(day))
    add_units(network, day, linear)
    add_batteries(network, day["batteries"])
    return network


def add_together(network: pypsa.Network, component: str, rows: dict[str, Table], **series: Any) -> None:
    """One call for all of a kind, which is much faster than a call for each."""
    if rows:
        table = pd.DataFrame.from_dict(rows, orient="index")
        network.add(component, table.index, **table, **series)


def add_branches(network: pypsa.Network, day: Table) -> None:
    """Only a transformer shifts the phase, and its reactance counts on its own rating."""
    lines, shifters, links = {}, {}, {}
    for name, line in day["lines"].items():
        rating, reactance = min(line["limit"], UNLIMITED), line["reactance"] / day["base_power"]
        row = {"bus0": line["from_bus"], "bus1": line["to_bus"], "s_nom": rating, "x": reactance}
        if line["phase_shift"]:
            shifters[name] = row | {"x": reactance * rating, "phase_shift": line["phase_shift"]}
        else:
            lines[name] = row
    for name, link in day["links"].items():
        limits = {"p_max_pu": link["limit"], "p_min_pu": -link.get("reverse_limit", link["limit"])}
        links[name] = {"bus0": link["from_bus"], "bus1": link["to_bus"], "p_nom": 1.0} | limits
    for component, rows in (("Line", lines), ("Transformer", shifters), ("Link", links)):
        add_together(network, component, rows)


def sources(day: Table) -> dict[str, Table]:
    """Whatever gives or takes power between two limits, at a cost."""
    found = dict(day["renewables"])
    makers = {each["bus"] for kind in ("units", "renewables", "batteries") for each in day[kind].values()}
    for bus, load in day["loads"].items():
        if max(load) > 0:
            found[f"shed {bus}"] = {
                "bus": bus,
                "least": 0,
                "most": np.maximum(load, 0),
                "cost": day["penalty"],
            }
        if bus in makers:
            found[f"surplus {bus}"] = {"bus": bus, "least": -UNLIMITED, "most": 0, "cost": -day["penalty"]}
    if grid := day.get("grid"):
        if np.greater(grid["sell_price"], grid["buy_price"]).any():
            raise ValueError("selling pays more than buying costs, so the network would do both at once")
        found["import"] = grid | {"least": 0, "most": grid["import_limit"], "cost": grid["buy_price"]}
        found["export"] = grid | {"least": -grid["export_limit"], "most": 0, "cost": grid["sell_price"]}
    return found


def add_sources(network: pypsa.Network, sources: dict[str, Table]) -> None:
    series = {
        theirs: pd.DataFrame(
            {name: each[key] for name, each in sources.items()}, network.snapshots, dtype=float
        )
        for key, theirs in (("least", "p_min_pu"), ("most", "p_max_pu"), ("cost", "marginal_cost"))
    }
    rows = {name: {"bus": source["bus"], "p_nom": 1.0} for name, source in sources.items()}
    add_together(network, "Generator", rows, **series)


def add_units(network: pypsa.Network, day: Table, linear: bool) -> None:
    """A curve starts at no output, so its first slope reaches down there and the rest is a stand-by cost."""
    straight, bent, curves = {}, {}, {}
    for name, unit in day["units"].items():
        curve = unit["curve"]
        slopes = [(dear - cheap) / (high - low) for (low, cheap), (high, dear) in pairwise(curve)] or [0.0]
        row = generator(name, unit, day["dt"])
        row |= {"committable": not linear, "stand_by_cost": curve[0][1] - slopes[0] * curve[0][0]}
        if linear and (not unit["must_run"] or abs(row["stand_by_cost"]) > 1e-9):
            raise ValueError(f"for prices, {name} must run, and at no cost for that")
        if len(slopes) == 1:
            straight[name] = row | {"marginal_cost": slopes[0]}
        else:
            ends = [power / unit["max_output"] for power, _ in curve[1:]]
            bent[name], curves[name] = row, pd.DataFrame({"p_pu": [0, *ends], "marginal_cost": [0, *slopes]})
    add_together(network, "Generator", straight)
    if bent:
        add_together(network, "Generator", bent, marginal_cost=pd.concat(curves, axis=1))


def generator(name: str, unit: Table, dt: float) -> Table:
    size, least, running = unit["max_output"], unit["min_output"], unit["initial_output"] > 0
    if max(unit["start_ramp"] - unit["rise"], unit["stop_ramp"] - unit["fall"]) > least + 1e-9:
        raise ValueError(f"PyPSA would make {name} start or stop above its min_output, at its limit − ramp")
    steps_before = round(unit["initial_hours"] / dt)
    ramps = {"up": "rise", "down": "fall", "start_up": "start_ramp", "shut_down": "stop_ramp"}
    return {
        "bus": unit["bus"],
        "p_nom": size,
        "p_min_pu": least / size,
        "p_init": unit["initial_output"],
        "start_up_cost": unit["start_cost"],
        "shut_down_cost": unit["stop_cost"],
        "min_up_time": math.ceil(unit["min_up"] / dt),
        "min_down_time": math.ceil(unit["min_down"] / dt),
        "up_time_before": steps_before * running,
        "down_time_before": steps_before * (not running),
        **{
            f"ramp_limit_{way}": unit[key] / size if unit[key] < size else math.nan
            for way, key in ramps.items()
        },
    }


def add_batteries(network: pypsa.Network, batteries: dict[str, Table]) -> None:
    """Levels count from `min_energy`."""
    rows = {
        name: {
            "bus": battery["bus"],
            "p_nom": battery["power"],
            "max_hours": (battery["max_energy"] - battery["min_energy"]) / battery["power"],
            "state_of_charge_initial": battery["initial_energy"] - battery["min_energy"],
            "efficiency_store": battery["efficiency"],
            "efficiency_dispatch": battery["efficiency"],
            # As much enters the store in a day as leaves it, so discharging can pay for both.
            "marginal_cost": 2 * battery["cycle_cost"] / battery["efficiency"],
        }
        for name, battery in batteries.items()
    }
    levels = pd.DataFrame(math.nan, index=network.snapshots, columns=list(rows))
    levels.iloc[-1] = [row["state_of_charge_initial"] for row in rows.values()]
    add_together(network, "StorageUnit", rows, state_of_charge_set=levels)


if __name__ == "__main__":
    pypsa.options.api.legacy_string_dtype = True  # its default, which it warns about unless set
    serve(solve_day)
