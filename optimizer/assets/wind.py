"""The wind farm [16, 44]."""

from dataclasses import dataclass

import numpy as np

from optimizer.linear import Linear
from optimizer.stage import Flow, Stage

OWNER = ("", "wind")


@dataclass(frozen=True)
class WindFarm:
    """`available` is a fixed variable, so that another wind day is only a change of bounds."""

    available: Linear
    used: Linear
    flow: Flow


def dispatch(stage: Stage, wind: np.ndarray) -> WindFarm:
    available = stage.variable(("available", *OWNER), wind, wind)
    used = stage.variable(("used", *OWNER), wind)  # [44]
    curtailed = available - used
    stage.pay(OWNER, "operating_cost", stage.dt * stage.day.rules.wind.curtailment_cost * curtailed)  # [16]
    stage.report(OWNER, available=available, used=used, curtailed=curtailed)
    return WindFarm(available, used, Flow(base=wind, down=wind - used, made=used))
