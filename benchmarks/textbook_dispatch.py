"""The part of the reference model that no plan touches: one wind day's powers, and the worst distribution.

Numbers in brackets are the equations of Zuo et al. (2023).
"""

import math
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from typing import Literal

import numpy as np
from ortools.math_opt.python import mathopt

from scenarios.assets.battery import Battery
from scenarios.assets.generator import Generator
from scenarios.assets.interruptible import Interruptible
from scenarios.assets.pv import PV
from scenarios.assets.shiftable import Shiftable
from scenarios.case import VPP, Case, Grid, Priority

Backend = Literal["highs", "scip"]
Expression = mathopt.LinearTypes
ROUNDING = 1e-9


@dataclass(frozen=True)
class Inputs:
    """One day, planned from the case's initial state. Every solar plant follows `pv`."""

    case: Case
    load: np.ndarray  # by step
    pv: np.ndarray  # by step
    wind: np.ndarray  # by scenario and step
    probabilities: np.ndarray
    theta_1: float
    theta_inf: float
    carbon_price: float
    buy_price: np.ndarray | None = None
    sell_price: np.ndarray | None = None


@dataclass(frozen=True)
class UnitDispatch:
    """A generator's powers by step; `capture` is empty without a capture plant."""

    unit: Generator
    output: list[mathopt.Variable]
    capture: list[mathopt.Variable]


@dataclass(frozen=True)
class FleetDispatch:
    """The generators of one VPP, and their totals by step."""

    vpp: VPP
    units: list[UnitDispatch]
    gross: list[Expression]
    emissions: list[Expression]
    shortfall: list[mathopt.Variable]


class Dispatch:
    """Adds one wind day to a model. The caller ties `fleets` to a plan and minimises `cost`."""

    def __init__(self, model: mathopt.Model, inputs: Inputs, wind: np.ndarray) -> None:
        case = inputs.case
        self.fleets: list[FleetDispatch] = []
        self._model = model
        self._inputs = inputs
        self._dt = case.dt
        self._steps = range(case.steps_per_day)
        self._carbon_price = inputs.carbon_price if case.carbon.in_objective else 0.0
        self._costs: list[Expression] = []

        self._made: list[list[Expression]] = []  # the cluster's own output
        self._relieved: list[list[Expression]] = []  # load that is not served in its step
        spot = [] if case.grid is None else [*inputs.buy_price, *inputs.sell_price]
        self._last_resort = 2 * float(max([case.balance.penalty, *spot]))

        supplies = [self._vpp(vpp) for vpp in case.vpp]
        supplies.append(self._curtailable(wind, case.wind.curtailment_cost))
        if case.grid:
            supplies.append(self._grid(case.grid))
        shed, surplus = self._priced(case.balance.penalty), self._priced(case.balance.penalty)
        made, unserved = self._total(self._made), self._total([shed, *self._relieved])
        for t, supply in enumerate(self._total(supplies)):
            load = float(inputs.load[t])
            model.add_linear_constraint(supply + shed[t] - surplus[t] == load)  # [45]
            model.add_linear_constraint(unserved[t] <= max(load, 0.0))
            model.add_linear_constraint(surplus[t] <= made[t] + max(-load, 0.0))
        self.cost = mathopt.fast_sum(self._costs)

    def _priced(self, price: float | np.ndarray, most: float = math.inf) -> list[mathopt.Variable]:
        """A power for each step, from 0 to `most`, that pays `price` per MWh."""
        powers = [self._model.add_variable(lb=0, ub=most) for _ in self._steps]
        prices = np.broadcast_to(price, len(powers)).tolist()
        self._costs += [self._dt * prices[t] * powers[t] for t in self._steps]
        return powers

    def _unmet(self, price: float) -> mathopt.Variable:
        """MWh that are still due when the day ends."""
        energy = self._model.add_variable(lb=0)
        self._costs.append(price * energy)
        return energy

    def _total(self, parts: list[list[Expression]]) -> list[Expression]:
        return [mathopt.fast_sum(part[t] for part in parts) for t in self._steps]

    def _limit_ramp(self, powers: list[Expression], ramp: float | None) -> None:
        if ramp is not None:
            for before, after in pairwise(powers):
                self._model.add_linear_constraint(
                    expr=after - before, lb=-ramp * self._dt, ub=ramp * self._dt
                )

    def _one_direction(self, inward: list[mathopt.Variable], outward: list[mathopt.Variable]) -> None:
        for taken, given in zip(inward, outward, strict=True):
            taking = self._model.add_binary_variable()
            self._model.add_linear_constraint(taken <= taken.upper_bound * taking)
            self._model.add_linear_constraint(given <= given.upper_bound * (1 - taking))

    def _vpp(self, vpp: VPP) -> list[Expression]:
        parts = [
            *map(self._pv, vpp.pv),
            *map(self._battery, vpp.battery),
            *map(self._shiftable, vpp.shiftable),
            *map(self._interruptible, vpp.interruptible),
        ]
        if vpp.generator:
            parts.append(self._fleet(vpp))
        net = self._total(parts)
        self._limit_ramp(net, vpp.ramp)  # [23]
        return net

    def _curtailable(self, available: np.ndarray, cost: float) -> list[Expression]:
        """[16, 17, 44]"""
        used = [self._model.add_variable(lb=0, ub=float(most)) for most in available]
        self._costs += [self._dt * cost * (float(available[t]) - used[t]) for t in self._steps]
        self._made.append(used)
        return used

    def _pv(self, plant: PV) -> list[Expression]:
        return self._curtailable(plant.scale * self._inputs.pv, plant.curtailment_cost)

    def _battery(self, battery: Battery) -> list[Expression]:
        """[18-21]"""
        charge = self._priced(battery.cycle_cost * battery.efficiency, battery.power)
        discharge = self._priced(battery.cycle_cost / battery.efficiency, battery.power)
        self._one_direction(charge, discharge)
        before = battery.initial_energy
        for t in self._steps:
            level = self._model.add_variable(lb=battery.min_energy, ub=battery.max_energy)
            stored = battery.efficiency * charge[t] - discharge[t] / battery.efficiency
            self._model.add_linear_constraint(level == before + self._dt * stored)
            before = level
        unmet = self._unmet(self._last_resort / battery.efficiency + battery.cycle_cost)
        self._model.add_linear_constraint(before + unmet == battery.initial_energy)
        self._made.append(discharge)
        return [discharge[t] - charge[t] for t in self._steps]

    def _shiftable(self, load: Shiftable) -> list[Expression]:
        """[39, 40]"""
        put_off, made_up = self._priced(load.cost, load.max_power), self._priced(load.cost, load.max_power)
        shift = [put_off[t] - made_up[t] for t in self._steps]
        unmet = self._unmet(self._last_resort + load.cost)
        self._model.add_linear_constraint(self._dt * mathopt.fast_sum(shift) == unmet)
        self._relieved.append(put_off)
        return shift

    def _interruptible(self, load: Interruptible) -> list[Expression]:
        """[41, 42]"""
        dropped = self._priced(load.cost, load.max_power)
        self._model.add_linear_constraint(self._dt * mathopt.fast_sum(dropped) <= load.max_daily_energy)
        self._relieved.append(dropped)
        return dropped

    def _unit(self, unit: Generator) -> UnitDispatch:
        """[13, 14, 35-37]"""
        output = self._priced(unit.marginal_cost, unit.max_output)
        self._made.append(output)
        plant = unit.capture
        if plant is None:
            return UnitDispatch(unit, output, [])
        power = self._priced(
            plant.operating_cost + plant.storage_cost * plant.tonnes_per_mwh, plant.max_power
        )
        self._limit_ramp(power, plant.ramp)
        for t in self._steps:
            self._model.add_linear_constraint(
                plant.tonnes_per_mwh * power[t] <= plant.max_share * unit.intensity * output[t]
            )
            if plant.draws_power:
                self._model.add_linear_constraint(power[t] <= output[t])
        return UnitDispatch(unit, output, power)

    def _fleet(self, vpp: VPP) -> list[Expression]:
        case = self._inputs.case
        units = [self._unit(unit) for unit in vpp.generator]
        emitted, drawn = [], []
        for each in units:
            emitted.append([each.unit.intensity * output for output in each.output])
            if plant := each.unit.capture:
                emitted.append([-plant.tonnes_per_mwh * power for power in each.capture])
                if plant.draws_power:
                    drawn.append([-power for power in each.capture])
        gross, emissions = self._total([each.output for each in units]), self._total(emitted)
        shortfall = self._priced(case.balance.penalty) if case.priority else []
        self.fleets.append(FleetDispatch(vpp, units, gross, emissions, shortfall))
        self._trade_carbon(gross, emissions)
        return self._total([gross, *drawn])

    def _trade_carbon(self, gross: list[Expression], emissions: list[Expression]) -> None:
        """[1-3], and a surcharge on the tonnes beyond each band."""
        carbon = self._inputs.case.carbon
        above_quota = self._dt * (mathopt.fast_sum(emissions) - carbon.quota * mathopt.fast_sum(gross))
        self._costs.append(self._carbon_price * above_quota)
        for band in carbon.bands:
            beyond = self._model.add_variable(lb=0)
            self._model.add_linear_constraint(beyond >= above_quota - band)
            self._costs.append(carbon.band_growth * self._carbon_price * beyond)

    def _grid(self, grid: Grid) -> list[Expression]:
        buy_price, sell_price = self._inputs.buy_price, self._inputs.sell_price
        if buy_price is None or sell_price is None:
            raise ValueError("a case with a grid needs buy_price and sell_price")
        bought = self._priced(buy_price + self._carbon_price * grid.intensity, grid.import_limit)
        sold = self._priced(-sell_price, grid.export_limit)
        self._one_direction(bought, sold)
        return [bought[t] - sold[t] for t in self._steps]


def step_ramp(unit: Generator, dt: float) -> float:
    """The most its output moves between two steps on, MW."""
    return unit.max_output if unit.ramp is None else unit.ramp * dt


def start_ramp(unit: Generator, dt: float) -> float:
    """The most it gives in the first step on and the last before a stop, MW."""
    return max(step_ramp(unit, dt), unit.min_output) if unit.start_ramp is None else unit.start_ramp


def least_intensity(unit: Generator) -> float:
    """Its emissions per MWh if capture takes all it may."""
    return unit.intensity * (1 - unit.capture.max_share) if unit.capture else unit.intensity


def nameplate_tier(vpp: VPP, rule: Priority) -> int:
    """The tier of an idle VPP; tiers count from 0."""
    emissions = sum(unit.intensity * unit.max_output for unit in vpp.generator)
    measure = emissions / vpp.capacity if rule.basis == "intensity" else emissions
    return sum(measure > threshold + ROUNDING for threshold in rule.thresholds)


def minimise(
    model: mathopt.Model,
    backend: Backend = "highs",
    gap: float = 1e-9,
    tolerance: float = 1e-6,
    seconds: float | None = None,
) -> mathopt.SolveResult:
    """Solve on one thread."""
    parameters = mathopt.SolveParameters(
        relative_gap_tolerance=gap,
        absolute_gap_tolerance=tolerance,
        time_limit=None if seconds is None else timedelta(seconds=seconds),
    )
    if backend == "highs":
        parameters.highs.int_options["threads"] = 1
    else:
        parameters.threads = 1
    solver = {"highs": mathopt.SolverType.HIGHS, "scip": mathopt.SolverType.GSCIP}[backend]
    return mathopt.solve(model, solver, params=parameters)


def least_cost(result: mathopt.SolveResult) -> float:
    """The optimum of a dispatch, infinite if there is none."""
    reason = result.termination.reason
    if reason == mathopt.TerminationReason.OPTIMAL:
        return result.objective_value()
    if reason in (mathopt.TerminationReason.INFEASIBLE, mathopt.TerminationReason.INFEASIBLE_OR_UNBOUNDED):
        return math.inf
    raise RuntimeError(f"a dispatch ended unsolved: {result.termination}")


def worst_probabilities(inputs: Inputs, costs: list[float]) -> np.ndarray:
    """The distribution in the ambiguity set under which these scenario costs weigh most [46-50]."""
    model = mathopt.Model()
    shares = [model.add_variable(lb=0, ub=1) for _ in costs]
    distances = [model.add_variable(lb=0, ub=inputs.theta_inf) for _ in costs]
    for share, distance, nominal in zip(shares, distances, inputs.probabilities.tolist(), strict=True):
        model.add_linear_constraint(distance >= share - nominal)
        model.add_linear_constraint(distance >= nominal - share)
    model.add_linear_constraint(mathopt.fast_sum(distances) <= inputs.theta_1)
    model.add_linear_constraint(mathopt.fast_sum(shares) == 1)
    model.maximize(mathopt.fast_sum(cost * share for cost, share in zip(costs, shares, strict=True)))
    return np.array(mathopt.solve(model, mathopt.SolverType.GLOP).variable_values(shares))
