"""Thermal units: switched day-ahead [10-11, 33-34], dispatched intra-day [13-14, 24-32]."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from optimizer.assets.registry import carried_by, last
from optimizer.day import Day, Offer
from optimizer.linear import Linear
from optimizer.program import Program
from optimizer.stage import Owner, Stage
from scenarios.assets.generator import Generator


@carried_by(Generator)
@dataclass(frozen=True)
class UnitState:
    """A generator at midnight. None stands for a past that limits nothing."""

    on: bool
    output: float
    hours: float | None
    capture_power: float | None = None

    @classmethod
    def initial(cls, unit: Generator) -> Self:
        return cls(unit.initial_output > 0, unit.initial_output, unit.initial_hours)

    def after(self, unit: Generator, settled: Mapping[str, np.ndarray], dt: float) -> Self:
        states, plant = settled["on"] > 0.5, unit.capture
        on = bool(states[-1])
        other_steps = np.flatnonzero(states != on)
        hours: float | None = dt * float(len(states) - 1 - other_steps.max(initial=-1))
        if not other_steps.size and on == self.on:
            hours = None if self.hours is None else self.hours + 24
        output = on * last(settled["output"], unit.min_output, unit.max_output)
        power = on * last(settled["capture_power"], plant.min_power, plant.max_power) if plant else None
        return type(self)(on, output, hours, power)


@dataclass(frozen=True)
class Commitment:
    """When a unit is on, starts and stops: variables in the master, constants in a dispatch."""

    on: Linear
    start: Linear
    stop: Linear

    @classmethod
    def fixed(cls, on: np.ndarray, was_on: bool) -> "Commitment":
        change = np.diff(on, prepend=int(was_on))
        return cls(Linear.of(on), Linear.of(change > 0), Linear.of(change < 0))

    def cost(self, unit: Generator, dt: float) -> Linear:
        """Per step [10-11, 13-14]."""
        return unit.start_cost * self.start + unit.stop_cost * self.stop + unit.no_load_cost * dt * self.on


def whole_steps(hours: float, dt: float) -> int:
    return max(0, math.ceil(hours / dt - 1e-9))


def step_ramp(unit: Generator, dt: float) -> float:
    """The most that output moves in a step."""
    return unit.max_output if unit.ramp is None else min(unit.ramp * dt, unit.max_output)


def start_limit(unit: Generator, dt: float) -> float:
    """The most output in the first step on and the last before a stop."""
    if unit.start_ramp is None:
        return max(step_ramp(unit, dt), unit.min_output)
    return min(unit.start_ramp, unit.max_output)


def _steps_owed(unit: Generator, state: UnitState, dt: float) -> int:
    """How long the unit must stay as midnight found it."""
    if state.hours is None:
        return 0
    return whole_steps((unit.min_up if state.on else unit.min_down) - state.hours, dt)


def keeps_minimum_times(unit: Generator, state: UnitState, on: np.ndarray, dt: float) -> bool:
    switches = np.flatnonzero(np.diff(on, prepend=int(state.on)))
    least = [whole_steps(unit.min_up if on[step] else unit.min_down, dt) for step in switches[:-1]]
    return bool((switches >= _steps_owed(unit, state, dt)).all() and (np.diff(switches) >= least).all())


def _free_to_run(day: Day, offer: Offer, unit: Generator) -> bool:
    """Whether being on costs nothing and forbids nothing, so that only a tie could switch it off."""
    dt, captures = day.rules.dt, unit.capture and (unit.capture.min_power or offer.capture.floor)
    start_cost = 0.0 if offer.state_of(unit).on else unit.start_cost
    bound = unit.min_output or unit.no_load_cost or start_cost or captures or day.rules.priority
    return not bound and start_limit(unit, dt) <= step_ramp(unit, dt)


def commit(program: Program, day: Day, offer: Offer, unit: Generator) -> Commitment:
    owner, state = (offer.vpp.name, unit.name), offer.state_of(unit)
    steps, dt = day.steps, day.rules.dt
    held = np.arange(steps) < _steps_owed(unit, state, dt)
    least = np.where(held, state.on, _free_to_run(day, offer, unit))
    on = program.switch(("on", *owner), (steps,), least, ~held | state.on)
    start = program.switch(("start", *owner), (steps,), integer=False)
    stop = program.switch(("stop", *owner), (steps,), integer=False)
    program.require(("switching", *owner), (on - on.previous(state.on)).equals(start - stop))

    def recent(hours: float) -> np.ndarray:
        return np.arange(min(max(1, whole_steps(hours, dt)), steps))

    # [33-34] in Rajan and Takriti's form, which is their convex hull.
    program.require(("min_up", *owner), start.lagged(recent(unit.min_up)) <= on)
    program.require(("min_down", *owner), stop.lagged(recent(unit.min_down)) <= 1 - on)
    return Commitment(on, start, stop)


def dispatch(stage: Stage, owner: Owner, unit: Generator, state: UnitState, plan: Commitment) -> Linear:
    """The unit's output."""
    output = stage.variable(("output", *owner), unit.max_output)
    stage.program.require(("min_output", *owner), output >= unit.min_output * plan.on)  # [24, 26, 30]
    _limit_output(stage, owner, unit, plan, output)
    _limit_ramps(stage, owner, unit, state, plan, output)
    stage.pay(owner, "operating_cost", stage.dt * unit.marginal_cost * output)  # [13-14]
    stage.book(owner, "operating_cost", plan.cost(unit, stage.dt))
    stage.report(owner, on=plan.on, output=output, gross_emissions=unit.intensity * output)
    return output


def _limit_output(stage: Stage, owner: Owner, unit: Generator, plan: Commitment, output: Linear) -> None:
    """[24, 26, 30], less what the unit cannot reach so soon after a start or before a stop."""
    shortest_run = min(max(1, whole_steps(unit.min_up, stage.dt)), stage.day.steps)
    lags = np.arange(shortest_run)
    unreachable = unit.max_output - start_limit(unit, stage.dt) - lags * step_ramp(unit, stage.dt)
    lags, unreachable = lags[unreachable > 0], unreachable[unreachable > 0]
    full = unit.max_output * plan.on
    after_start, before_stop = plan.start.lagged(lags, unreachable), plan.stop.lagged(-1 - lags, unreachable)
    if 2 * len(lags) <= shortest_run:  # no step is near both ends of a run
        stage.program.require(("max_output", *owner), output <= full - after_start - before_stop)
    else:
        stage.program.require(("max_output_after_start", *owner), output <= full - after_start)
        stage.program.require(("max_output_before_stop", *owner), output <= full - before_stop)


def _limit_ramps(
    stage: Stage, owner: Owner, unit: Generator, state: UnitState, plan: Commitment, output: Linear
) -> None:
    """[25, 27, 31-32], counted from the output before midnight."""
    ramp, edge = step_ramp(unit, stage.dt), start_limit(unit, stage.dt)
    if state.output > edge + 1e-8 * unit.max_output:
        stage.program.require(("too_high_to_stop", *owner), plan.stop.at(0).equals(0.0))
    if ramp >= unit.max_output - unit.min_output:
        return
    rise, stays_on = output - output.previous(state.output), plan.on - plan.start
    most_rise = ramp * stays_on + edge * plan.start - unit.min_output * plan.stop
    most_fall = ramp * stays_on + edge * plan.stop - unit.min_output * plan.start
    stage.program.require(("ramp_up", *owner), rise <= most_rise)
    stage.program.require(("ramp_down", *owner), -rise <= most_fall)
