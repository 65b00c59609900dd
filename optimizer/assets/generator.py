"""Thermal units, dispatched intra-day [13-14, 24-32]."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from optimizer.assets.commitment import Commitment, UnitState, whole_steps
from optimizer.assets.envelope import Envelope, envelope
from optimizer.day import Offer
from optimizer.linear import Linear, total
from optimizer.stage import Owner, Stage
from scenarios.assets.generator import Generator


def dispatch(stage: Stage, offer: Offer, unit: Generator, plan: Commitment) -> Linear:
    """The unit's output."""
    owner, limits = (offer.vpp.name, unit.name), envelope(stage.day, offer, unit)
    output = stage.variable(("output", *owner), unit.max_output)
    stage.program.require(("min_output", *owner), output >= unit.min_output * plan.on)  # [24, 26, 30]
    _limit_output(stage, ("max_output", *owner), unit, limits, plan, output)
    ready = output
    if stage.holds_reserve:
        stage.reserves.append(stage.variable(("reserve", *owner), unit.max_output))
        ready = output + stage.reserves[-1]
        # Reserve need not be able to come down again, so only the last step before a stop caps it.
        at_most = replace(limits, stop=limits.stop_ready)
        _limit_output(stage, ("max_reserve", *owner), unit, at_most, plan, ready, steps_before_stop=1)
    _limit_ramps(stage, owner, unit, limits, offer.state_of(unit), plan, output, ready)
    fuel = unit.marginal_cost * output + _along_the_curve(stage, owner, unit, plan, output)
    stage.pay(owner, "operating_cost", stage.dt * fuel)  # [13-14]
    stage.book(owner, "operating_cost", plan.cost(unit, stage.dt))
    stage.report(owner, on=plan.on, output=output, gross_emissions=unit.intensity * output)
    return output


def _along_the_curve(stage: Stage, owner: Owner, unit: Generator, plan: Commitment, output: Linear) -> Linear:
    """$/h above the curve's first point. It is convex, so the cheaper segments fill first."""
    segments, costs = [], []
    for number, ((low, cheap), (high, dear)) in enumerate(pairwise(unit.curve), start=1):
        segments.append(stage.variable((f"segment{number}", *owner), high - low))
        stage.program.require((f"segment{number}", *owner), segments[-1] <= (high - low) * plan.on)
        costs.append((dear - cheap) / (high - low) * segments[-1])
    if segments:
        stage.program.require(
            ("segments", *owner), output.equals(total((unit.min_output * plan.on, *segments)))
        )
    return total(costs)


def _limit_output(
    stage: Stage,
    label: tuple[str, str, str],
    unit: Generator,
    limits: Envelope,
    plan: Commitment,
    power: Linear,
    steps_before_stop: int | None = None,
) -> None:
    """[24, 26, 30], less what the unit cannot reach so soon after a start or before a stop.

    A start or a stop says that the unit is on for as long as its shortest run, which an outage can cut.
    """
    family, *owner = label
    may_be_cut = unit.must_run or limits.out.any()
    shortest_run = 1 if may_be_cut else min(max(1, whole_steps(unit.min_up, stage.dt)), stage.day.steps)

    def out_of_reach(edge: float, ramp: float, steps: int) -> tuple[np.ndarray, np.ndarray]:
        lags = np.arange(steps)
        missing = np.maximum(limits.most[:, np.newaxis] - edge - lags * ramp, 0)
        return lags[missing.any(axis=0)], missing[:, missing.any(axis=0)]

    after, too_low = out_of_reach(limits.start, limits.rise, shortest_run)
    # A derating widens the ramp down, so then the earlier steps are free.
    before, too_high = out_of_reach(
        limits.stop, limits.fall, 1 if limits.lost.any() else steps_before_stop or shortest_run
    )
    chosen = ~np.append(limits.out[1:], False)[:, np.newaxis]
    full = limits.most * plan.on
    after_start, before_stop = (
        plan.start.lagged(after, too_low),
        plan.stop.lagged(-1 - before, too_high * chosen),
    )
    if len(after) + len(before) <= shortest_run:  # no step is near both ends of a run
        stage.program.require(label, power <= full - after_start - before_stop)
    else:
        stage.program.require((f"{family}_after_start", *owner), power <= full - after_start)
        stage.program.require((f"{family}_before_stop", *owner), power <= full - before_stop)


def _limit_ramps(
    stage: Stage,
    owner: Owner,
    unit: Generator,
    limits: Envelope,
    state: UnitState,
    plan: Commitment,
    output: Linear,
    ready: Linear,
) -> None:
    """[25, 27, 31-32], counted from the output before midnight. `ready` is the output with its reserve."""
    if state.output > limits.stop + 1e-8 * unit.max_output and not limits.out[0]:
        stage.program.require(("too_high_to_stop", *owner), plan.stop.at(0).equals(0.0))
    earlier, stays_on, span = (
        output.previous(state.output),
        plan.on - plan.start,
        unit.max_output - unit.min_output,
    )
    if limits.rise < span:
        most_rise = limits.rise * stays_on + limits.start * plan.start - unit.min_output * plan.stop
        stage.program.require(("ramp_up", *owner), ready - earlier <= most_rise)
    if limits.fall < span:
        last_output = np.where(limits.out, unit.max_output, limits.stop)
        most_fall = (
            (limits.fall + limits.lost) * stays_on + last_output * plan.stop - unit.min_output * plan.start
        )
        stage.program.require(("ramp_down", *owner), earlier - output <= most_fall)
