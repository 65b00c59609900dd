"""A plain ramp limit, as VPPs [23] and capture plants [36] have."""

import numpy as np

from optimizer.linear import Linear, Term
from optimizer.stage import Owner, Stage


def limit_ramp(
    stage: Stage,
    owner: Owner,
    power: Linear,
    ramp: float | None,
    before: float | None,
    midnight_slack: Term = 0.0,
    excused: Term = 0.0,
    widened: np.ndarray | float = 0.0,
) -> None:
    """The first step is free if nothing came `before` it. The `excused` part of a change does not count.

    `widened` adds MW to the limit in the steps in which a change is imposed from outside.
    """
    if ramp is None:
        return
    most = np.broadcast_to(ramp * stage.dt + widened, stage.day.steps)
    change = power - power.previous(before or 0.0) - excused
    stage.program.require(("ramp", *owner), change.at(np.s_[1:]).between(-most[1:], most[1:]))
    if before is not None:
        stage.program.require(("midnight_rise", *owner), change.at(0) <= most[0] + midnight_slack)
        stage.program.require(("midnight_fall", *owner), -change.at(0) <= most[0] + midnight_slack)
