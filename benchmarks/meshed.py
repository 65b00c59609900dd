"""Seeded congested networks whose day is an LP, so that PyPSA has prices for it."""

from typing import Any

import numpy as np
import pandas as pd

BUSES, LINES = "abcde", ("ab", "bc", "cd", "de", "ea", "bd", "ac")


def meshed_case(seed: int, steps: int = 24) -> dict[str, Any]:
    """Five buses, with a phase shifter, a link, a battery, a wind farm and three units that must run."""
    random = np.random.default_rng(seed)
    between = random.uniform
    times = pd.date_range("2025-03-03", periods=steps, freq=f"{1440 // steps}min")
    load = 300 - 90 * np.cos(2 * np.pi * np.arange(steps) / steps) + random.normal(0, 15, steps)
    wind = pd.Series(between(0, 120, steps), times)
    shares = random.dirichlet([1, 3, 3, 5, 5])
    lines = [
        {"name": ends, "from_bus": ends[0], "to_bus": ends[1], "reactance": between(0.05, 0.3)}
        | {"limit": between(50, 110)}
        for ends in LINES
    ]
    lines[-1]["phase_shift"] = between(-3, 3)
    units = [
        {"name": f"unit {bus}", "bus": bus, "marginal_cost": cost + between(0, 10), "intensity": 0.0}
        | {"min_output": 10.0, "max_output": 300.0, "initial_output": 70.0, "must_run": True}
        | {"ramp": between(40, 90) * steps / 24}
        for bus, cost in (("a", 15), ("c", 35), ("e", 60))
    ]
    levels = {"min_energy": 10.0, "max_energy": between(80, 160), "initial_energy": 50.0}
    battery = {"name": "store", "bus": "d", "power": between(20, 40), "efficiency": 0.93, "cycle_cost": 2.0}
    link = {"name": "link", "from_bus": "a", "to_bus": "d", "limit": between(10, 30), "reverse_limit": 5.0}
    farm = {"name": "farm", "bus": "b", "capacity": 120.0, "series": wind, "actual": wind}
    return {
        "step_minutes": 1440 // steps,
        "series": {"load": pd.Series(load, times)},
        "uncertainty": {"method": "deterministic"},
        "network": {
            "bus": [{"name": bus, "load_share": share} for bus, share in zip(BUSES, shares, strict=True)],
            "line": lines,
            "link": [link],
        },
        "vpp": [{"name": "all", "generator": units, "battery": [battery | levels], "wind": [farm]}],
    }
