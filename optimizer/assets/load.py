"""A VPP's own customers. It pays the penalty on what they do not get."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from optimizer.assets.registry import carried_by, dispatches
from optimizer.day import Offer
from optimizer.stage import Flow, Forced, Stage
from scenarios.assets.load import Load


@carried_by(Load)
@dataclass(frozen=True)
class Demand:
    """The last step's load, from which its VPP's ramp counts."""

    load: float | None

    @classmethod
    def initial(cls, customers: Load) -> Self:
        return cls(None)

    def after(self, customers: Load, settled: Mapping[str, np.ndarray], dt: float) -> Self:
        return type(self)(float(settled["load"][-1]))


@dispatches(Load)
def dispatch(stage: Stage, offer: Offer, customers: Load) -> Flow:
    owner, name = (offer.vpp.name, customers.name), offer.series_name(customers, "series")
    load, shed = stage.series(name), stage.up_to(("shed", *owner), name)
    stage.penalise(owner, shed)
    stage.report(owner, load=load, shed=shed)
    forced = Forced(name, before=offer.state_of(customers).load)
    return Flow(base=-load, up=shed, relief=shed, demand=load, forced=forced)
