"""Solar plants [12, 17]."""

from optimizer.assets.registry import dispatches
from optimizer.day import Offer
from optimizer.stage import Flow, Stage
from scenarios.assets.pv import PV


@dispatches(PV)
def dispatch(stage: Stage, offer: Offer, plant: PV) -> Flow:
    owner, sun = (offer.vpp.name, plant.name), offer.series_name(plant, "series")
    available = plant.scale * stage.series(sun)
    taken = 0.0 if plant.must_take is None else stage.values(offer.series_name(plant, "must_take"))
    curtailed = stage.up_to(("curtailed", *owner), sun, plant.scale * (1 - taken))  # [17]
    stage.pay(owner, "operating_cost", stage.dt * plant.curtailment_cost * curtailed)  # [12]
    stage.report(owner, available=available, output=available - curtailed, curtailed=curtailed)
    base, output = plant.scale * stage.values(sun), available - curtailed
    return Flow(
        base=base, down=base - output, made=output, least=plant.scale * taken * stage.day.forecasts[sun]
    )
