"""The wind farm [16, 44]."""

from optimizer.stage import Flow, Stage

OWNER = ("", "wind")


def dispatch(stage: Stage) -> Flow:
    available = stage.series("wind")
    used = stage.up_to(("used", *OWNER), "wind")  # [44]
    curtailed = available - used
    stage.pay(OWNER, "operating_cost", stage.dt * stage.day.rules.wind.curtailment_cost * curtailed)  # [16]
    stage.report(OWNER, available=available, used=used, curtailed=curtailed)
    return Flow(base=stage.values("wind"), down=stage.values("wind") - used, made=used)
