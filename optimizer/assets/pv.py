"""Solar plants [12, 17]."""

from optimizer.day import Offer
from optimizer.stage import Flow, Stage
from scenarios.assets import PV


def dispatch(stage: Stage, offer: Offer, plant: PV) -> Flow:
    owner = (offer.vpp.name, plant.name)
    available = offer.sun[plant.name]
    curtailed = stage.variable(("curtailed", *owner), available)  # [17]
    stage.pay(owner, "operating_cost", stage.dt * plant.curtailment_cost * curtailed)  # [12]
    stage.report(owner, available=available, output=available - curtailed, curtailed=curtailed)
    return Flow(base=available, down=curtailed, made=available - curtailed)
