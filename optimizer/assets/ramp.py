"""A plain ramp limit, as VPPs [23] and capture plants [36] have."""

import numpy as np

from optimizer.linear import Linear, Term
from optimizer.stage import Owner, Stage


def limit_ramp(
    stage: Stage, owner: Owner, power: Linear, ramp: float | None, before: float | None, slack: Term = 0.0
) -> None:
    """The first step is free if nothing came `before` it, and may pass the limit by `slack`."""
    if ramp is None:
        return
    most = ramp * stage.dt
    change = power.at(np.s_[1:]) - power.at(np.s_[:-1])
    stage.program.require(("ramp", *owner), change.between(-most, most))
    if before is not None:
        stage.program.require(("midnight_rise", *owner), power.at(0) - before <= most + slack)
        stage.program.require(("midnight_fall", *owner), before - power.at(0) <= most + slack)
