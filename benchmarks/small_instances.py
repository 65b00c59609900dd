"""Seeded pglib-uc instances that are small enough to solve exactly. A few have no feasible plan."""

from typing import Any

import numpy as np

Table = dict[str, Any]


def cut(instance: Table, seed: int) -> Table:
    """Five units and two renewables of a real instance, with demand and reserve scaled to them."""
    random = np.random.default_rng(seed)
    hours = int(random.integers(24, instance["time_periods"] + 1))

    def some(table: Table, count: int) -> Table:
        return {name: table[name] for name in random.permutation(list(table))[:count].tolist()}

    units = some(instance["thermal_generators"], 5)
    capacity = sum(unit["power_output_maximum"] for unit in units.values())
    # The first hour must be within reach of the units that are running.
    first = sum(unit["power_output_t0"] for unit in units.values())
    shape = np.array(instance["demand"][:hours]) / max(instance["demand"])
    demand = (
        np.interp(np.arange(hours), [0, 4], [first / shape[0], random.uniform(0.5, 0.85) * capacity]) * shape
    )
    renewables = {}
    for name, plant in some(instance["renewable_generators"], 2).items():
        scale = 0.15 * capacity / max(1.0, *plant["power_output_maximum"])
        renewables[name] = plant | {
            key: [scale * power for power in plant[key][:hours]]
            for key in ("power_output_minimum", "power_output_maximum")
        }
        demand += renewables[name]["power_output_minimum"]
    reserves = np.array(instance["reserves"][:hours]) / instance["demand"][:hours] * demand
    # Room for units to start, and for small ones to make way for large ones.
    renewables["filler"] = _renewable("filler", np.zeros(hours), np.full(hours, 0.1 * capacity))
    return _instance(demand, reserves, units, renewables)


def made_up(seed: int, units: int = 4, longest: int = 48) -> Table:
    """Demand swings several times a day, so that units stop and start again, hot and cold."""
    random = np.random.default_rng(seed)
    hours = int(random.integers(24, longest + 1))
    fleet = {f"unit{number}": _unit(f"unit{number}", random) for number in range(units)}
    capacity = sum(unit["power_output_maximum"] for unit in fleet.values())
    floor = sum(unit["power_output_minimum"] * unit["must_run"] for unit in fleet.values())
    levels = np.repeat(random.choice([0.05, 0.3, 0.6, 0.9], hours), random.integers(1, 7, hours))[:hours]
    first = sum(unit["power_output_t0"] for unit in fleet.values())
    demand = np.maximum(floor + levels * (capacity - floor), first * 0.7 ** np.arange(hours))
    # A dear unit without limits keeps most instances feasible.
    fleet["peaker"] = _unit("peaker", random) | {
        "must_run": 0,
        "power_output_minimum": 0,
        **dict.fromkeys(("power_output_maximum", "ramp_up_limit", "ramp_down_limit"), capacity),
        **dict.fromkeys(("ramp_startup_limit", "ramp_shutdown_limit"), capacity),
        **dict.fromkeys(("power_output_t0", "unit_on_t0", "time_up_t0"), 0),
        **dict.fromkeys(("time_up_minimum", "time_down_minimum", "time_down_t0"), 1),
        "startup": [{"lag": 1, "cost": 100}],
        "piecewise_production": [{"mw": 0, "cost": 400}, {"mw": capacity, "cost": 400 + 90 * capacity}],
    }
    wind = random.uniform(0, 0.2 * capacity, hours)
    least = wind * random.choice([0, 0.5, 1])
    reserves = random.choice([0, 0.1, 0.25]) * demand
    return _instance(demand + least, reserves, fleet, {"wind": _renewable("wind", least, wind)})


def _unit(name: str, random: np.random.Generator) -> Table:
    def whole(low: int, high: int) -> int:
        return int(random.integers(low, high + 1))

    def pick(*options: int) -> int:
        return int(random.choice(options))

    most = whole(40, 120)
    least = pick(most // 5, most // 5, most // 2, most // 2, most // 2, most, 0)
    min_up, min_down = pick(1, 1, 2, 3, 5, 8), pick(1, 1, 2, 3, 5)
    must_run = int(random.random() < 0.12)
    on = must_run or whole(0, 1)
    powers = np.unique(np.linspace(least, most, whole(2, 4)))
    slopes = np.sort(random.integers(10, 50, len(powers) - 1))
    costs = whole(50, 500) + 20 * least + np.append(0, np.cumsum(slopes * np.diff(powers)))
    lags = min_down + np.cumsum([0, *random.integers(1, 5, whole(0, 2))])
    return {
        "name": name,
        "must_run": must_run,
        "power_output_minimum": least,
        "power_output_maximum": most,
        **{f"ramp_{way}_limit": pick(most // 8, most // 3, 2 * most) for way in ("up", "down")},
        **{f"ramp_{way}_limit": pick(least, whole(least, most), 2 * most) for way in ("startup", "shutdown")},
        "time_up_minimum": min_up,
        "time_down_minimum": min_down,
        "unit_on_t0": on,
        "power_output_t0": on * pick(least, whole(least, most), most),
        "time_up_t0": on * whole(1, min_up + 1),
        "time_down_t0": (1 - on) * whole(1, int(lags[-1]) + 1),
        "startup": [
            {"lag": int(lag), "cost": int(cost)}
            for lag, cost in zip(lags, np.cumsum(random.integers(20, 700, len(lags))), strict=True)
        ],
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in zip(powers, costs, strict=True)],
    }


def _renewable(name: str, least: np.ndarray, most: np.ndarray) -> Table:
    return {"name": name, "power_output_minimum": least.tolist(), "power_output_maximum": most.tolist()}


def _instance(demand: np.ndarray, reserves: np.ndarray, units: Table, renewables: Table) -> Table:
    return {
        "time_periods": len(demand),
        "demand": demand.tolist(),
        "reserves": reserves.tolist(),
        "thermal_generators": units,
        "renewable_generators": renewables,
    }
