"""What a solar plant and a VPP's wind farm share [12, 16-17]."""

from optimizer.day import Offer
from optimizer.stage import Flow, Forced, Stage
from scenarios.assets.pv import PV
from scenarios.assets.wind import WindFarm


def harvest(stage: Stage, offer: Offer, plant: PV | WindFarm, scale: float = 1.0) -> Flow:
    owner, source = (offer.vpp.name, plant.name), offer.series_name(plant, "series")
    available = scale * stage.series(source)
    taken = 0.0 if plant.must_take is None else stage.values(offer.series_name(plant, "must_take"))
    curtailed = stage.up_to(("curtailed", *owner), source, scale * (1 - taken))  # [17]
    stage.pay(owner, "operating_cost", stage.dt * plant.curtailment_cost * curtailed)  # [12, 16]
    output = available - curtailed
    stage.report(owner, available=available, output=output, curtailed=curtailed)
    forced = None if plant.must_take is None else Forced(source, scale * taken)
    return Flow(base=available, down=curtailed, made=output, forced=forced)
