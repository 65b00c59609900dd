"""What energy is paid, and the part of the books that belongs to no VPP."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from optimizer.results import COSTS, Settlement
from scenarios.case import Case


@dataclass(frozen=True)
class Prices:
    """$/MWh by step, and the steps in which the penalty set the price."""

    paid: np.ndarray
    at_penalty: np.ndarray

    @classmethod
    def of(cls, rules: Case, settlement: Settlement) -> "Prices":
        marginal = settlement["", "balance", "marginal_price"]
        if rules.market.tariff is not None:
            return cls(np.full(len(marginal), rules.market.tariff), np.zeros(len(marginal), dtype=bool))
        return cls(marginal, settlement["", "balance", "at_penalty"] == 1)

    def takings(self, settlement: Settlement, vpp: str) -> np.ndarray:
        """$ by step."""
        return settlement.dt * self.paid * settlement[vpp, "", "net_output"]

    @property
    def ordinary_mean(self) -> float:
        """The mean over the steps that the penalty did not price, if there are any."""
        return float(self.paid.mean() if self.at_penalty.all() else self.paid[~self.at_penalty].mean())


@dataclass(frozen=True)
class Bulletin:
    """What the coordinator makes public of a settled day, step by step. Empty before the first."""

    prices: tuple[float, ...] = ()
    tiers: Mapping[str, tuple[int, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class ClusterBooks:
    """In $. What the load pays goes to the VPPs, the wind and the grid link, less the value of surplus."""

    load_payment: float
    wind_revenue: float
    grid_revenue: float
    surplus_value: float
    cluster_cost: float  # the sum of wind_cost, grid_cost and imbalance_cost
    penalty_price_hours: float
    wind_cost: float
    grid_cost: float
    imbalance_cost: float
    grid_profit: float

    @classmethod
    def of(cls, settlement: Settlement, prices: Prices) -> "ClusterBooks":
        def worth(asset: str, variable: str) -> float:
            key = ("", asset, variable)
            return settlement.dt * float(prices.paid @ settlement[key]) if key in settlement.rows else 0.0

        def cost(asset: str) -> float:
            keys = (("", asset, account) for account in COSTS)
            return float(sum(settlement[key].sum() for key in keys if key in settlement.rows))

        grid_revenue = worth("grid", "imported") - worth("grid", "exported")
        return cls(
            load_payment=worth("balance", "load") - worth("balance", "shed"),
            wind_revenue=worth("wind", "used"),
            grid_revenue=grid_revenue,
            surplus_value=worth("balance", "surplus"),
            cluster_cost=settlement.sum(*COSTS, vpp=""),
            penalty_price_hours=settlement.dt * float(prices.at_penalty.sum()),
            wind_cost=cost("wind"),
            grid_cost=cost("grid"),
            imbalance_cost=cost("balance"),
            grid_profit=grid_revenue - cost("grid"),
        )
