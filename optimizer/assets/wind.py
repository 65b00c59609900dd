"""Wind farms [16, 44]: a VPP's own, and the one that belongs to none."""

from optimizer.assets.registry import dispatches
from optimizer.assets.renewable import harvest
from optimizer.stage import Flow, Stage
from scenarios.assets.wind import WindFarm

OWNER = ("", "wind")

dispatches(WindFarm)(harvest)


def dispatch(stage: Stage) -> Flow:
    farm, available = stage.day.rules.wind, stage.series("wind")
    used = stage.up_to(("used", *OWNER), "wind", least=farm.must_take)  # [44]
    curtailed = available - used
    stage.pay(OWNER, "operating_cost", stage.dt * farm.curtailment_cost * curtailed)  # [16]
    stage.report(OWNER, available=available, used=used, curtailed=curtailed)
    return Flow(base=stage.values("wind"), down=stage.values("wind") - used, made=used)
