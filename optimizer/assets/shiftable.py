"""Shiftable loads [15, 39-40]. A positive shift relieves the step."""

from optimizer.day import Offer
from optimizer.stage import Flow, Stage
from scenarios.assets import Shiftable


def dispatch(stage: Stage, offer: Offer, load: Shiftable) -> Flow:
    owner = (offer.vpp.name, load.name)
    away = stage.variable(("shifted_away", *owner), load.max_power)  # [40]
    back = stage.variable(("shifted_back", *owner), load.max_power)
    shift = away - back
    for number, steps in enumerate(stage.day.calendar_days):
        stage.program.require(
            (f"no_net_shift_day{number}", *owner), shift.at(steps).sum().equals(0.0)
        )  # [39]
    stage.pay(owner, "operating_cost", stage.dt * load.cost * (away + back))  # [15]
    stage.report(owner, shift=shift)
    return Flow(up=away, down=back)
