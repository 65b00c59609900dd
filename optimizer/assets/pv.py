"""Solar plants [12, 17]."""

from optimizer.assets.registry import dispatches
from optimizer.assets.renewable import harvest
from optimizer.day import Offer
from optimizer.stage import Flow, Stage
from scenarios.assets.pv import PV


@dispatches(PV)
def dispatch(stage: Stage, offer: Offer, plant: PV) -> Flow:
    return harvest(stage, offer, plant, plant.scale)
