"""Interruptible loads [15, 41-42]."""

from optimizer.assets.registry import dispatches
from optimizer.day import Offer
from optimizer.stage import Flow, Stage
from scenarios.assets.interruptible import Interruptible


@dispatches(Interruptible)
def dispatch(stage: Stage, offer: Offer, load: Interruptible) -> Flow:
    owner = (offer.vpp.name, load.name)
    interrupted = stage.variable(("interrupted", *owner), load.max_power)  # [42]
    for number, steps in enumerate(stage.day.calendar_days):
        energy = stage.dt * interrupted.at(steps).sum()
        limit = load.max_daily_energy * stage.day.share_of_a_day(steps)
        stage.program.require((f"daily_energy_day{number}", *owner), energy <= limit)  # [41]
    stage.pay(owner, "operating_cost", stage.dt * load.cost * interrupted)  # [15]
    stage.report(owner, interrupted=interrupted)
    return Flow(up=interrupted, relief=interrupted)
