"""Solve deterministic days with PyPSA and HiGHS: one JSON request a line in, one JSON answer a line out.

highspy cannot share a process with OR-Tools, so this runs in an environment of its own:

    python3 -m venv .venv-peer && .venv-peer/bin/pip install -r benchmarks/peer-requirements.txt
    .venv-peer/bin/python benchmarks/pypsa_peer.py

A request holds `case` (the TOML as a table), `load`, `pv`, `wind`, `gap`, and with a grid `buy_price` and
`sell_price`. The answer holds `objective`, `seconds` and `pypsa`, or `error`.

PyPSA's storage may charge and discharge at once, so its optimum is lower on a day where that pays.
"""

import json
import logging
import math
import os
import sys
import time
from typing import Any

import numpy as np
import pandas as pd
import pypsa

Table = dict[str, Any]
BUS = "cluster"
UNLIMITED = 1e4  # MW
LONG_AGO = 10_000  # steps


def solve_day(request: Table) -> Table:
    """Timed from loaded data to a solved network."""
    require_plain(request)
    began = time.perf_counter()
    network, constant = build_network(request)
    _, condition = network.optimize(
        solver_name="highs",
        io_api="direct",
        log_to_console=False,
        include_objective_constant=False,
        solver_options={"threads": 1, "mip_rel_gap": request.get("gap", 1e-4), "output_flag": False},
    )
    seconds = time.perf_counter() - began
    if condition != "optimal":
        raise ValueError(f"PyPSA ended with {condition}")
    return {"objective": network.objective + constant, "seconds": seconds, "pypsa": pypsa.__version__}


def require_plain(request: Table) -> None:
    """Refuse what the network would leave out, lest it answer for another day."""
    case = request["case"]
    used = {"priority": case.get("priority"), "carbon.bands": case.get("carbon", {}).get("bands")}
    for vpp in case["vpp"]:
        used[f"{vpp['name']}.ramp"] = "ramp" in vpp
        used |= {f"{vpp['name']}.{kind}": vpp.get(kind) for kind in ("shiftable", "interruptible")}
        used[f"{vpp['name']}.capture"] = any("capture" in unit for unit in vpp.get("generator", ()))
    if extras := [name for name, value in used.items() if value]:
        raise ValueError(f"the PyPSA network has no {', '.join(extras)}")


def build_network(request: Table) -> tuple[pypsa.Network, float]:
    """The day's network, and the cost of curtailing everything, which using wind and PV then earns back."""
    case = request["case"]
    dt = case.get("step_minutes", 60) / 60
    carbon = case.get("carbon", {})
    carbon_price = carbon.get("price", 0.0) if carbon.get("in_objective", True) else 0.0
    penalty = case.get("balance", {}).get("penalty", 1000.0)

    def assets(kind: str) -> dict[str, Table]:
        return {f"{vpp['name']}.{asset['name']}": asset for vpp in case["vpp"] for asset in vpp.get(kind, ())}

    network = pypsa.Network()
    network.set_snapshots(range(len(request["load"])), default_snapshot_weightings=dt)
    network.add("Bus", BUS)
    network.add("Load", "load", bus=BUS, p_set=np.array(request["load"]))

    renewables = {"wind": (np.array(request["wind"]), case.get("wind", {}).get("curtailment_cost", 0.0))}
    for name, plant in assets("pv").items():
        renewables[name] = (plant.get("scale", 1.0) * np.array(request["pv"]), plant["curtailment_cost"])
    sources = {
        name: {"p_nom": 1.0, "p_max_pu": available, "marginal_cost": -cost}
        for name, (available, cost) in renewables.items()
    }
    sources["shed"] = {"p_nom": UNLIMITED, "p_max_pu": 1.0, "marginal_cost": penalty}
    sources["surplus"] = sink(UNLIMITED, -penalty)
    if "grid" in case:
        sources |= grid_sources(case["grid"], request, carbon_price)
    add_sources(network, sources)

    quota = carbon.get("quota", 0.0)
    units = {name: generator(unit, dt, carbon_price, quota) for name, unit in assets("generator").items()}
    add_together(network, "Generator", units)
    add_batteries(network, assets("battery"))
    return network, dt * sum(cost * float(available.sum()) for available, cost in renewables.values())


def add_together(network: pypsa.Network, component: str, rows: dict[str, Table], **series: Any) -> None:
    """One call for all of a kind, which is much faster than a call for each."""
    if rows:
        table = pd.DataFrame.from_dict(rows, orient="index")
        network.add(component, table.index, bus=BUS, **table, **series)


def add_sources(network: pypsa.Network, sources: dict[str, Table]) -> None:
    series = {
        key: pd.DataFrame({name: source[key] for name, source in sources.items()}, index=network.snapshots)
        for key in ("p_max_pu", "marginal_cost")
    }
    rows = {
        name: {"p_nom": source["p_nom"], "p_min_pu": source.get("p_min_pu", 0.0)}
        for name, source in sources.items()
    }
    add_together(network, "Generator", rows, **series)


def sink(most: float, price: float | np.ndarray) -> Table:
    return {"p_nom": most, "p_min_pu": -1.0, "p_max_pu": 0.0, "marginal_cost": price}


def grid_sources(grid: Table, request: Table, carbon_price: float) -> dict[str, Table]:
    buy_price = np.array(request["buy_price"]) + carbon_price * grid.get("intensity", 0.0)
    sell_price = np.array(request["sell_price"])
    if (sell_price > buy_price).any():
        raise ValueError("selling pays more than buying costs, so the network would do both at once")
    return {
        "import": {"p_nom": grid.get("import_limit", 0.0), "p_max_pu": 1.0, "marginal_cost": buy_price},
        "export": sink(grid.get("export_limit", 0.0), sell_price),
    }


def generator(unit: Table, dt: float, carbon_price: float, quota: float) -> Table:
    size, initial_output = unit["max_output"], unit.get("initial_output", 0.0)
    ramp = unit.get("ramp", math.inf) * dt
    start_ramp = unit.get("start_ramp", max(ramp, unit["min_output"]))
    if min(start_ramp, size) > ramp + unit["min_output"] + 1e-9:
        raise ValueError(f"PyPSA would make {unit['name']} start above its min_output, at start_ramp − ramp")
    steps_before = round(unit["initial_hours"] / dt) if "initial_hours" in unit else LONG_AGO

    def per_unit(limit: float) -> float:
        return math.nan if math.isinf(limit) else min(limit / size, 1.0)

    return {
        "committable": True,
        "p_nom": size,
        "p_min_pu": unit["min_output"] / size,
        "p_init": initial_output,
        "marginal_cost": unit["marginal_cost"] + carbon_price * (unit["intensity"] - quota),
        "stand_by_cost": unit.get("no_load_cost", 0.0),
        "start_up_cost": unit.get("start_cost", 0.0),
        "shut_down_cost": unit.get("stop_cost", 0.0),
        "min_up_time": math.ceil(unit.get("min_up", 0) / dt),
        "min_down_time": math.ceil(unit.get("min_down", 0) / dt),
        "up_time_before": steps_before if initial_output else 0,
        "down_time_before": 0 if initial_output else steps_before,
        "ramp_limit_up": per_unit(ramp),
        "ramp_limit_down": per_unit(ramp),
        "ramp_limit_start_up": per_unit(start_ramp),
        "ramp_limit_shut_down": per_unit(start_ramp),
    }


def add_batteries(network: pypsa.Network, batteries: dict[str, Table]) -> None:
    """Levels count from `min_energy`."""
    rows = {
        name: {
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


def serve() -> None:
    # HiGHS prints from C, so the answers keep the real standard output and all else goes to standard error.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="utf-8")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    logging.disable(logging.WARNING)
    pypsa.options.api.legacy_string_dtype = True  # its default, which it warns about unless set
    for line in filter(str.strip, sys.stdin):
        try:
            answer = solve_day(json.loads(line))
        except (KeyError, ValueError) as error:
            answer = {"error": f"{type(error).__name__}: {error}"}
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    serve()
