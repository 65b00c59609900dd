"""The link to a market."""

from optimizer.stage import Flow, Stage
from scenarios.case import Grid

OWNER = ("", "grid")


def dispatch(stage: Stage, grid: Grid) -> Flow:
    day = stage.day
    if day.buy_price is None or day.sell_price is None:
        raise ValueError("a day with a grid needs buy_price and sell_price")
    bought = stage.variable(("import", *OWNER), grid.import_limit)
    sold = stage.variable(("export", *OWNER), grid.export_limit)
    stage.program.exclude(("importing", *OWNER), bought, sold, (grid.import_limit, grid.export_limit))

    emissions = grid.intensity * bought
    stage.pay(OWNER, "operating_cost", stage.dt * (day.buy_price * bought - day.sell_price * sold))
    charge = stage.pay if day.rules.carbon.in_objective else stage.book
    charge(OWNER, "carbon_cost", stage.dt * day.carbon_price * emissions)
    stage.report(OWNER, imported=bought, exported=sold, emissions=emissions)
    return Flow(up=bought, down=sold)
