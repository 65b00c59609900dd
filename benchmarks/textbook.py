"""The day as a reader of Zuo et al. (2023) would write it: big-M tiers and plain C&CG.

It checks the optimizer's optima and is the baseline for its speed, so it shares no code and stays untuned.
"""

import math
import time
from dataclasses import dataclass
from itertools import permutations

import numpy as np
from ortools.math_opt.python import mathopt

from benchmarks.textbook_dispatch import (
    ROUNDING,
    Backend,
    Dispatch,
    Expression,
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
from benchmarks.textbook_enumeration import brute_force
from scenarios.assets.generator import Generator
from scenarios.case import VPP, Case, Priority

__all__ = ["Inputs", "Result", "brute_force", "solve"]


@dataclass(frozen=True)
class Result:
    """`objective` is infinite if time ran out before any plan was found."""

    objective: float
    lower_bound: float
    iterations: int
    proven: bool


@dataclass(frozen=True)
class FleetPlan:
    """One VPP's plan: binaries in the master problem, numbers in the subproblem."""

    vpp: VPP
    on: list[list[Expression]]  # by generator and step
    in_tier: list[list[Expression]]  # by tier and step; all 0 while idle
    leads: list[Expression]  # by step

    def chosen(self, result: mathopt.SolveResult) -> "FleetPlan":
        def rounded(binaries: list[mathopt.Variable]) -> list[Expression]:
            return [round(value) for value in result.variable_values(binaries)]

        return FleetPlan(
            self.vpp, [*map(rounded, self.on)], [*map(rounded, self.in_tier)], rounded(self.leads)
        )


def solve(
    inputs: Inputs,
    gap: float = 1e-4,
    tolerance: float = 0.1,
    time_limit: float | None = None,
    backend: Backend = "highs",
) -> Result:
    """Plan the day [51, 52]. A plan in hand when `time_limit` passes is still priced."""
    began = time.perf_counter()
    master = mathopt.Model()
    plan, commitment_cost = _add_plan(master, inputs.case)
    dispatch_cost = master.add_variable()
    master.minimize(commitment_cost + dispatch_cost)

    lower, upper = -math.inf, math.inf
    worst = inputs.probabilities
    cuts: list[np.ndarray] = []
    while True:
        copies = [_add_dispatch(master, inputs, wind, plan) for wind in inputs.wind]
        expected = mathopt.fast_sum(share * cost for share, cost in zip(worst.tolist(), copies, strict=True))
        master.add_linear_constraint(dispatch_cost >= expected)
        cuts.append(worst)

        seconds = None if time_limit is None else max(0.0, time_limit - (time.perf_counter() - began))
        result = minimise(master, backend, gap, tolerance, seconds)
        finished = result.termination.reason == mathopt.TerminationReason.OPTIMAL
        if not finished and result.termination.limit is None:
            raise RuntimeError(f"the master problem ended unsolved: {result.termination}")
        lower = max(lower, result.termination.objective_bounds.dual_bound)
        if not result.has_primal_feasible_solution():
            return Result(upper, lower, len(cuts), proven=False)

        chosen = [fleet.chosen(result) for fleet in plan]
        costs = [_dispatch_cost(inputs, wind, chosen, backend) for wind in inputs.wind]
        worst = worst_probabilities(inputs, costs)
        committed = mathopt.evaluate_expression(commitment_cost, result.variable_values())
        upper = min(upper, committed + float(worst @ costs))

        closed = upper - lower <= max(tolerance, gap * abs(upper))
        # A repeated cut means the master priced its plan rightly: only solver tolerances part the bounds.
        repeated = any(np.allclose(worst, cut, rtol=0, atol=ROUNDING) for cut in cuts)
        if closed or repeated or not finished:
            return Result(upper, lower, len(cuts), proven=closed or finished)


def _dispatch_cost(inputs: Inputs, wind: np.ndarray, plan: list[FleetPlan], backend: Backend) -> float:
    model = mathopt.Model()
    model.minimize(_add_dispatch(model, inputs, wind, plan))
    cost = least_cost(minimise(model, backend))
    if math.isinf(cost):
        raise RuntimeError("the master's plan cannot be dispatched once its binaries are rounded")
    return cost


def _add_plan(model: mathopt.Model, case: Case) -> tuple[list[FleetPlan], Expression]:
    """The first stage, and its start, stop and no-load costs."""

    def binaries() -> list[Expression]:
        return [model.add_binary_variable() for _ in range(case.steps_per_day)]

    tiers = len(case.priority.thresholds) + 1 if case.priority else 0
    plan = [
        FleetPlan(
            vpp,
            on=[binaries() for _ in vpp.generator],
            in_tier=[binaries() for _ in range(tiers)],
            leads=binaries() if case.priority else [],
        )
        for vpp in case.vpp
        if vpp.generator
    ]
    costs = []
    for fleet in plan:
        for unit, on in zip(fleet.vpp.generator, fleet.on, strict=True):
            _hold_minimum_times(model, unit, on, case.dt)
            costs.append(_commitment_cost(model, unit, on, case.dt))
    if case.priority:
        for t in range(case.steps_per_day):
            _rank(model, plan, case.priority, t)
    return plan, mathopt.fast_sum(costs)


def _commitment_cost(model: mathopt.Model, unit: Generator, on: list[Expression], dt: float) -> Expression:
    """[10, 11], and the no-load term of [13, 14]."""
    costs = []
    for before, now in zip([int(unit.initial_output > 0), *on], on, strict=False):
        starting, stopping = model.add_variable(lb=0), model.add_variable(lb=0)
        model.add_linear_constraint(starting >= unit.start_cost * (now - before))
        model.add_linear_constraint(stopping >= unit.stop_cost * (before - now))
        costs.append(starting + stopping + unit.no_load_cost * dt * now)
    return mathopt.fast_sum(costs)


def _hold_minimum_times(model: mathopt.Model, unit: Generator, on: list[Expression], dt: float) -> None:
    """[33, 34], with their windows cut off at midnight."""

    def steps(hours: float) -> int:
        return max(0, math.ceil(hours / dt - ROUNDING))

    was_on = int(unit.initial_output > 0)
    if unit.initial_hours is not None:
        owed = (unit.min_up if was_on else unit.min_down) - unit.initial_hours
        for state in on[: steps(owed)]:
            model.add_linear_constraint(state == was_on)
    for t, before in enumerate([was_on, *on[:-1]]):
        up, down = on[t : t + steps(unit.min_up)], on[t : t + steps(unit.min_down)]
        if len(up) > 1:
            model.add_linear_constraint(mathopt.fast_sum(up) >= len(up) * (on[t] - before))
        if len(down) > 1:
            model.add_linear_constraint(len(down) - mathopt.fast_sum(down) >= len(down) * (before - on[t]))


def _rank(model: mathopt.Model, plan: list[FleetPlan], rule: Priority, t: int) -> None:
    """Give each running VPP one tier, and mark those that lead [4-8]."""
    running_tier, held_tier = [], []
    for fleet in plan:
        runs = mathopt.fast_sum(tier[t] for tier in fleet.in_tier)
        model.add_linear_constraint(runs <= 1)
        model.add_linear_constraint(runs <= mathopt.fast_sum(on[t] for on in fleet.on))
        for on in fleet.on:
            model.add_linear_constraint(runs >= on[t])
        running_tier.append(mathopt.fast_sum(number * tier[t] for number, tier in enumerate(fleet.in_tier)))
        held_tier.append(running_tier[-1] + nameplate_tier(fleet.vpp, rule) * (1 - runs))
    for own, other in permutations(range(len(plan)), 2):
        lead = running_tier[other] - held_tier[own]
        model.add_linear_constraint(lead <= len(rule.thresholds) * plan[own].leads[t])


def _add_dispatch(
    model: mathopt.Model, inputs: Inputs, wind: np.ndarray, plan: list[FleetPlan]
) -> Expression:
    """The second stage under one wind scenario, and its cost."""
    case = inputs.case
    dispatch = Dispatch(model, inputs, wind)
    for fleet, planned in zip(dispatch.fleets, plan, strict=True):
        for powers, on in zip(fleet.units, planned.on, strict=True):
            _follow_commitment(model, powers, on, case.dt)
        if case.priority:
            _stay_in_tier(model, fleet, planned, case.priority)
            duty = case.priority.proportion * fleet.vpp.capacity
            for t, leads in enumerate(planned.leads):
                model.add_linear_constraint(fleet.gross[t] + fleet.shortfall[t] >= duty * leads)
    return dispatch.cost


def _follow_commitment(model: mathopt.Model, powers: UnitDispatch, on: list[Expression], dt: float) -> None:
    """[30-32, 35]"""
    unit = powers.unit
    ramp, start = step_ramp(unit, dt), start_ramp(unit, dt)
    was_on, before = int(unit.initial_output > 0), unit.initial_output
    for t, output in enumerate(powers.output):
        model.add_linear_constraint(output >= unit.min_output * on[t])
        model.add_linear_constraint(output <= unit.max_output * on[t])
        model.add_linear_constraint(output - before <= was_on * (ramp - start) + start)
        model.add_linear_constraint(before - output <= on[t] * (ramp - start) + start)
        if unit.capture:
            model.add_linear_constraint(powers.capture[t] >= unit.capture.min_power * on[t])
            model.add_linear_constraint(powers.capture[t] <= unit.capture.max_power * on[t])
        was_on, before = on[t], output


def _stay_in_tier(model: mathopt.Model, fleet: FleetDispatch, planned: FleetPlan, rule: Priority) -> None:
    """A threshold caps the tier below and floors the tier above; M is the furthest the VPP can pass it."""
    units = fleet.vpp.generator
    for number, threshold in enumerate(rule.thresholds):
        if rule.basis == "absolute":
            borders = [threshold] * len(fleet.gross)
            most_above = max(0.0, sum(unit.intensity * unit.max_output for unit in units) - threshold)
            most_below = threshold
        else:
            borders = [threshold * gross for gross in fleet.gross]
            most_above = sum(max(0.0, unit.intensity - threshold) * unit.max_output for unit in units)
            most_below = sum(max(0.0, threshold - least_intensity(unit)) * unit.max_output for unit in units)
        below, above = planned.in_tier[number], planned.in_tier[number + 1]
        for t, (emissions, border) in enumerate(zip(fleet.emissions, borders, strict=True)):
            model.add_linear_constraint(emissions <= border + most_above * (1 - below[t]))
            model.add_linear_constraint(emissions >= border - most_below * (1 - above[t]))
