"""The optimum of a tiny day, by listing its plans.

Minimum times, leaders and commitment costs are plain Python here, and a plan reaches the dispatch as bounds.
So it checks every constraint of the textbook MILP that holds a first-stage binary.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise, product

import numpy as np
from ortools.math_opt.python import mathopt

from benchmarks.textbook_dispatch import (
    ROUNDING,
    Dispatch,
    FleetDispatch,
    Inputs,
    UnitDispatch,
    least_cost,
    least_intensity,
    minimise,
    nameplate_tier,
    start_ramp,
    step_ramp,
    worst_probabilities,
)
from scenarios.assets.generator import Generator
from scenarios.case import VPP, Case, Priority

States = tuple[bool, ...]


@dataclass(frozen=True)
class Schedule:
    """One VPP's share of a plan."""

    vpp: VPP
    on: tuple[States, ...]  # by generator and step
    tiers: tuple[int | None, ...]  # by step; None while idle or without a rule
    cost: float


Plan = tuple[Schedule, ...]


def brute_force(inputs: Inputs) -> float:
    """The least worst-case cost of all plans; meant for two generators and up to four steps."""
    plans = list(product(*(_schedules(vpp, inputs.case) for vpp in inputs.case.vpp if vpp.generator)))
    days = [BoundedDispatch(inputs, wind) for wind in inputs.wind]
    best = math.inf
    for floor, plan in sorted(zip(_floors(inputs, plans), plans, strict=True), key=lambda pair: pair[0]):
        if floor >= best:
            break
        costs = [least_cost(minimise(day.under(plan), "scip")) for day in days]
        if math.inf not in costs:
            best = min(best, _commitment_cost(plan) + float(worst_probabilities(inputs, costs) @ costs))
    return best


def _floors(inputs: Inputs, plans: list[Plan]) -> list[float]:
    """A lower bound for each plan, from one LP.

    Without battery and grid binaries a dispatch cost is convex in the wind, so at the mean wind it is at
    most the nominal expectation, which is at most the worst one.
    """
    mean_day = BoundedDispatch(inputs, inputs.probabilities @ inputs.wind)
    for variable in mean_day.model.variables():
        variable.integer = False
    nothing = mathopt.SparseVectorFilter(filtered_items=())
    objective_only = mathopt.ModelSolveParameters(
        variable_values_filter=nothing, dual_values_filter=nothing, reduced_costs_filter=nothing
    )
    floors = []
    with mathopt.IncrementalSolver(mean_day.model, mathopt.SolverType.GLOP) as solver:
        for plan in plans:
            mean_day.under(plan)
            floors.append(_commitment_cost(plan) + least_cost(solver.solve(model_params=objective_only)))
    return floors


def _commitment_cost(plan: Plan) -> float:
    return sum(schedule.cost for schedule in plan)


def _schedules(vpp: VPP, case: Case) -> Iterator[Schedule]:
    every = list(product((False, True), repeat=case.steps_per_day))
    allowed = [[on for on in every if _may_follow(unit, on, case.dt)] for unit in vpp.generator]
    for on in product(*allowed):
        cost = sum(_unit_cost(unit, states, case.dt) for unit, states in zip(vpp.generator, on, strict=True))
        running = [
            [unit for unit, states in zip(vpp.generator, on, strict=True) if states[t]]
            for t in range(case.steps_per_day)
        ]
        for tiers in product(*(_tiers_in_reach(units, case.priority) for units in running)):
            yield Schedule(vpp, on, tiers, cost)


def _may_follow(unit: Generator, on: States, dt: float) -> bool:
    """Whether every spell on or off that ends within the day has lasted long enough."""
    hours_before = math.inf if unit.initial_hours is None else unit.initial_hours
    periods = [(unit.initial_output > 0, hours_before), *((state, dt) for state in on)]
    spells = [
        (state, sum(hours for _, hours in run)) for state, run in groupby(periods, lambda pair: pair[0])
    ]
    return all(hours >= (unit.min_up if state else unit.min_down) - ROUNDING for state, hours in spells[:-1])


def _unit_cost(unit: Generator, on: States, dt: float) -> float:
    changes = list(pairwise((unit.initial_output > 0, *on)))
    starts, stops = changes.count((False, True)), changes.count((True, False))
    return starts * unit.start_cost + stops * unit.stop_cost + sum(on) * dt * unit.no_load_cost


def _tiers_in_reach(running: list[Generator], rule: Priority | None) -> list[int | None]:
    """Leaves out only tiers that these generators cannot meet at any output."""
    if rule is None or not running:
        return [None]
    if rule.basis == "absolute":
        least = sum(least_intensity(unit) * unit.min_output for unit in running)
        most = sum(unit.intensity * unit.max_output for unit in running)
    elif any(unit.min_output > 0 for unit in running):
        least, most = min(map(least_intensity, running)), max(unit.intensity for unit in running)
    else:  # no emissions from no output lie in every band
        least, most = 0.0, math.inf
    bands = enumerate(pairwise((0.0, *rule.thresholds, math.inf)))
    return [tier for tier, (low, high) in bands if low <= most + ROUNDING and least <= high + ROUNDING]


def _leads(own: Schedule, plan: Plan, rule: Priority, t: int) -> bool:
    held = nameplate_tier(own.vpp, rule) if own.tiers[t] is None else own.tiers[t]
    return any(other.tiers[t] is not None and other.tiers[t] > held for other in plan)


class BoundedDispatch:
    """One wind day, built once; a plan only moves its bounds."""

    def __init__(self, inputs: Inputs, wind: np.ndarray) -> None:
        self.model = mathopt.Model()
        dispatch = Dispatch(self.model, inputs, wind)
        self.model.minimize(dispatch.cost)
        self._fleets = [_FleetBounds(self.model, fleet, inputs.case) for fleet in dispatch.fleets]

    def under(self, plan: Plan) -> mathopt.Model:
        for fleet, schedule in zip(self._fleets, plan, strict=True):
            fleet.follow(schedule, plan)
        return self.model


class _UnitBounds:
    def __init__(self, model: mathopt.Model, powers: UnitDispatch, dt: float) -> None:
        self._powers = powers
        self._dt = dt
        self._rises = [
            model.add_linear_constraint(expr=after - before)
            for before, after in pairwise((powers.unit.initial_output, *powers.output))
        ]

    def follow(self, on: States) -> None:
        unit = self._powers.unit
        for t, (was_on, is_on) in enumerate(pairwise((unit.initial_output > 0, *on))):
            _bound(self._powers.output[t], is_on * unit.min_output, is_on * unit.max_output)
            if unit.capture:
                _bound(
                    self._powers.capture[t], is_on * unit.capture.min_power, is_on * unit.capture.max_power
                )
            most = step_ramp(unit, self._dt) if was_on and is_on else start_ramp(unit, self._dt)
            offset = unit.initial_output if t == 0 else 0.0  # a row keeps no constant
            _bound(self._rises[t], offset - most, offset + most)


class _FleetBounds:
    def __init__(self, model: mathopt.Model, fleet: FleetDispatch, case: Case) -> None:
        self._rule = rule = case.priority
        self._units = [_UnitBounds(model, powers, case.dt) for powers in fleet.units]
        self._duties: list[mathopt.LinearConstraint] = []
        self._margins: list[list[mathopt.LinearConstraint]] = []  # emissions above each threshold, by step
        if rule is None:
            return
        for gross, emissions, shortfall in zip(fleet.gross, fleet.emissions, fleet.shortfall, strict=True):
            self._duties.append(model.add_linear_constraint(expr=gross + shortfall))
            per = gross if rule.basis == "intensity" else model.add_variable(lb=1, ub=1)
            self._margins.append(
                [
                    model.add_linear_constraint(expr=emissions - threshold * per)
                    for threshold in rule.thresholds
                ]
            )

    def follow(self, schedule: Schedule, plan: Plan) -> None:
        for unit, on in zip(self._units, schedule.on, strict=True):
            unit.follow(on)
        if self._rule is None:
            return
        duty = self._rule.proportion * schedule.vpp.capacity
        for t, tier in enumerate(schedule.tiers):
            self._duties[t].lower_bound = duty if _leads(schedule, plan, self._rule, t) else 0.0
            for number, margin in enumerate(self._margins[t]):
                _bound(margin, 0.0 if tier == number + 1 else -math.inf, 0.0 if tier == number else math.inf)


def _bound(item: mathopt.Variable | mathopt.LinearConstraint, least: float, most: float) -> None:
    item.lower_bound, item.upper_bound = least, most
