"""The link to a market."""

from collections.abc import Sequence

import numpy as np

from optimizer.linear import Linear
from optimizer.stage import Flow, Stage
from scenarios.case import Grid

OWNER = ("", "grid")


def dispatch(stage: Stage, grid: Grid, supply: Linear, made: Linear, loads: Sequence[Linear]) -> Flow:
    """The cluster's own net `supply`, what it `made` and its loads bound the trade, whatever the limits."""
    day, highest = stage.day, stage.program.highest
    margin = 0.01 * day.unit  # keeps these bounds from ever setting a price
    unavoidable = -highest(-made)  # it can be dumped, and so displaces no import
    wanted = highest(-supply) + unavoidable + sum(np.maximum(highest(load), 0) for load in loads) + margin
    spare = highest(supply) + sum(np.maximum(highest(-load), 0) for load in loads) + margin
    bought = stage.variable(("import", *OWNER), np.minimum(grid.import_limit, wanted))
    sold = stage.variable(("export", *OWNER), np.minimum(grid.export_limit, spare))
    stage.program.exclude(("exporting", *OWNER), sold, bought)

    emissions = grid.intensity * bought
    stage.pay(
        OWNER,
        "operating_cost",
        stage.dt * (day.series["buy_price"] * bought - day.series["sell_price"] * sold),
    )
    charge = stage.pay if day.rules.carbon.in_objective else stage.book
    charge(OWNER, "carbon_cost", stage.dt * day.carbon_price * emissions)
    stage.report(OWNER, imported=bought, exported=sold, emissions=emissions)
    return Flow(up=bought, down=sold)
