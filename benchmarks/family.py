"""Seeded random days with a priority rule that tends to bind.

Each is feasible: every generator can hold its initial output all day, and shed load or surplus does the rest.
"""

import math
from typing import Any

import numpy as np

from benchmarks.textbook import Inputs
from scenarios.case import MINUTES_PER_DAY, Case

Table = dict[str, Any]
WIND_CAPACITY = 2.5


def random_inputs(
    seed: int, steps: int = 24, scenarios: int = 3, grid: bool = False, bands: bool = False
) -> Inputs:
    """Three VPPs, at least two of them with generators."""
    draw = _Draw(seed, steps)
    fleet_sizes = [draw.pick(1, 2), draw.pick(1, 1, 2), draw.pick(0, 1, 1)]
    vpps = [draw.vpp(number, size) for number, size in enumerate(fleet_sizes)]
    rule = draw.priority(vpps, draw.pick("absolute", "intensity"), draw.pick(1, 2, 3))
    return draw.inputs(vpps, rule, scenarios, grid, bands)


def tiny_inputs(seed: int) -> Inputs:
    """Two generators and two to four steps: few enough plans to list. Some have a grid or carbon bands."""
    draw = _Draw(seed, steps=(2, 3, 2, 3, 4)[seed % 5])
    # One VPP alone has nobody to lead, but only there do two generators share a tier.
    fleet_sizes = (2, 0) if draw.chance(0.1) else (1, 1)
    vpps = [draw.vpp(number, size) for number, size in enumerate(fleet_sizes)]
    basis = "intensity" if draw.steps == 4 else draw.pick("absolute", "intensity")
    rule = draw.priority(vpps, basis, draw.pick(1, 2, 3) if draw.steps == 2 else 1)
    return draw.inputs(vpps, rule, draw.pick(2, 3), grid=draw.chance(0.3), bands=draw.chance(0.3))


class _Draw:
    def __init__(self, seed: int, steps: int) -> None:
        if MINUTES_PER_DAY % steps:
            raise ValueError(f"{steps} steps do not divide a day into whole minutes")
        self.steps = steps
        self._dt = 24 / steps
        self._rng = np.random.default_rng(seed)

    def between(self, low: float, high: float) -> float:
        return round(float(self._rng.uniform(low, high)), 3)

    def chance(self, probability: float) -> bool:
        return bool(self._rng.random() < probability)

    def pick(self, *options: Any) -> Any:
        return options[self._rng.integers(len(options))]

    def _ramp(self, size: float, probability: float) -> float | None:
        """A ramp that binds at any step length."""
        return size * self.between(0.2, 0.7) / self._dt if self.chance(probability) else None

    def _minimum_time(self) -> float:
        if self.chance(0.08):
            return 30.0
        return self.pick(0, 0, 1, 1.5, 2, 3, 4) * self._dt

    def vpp(self, number: int, generators: int) -> Table:
        """The first is clean and dear, the second dirty and cheap: the rule upsets the merit order."""
        dirt = ((0.0, 0.4), (0.6, 1.0), (0.0, 1.0))[number]
        renewable = 0.3 if generators else 1.0
        return {
            "name": f"vpp-{number}",
            "ramp": self._ramp(1.5, 0.3),
            "generator": [self._generator(f"unit-{n}", self.between(*dirt)) for n in range(generators)],
            "pv": [self._pv()] if self.chance(renewable) else [],
            "battery": [self._battery()] if self.chance(renewable) else [],
            "shiftable": [self._flexible("shiftable")] if self.chance(0.25) else [],
            "interruptible": [self._interruptible()] if self.chance(0.25) else [],
        }

    def _generator(self, name: str, dirt: float) -> Table:
        most = self.between(0.5, 1.2 + dirt)
        least = 0.0 if self.chance(0.2) else round(most * self.between(0.1, 0.4), 3)
        unit = {
            "name": name,
            "min_output": least,
            "max_output": most,
            "marginal_cost": round(75 - 40 * dirt + self.between(-8, 8), 2),
            "intensity": round(0.3 + 1.2 * dirt, 3),
            "ramp": self._ramp(most, 0.6),
            "start_ramp": self.pick(None, None, least, self.between(least, most), most),
            "min_up": self._minimum_time(),
            "min_down": self._minimum_time(),
            "no_load_cost": self.pick(0.0, self.between(1, 6)),
            "start_cost": self.pick(0.0, self.between(5, 80)),
            "stop_cost": self.pick(0.0, self.between(5, 40)),
            "initial_output": self.pick(0.0, self.between(least, most)),
            "initial_hours": self.pick(None, None, 0.0, self._dt, 2 * self._dt),
        }
        if self.chance(0.15 + 0.6 * dirt):
            unit["capture"] = self._capture(unit)
        return unit

    def _capture(self, unit: Table) -> Table:
        tonnes_per_mwh, share = self.between(3, 5), self.pick(0.6, 0.9, 1.0)
        power_per_output = share * unit["intensity"] / tonnes_per_mwh
        most = power_per_output * unit["max_output"] * self.between(0.3, 1.1)
        # The initial output must be able to feed the least capture power.
        fed = power_per_output * (unit["initial_output"] or unit["max_output"])
        return {
            "min_power": min(most, fed) * self.between(0.1, 0.5) if self.chance(0.3) else 0.0,
            "max_power": most,
            "ramp": self._ramp(most, 0.5),
            "tonnes_per_mwh": tonnes_per_mwh,
            "operating_cost": self.between(5, 15),
            "storage_cost": self.between(2, 8),
            "max_share": share,
            "draws_power": self.chance(0.6),
        }

    def _pv(self) -> Table:
        return {
            "name": "pv",
            "scale": self.between(0.4, 1.5),
            "curtailment_cost": self.pick(0.0, 50.0, 200.0),
        }

    def _battery(self) -> Table:
        """Where cycling is free, charging and discharging at once would burn a surplus for nothing."""
        power = self.between(0.1, 0.5)
        most = round(power * self.between(1, 4) * self._dt, 3)
        least = self.pick(0.0, round(0.1 * most, 3))
        return {
            "name": "battery",
            "power": power,
            "min_energy": least,
            "max_energy": most,
            "initial_energy": self.pick(least, self.between(least, most), most),
            "efficiency": self.pick(0.8, 0.9, 0.95, 1.0),
            "cycle_cost": self.pick(0.0, self.between(2, 15), self.between(15, 40)),
        }

    def _flexible(self, name: str) -> Table:
        return {"name": name, "max_power": self.between(0.05, 0.3), "cost": self.between(10, 70)}

    def _interruptible(self) -> Table:
        return self._flexible("interruptible") | {"max_daily_energy": self.between(0.2, 1.5)}

    def priority(self, vpps: list[Table], basis: str, thresholds: int) -> Table:
        """Thresholds lie among the VPPs' nameplates, and at times exactly on one."""
        nameplates = []
        for units in filter(None, (vpp["generator"] for vpp in vpps)):
            emissions = sum(unit["intensity"] * unit["max_output"] for unit in units)
            capacity = sum(unit["max_output"] for unit in units)
            nameplates.append(emissions / capacity if basis == "intensity" else emissions)
        low, high = 0.7 * min(nameplates), (0.95 if basis == "intensity" else 0.7) * max(nameplates)
        borders = {self.between(low, high) for _ in range(thresholds)}
        if self.chance(0.15):
            borders = {min(nameplates), *sorted(borders)[1:]}
        proportion = self.pick(1.0, self.between(0.2, 1), self.between(0.6, 1))
        return {"basis": basis, "thresholds": sorted(borders), "proportion": proportion}

    def inputs(self, vpps: list[Table], rule: Table, scenarios: int, grid: bool, bands: bool) -> Inputs:
        hours = (np.arange(self.steps) + 0.5) * self._dt
        capacity = sum(unit["max_output"] for vpp in vpps for unit in vpp["generator"])
        daily_swing = np.sin(2 * np.pi * (hours - self.between(6, 14)) / 24)
        load = (0.8 + capacity * self.between(0.3, 0.7)) * (1 + 0.3 * daily_swing + self._noise(0.05))
        forecast = self.between(0.4, 1.6) + 0.5 * np.sin(2 * np.pi * (hours - self.between(0, 24)) / 24)
        wind = [forecast + self.between(-0.4, 0.4) + self._noise(0.25) for _ in range(scenarios)]
        carbon = {
            "price": self.pick(0.0, self.between(5, 20), self.between(5, 20), self.between(20, 60)),
            "quota": self.between(0.3, 0.9),
            "in_objective": self.chance(0.8),
        }
        table = {
            "name": "random",
            "series": "unused.csv",
            "step_minutes": MINUTES_PER_DAY // self.steps,
            "carbon": carbon,
            "priority": rule,
            "wind": {"capacity": WIND_CAPACITY, "curtailment_cost": self.pick(0.0, 50.0, 50.0, 200.0)},
            "uncertainty": {"scenarios": scenarios},
            "balance": {"penalty": self.pick(300.0, 1000.0)},
            "vpp": vpps,
        }
        probabilities = self._rng.dirichlet(np.full(scenarios, 3.0))
        theta_1, theta_inf = self._radii()
        # Drawn last and always, so that a seed gives the same cluster with and without them.
        stepped_price = self._bands()
        link, buy_price, sell_price = self._grid(daily_swing)
        if bands:
            carbon |= stepped_price
        if grid:
            table["grid"] = link
        return Inputs(
            case=Case.model_validate(table),
            load=load,
            pv=np.clip(np.sin(np.pi * (hours - 5) / 14), 0, None),
            wind=np.clip(wind, 0, WIND_CAPACITY),
            probabilities=probabilities,
            theta_1=theta_1,
            theta_inf=theta_inf,
            carbon_price=carbon["price"],
            buy_price=buy_price if grid else None,
            sell_price=sell_price if grid else None,
        )

    def _noise(self, deviation: float) -> np.ndarray:
        return self._rng.normal(0, deviation, self.steps)

    def _radii(self) -> tuple[float, float]:
        """Mostly both norms; else one alone, the nominal shares, or the dearest scenario."""
        theta_1, theta_inf = self.between(0.05, 0.6), self.between(0.03, 0.3)
        others = (theta_1, math.inf), (math.inf, theta_inf), (0.0, 0.0), (math.inf, math.inf)
        return (theta_1, theta_inf) if self.chance(0.6) else self.pick(*others)

    def _bands(self) -> Table:
        widths = [self.between(0.5, 5) for _ in range(self.pick(1, 2, 3))]
        return {"bands": np.cumsum(widths).round(3).tolist(), "band_growth": self.between(0.1, 0.8)}

    def _grid(self, daily_swing: np.ndarray) -> tuple[Table, np.ndarray, np.ndarray]:
        """At times selling pays more than buying costs, which tempts the link to do both at once."""
        buy_price = 55 + self.between(20, 70) * daily_swing + self._noise(5)
        sell_price = buy_price - self.pick(8.0, 8.0, 0.0, -15.0)
        link = {
            "import_limit": self.between(0.1, 1),
            "export_limit": self.between(0.1, 1),
            "intensity": self.pick(0.0, 0.5),
            "buy_price": 55.0,  # the schema wants one; the prices by step are in Inputs
        }
        return link, buy_price, sell_price
