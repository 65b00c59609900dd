"""Seeded random cases on disk, hostile on purpose, with every option mixed."""

import numpy as np

from benchmarks.family import random_inputs
from tests.support import battery, write_case


def detailed(unit, random, steps):
    """A generator with a cost curve, cold starts, limits of its own for going down, and maybe outages."""
    least, most, dt = unit["min_output"], unit["max_output"], 24 / steps
    costs = 30 + np.cumsum([0, *np.sort(random.uniform(5, 80, 2)) * (most - least) / 2])
    keys = {
        "cost_points": np.column_stack([np.linspace(least, most, 3), costs]).tolist(),
        "cold_start_costs": [[2 * dt, unit["start_cost"] + 90], [3.5 * dt, unit["start_cost"] + 900]],
        "ramp_down": most * random.uniform(0.1, 0.8) / dt,
        "stop_ramp": random.uniform(least, most),
        "must_run": bool(random.random() < 0.15) and not unit.get("capture", {}).get("min_power"),
    }
    if random.random() < 0.5:
        keys["available"] = (most * random.choice([0, 0.1, 0.5, 1, 1, 2], steps)).tolist()
    return unit | keys


def _add_detail(vpps, seed, steps):
    """Returns the case's further tables."""
    random = np.random.default_rng([seed, 3])
    for vpp in vpps:
        vpp["generator"] = [detailed(unit, random, steps) for unit in vpp["generator"]]
        vpp["pv"] = [plant | {"must_take": random.choice([0, 0.5, 1], 2).tolist()} for plant in vpp["pv"]]
    return {"reserve": {"requirement": random.random(), "load_share": 0.1, "wind_share": random.random() / 2}}


def mixed_case(folder, seed, *, days=2, certain=False, detail=None):
    """With `certain`, the wind comes as forecast. `detail` adds to generators and PV, and a reserve."""
    random = np.random.default_rng([seed, 1])

    def pick(*options):
        return options[random.integers(len(options))]

    steps = pick(2, 3, 4, 4, 6)
    drawn = random_inputs(seed, steps, scenarios=1, grid=True, bands=pick(True, False)).case
    case = drawn.model_dump(mode="json", exclude_none=True)
    vpps, length = case["vpp"], steps * days
    for vpp in vpps:
        vpp["strategy"] = pick("central", "threshold", "learning")
        if random.random() < 0.3:  # large beside the load, and slow
            energy = pick(5.0, 40.0)
            levels = {"max_energy": energy, "initial_energy": pick(0.0, energy / 2, energy)}
            vpp["battery"] = [
                battery(power=3.0, efficiency=pick(0.8, 1.0), cycle_cost=pick(0.0, 3.0), **levels)
            ]
            vpp["ramp"] = pick(1.0, 0.03 * steps)
        for load in vpp["shiftable"] + vpp["interruptible"]:
            load["max_power"] *= pick(1, 20)
        if random.random() < 0.15:
            vpp["generator"] = []
    tables = _add_detail(vpps, seed, steps) if (seed % 2 if detail is None else detail) else {}
    if random.random() < 0.25:
        vpps.append(vpps[pick(0, 1, 2)] | {"name": "twin"})

    cars = np.random.default_rng([seed, 2])
    if cars.random() < 0.4:
        store = {"max_energy": 12.0, "initial_energy": 8.0, "efficiency": 0.9, "charge_power": 1.5}
        habits = {
            "plugged_in": cars.choice([0, 0.3, 1], 4).tolist(),
            "driving": cars.choice([0, 0.4, 3], 3).tolist(),
        }
        vpps[cars.integers(3)]["ev"] = [
            {"name": "cars", "discharge_power": float(cars.integers(2))} | store | habits
        ]

    def series(low, high, *extremes):
        ordinary = random.uniform(low, high, length).round(2)
        return np.where(random.random(length) < 0.25, random.choice(extremes, length), ordinary)

    forecast, buy = series(0, 4, 0.0, 6.0), series(10, 120, -3000.0, -40.0, 650.0, 5000.0)
    tables |= {key: case[key] for key in ("carbon", "balance")}
    if random.random() < 0.5:
        tables["priority"] = case["priority"]
    if random.random() < 0.5:
        limits = {way: pick(0.0, 0.5, 10.0, 1e15, np.inf) for way in ("import_limit", "export_limit")}
        tables["grid"] = limits | {"buy_price": "buy", "sell_price": "sell", "intensity": pick(0.0, 0.5)}
    if random.random() < 0.3:
        tables["market"] = {"tariff": 70.0}
    return write_case(
        folder,
        vpps,
        series(0.5, 4, 0.0, 0.1, -0.3) + (np.arange(length) == 0),
        step_minutes=drawn.step_minutes,
        wind=forecast + (np.arange(length) == 0),
        actual=None if certain else series(0, 4, 0.0, 0.0, 6.0),
        curtailment_cost=pick(0.0, 50.0),
        columns={"pv": series(0, 1, 0.0), "buy": buy, "sell": buy - pick(0.0, 8.0, -15.0)},
        uncertainty={
            "method": pick("dro", "stochastic", "robust", "deterministic", "perfect"),
            "scenarios": 3,
            "history": 20,
        },
        settlement={"mode": pick("day", "rolling")},
        horizon={"lookahead_hours": pick(0, 0, 6, 30)},
        solver={"gap": 1e-3, "node_limit": 30, "algorithm": pick("ccg", "ccg", "dual")},
        **tables,
    )
