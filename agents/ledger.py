"""A VPP's books: an entry for each day."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from agents.market import Prices
from optimizer.day import Offer
from optimizer.results import Settlement


@dataclass(frozen=True)
class Entry:
    """One settled day, in MWh, tonnes, hours and $. docs/outputs.md explains each field."""

    date: date
    output: float
    gross_output: float
    curtailed: float
    emissions: float
    captured: float
    capture_energy: float
    capture_floor: float
    capture_ceiling: float
    shortfall: float
    midnight_slack: float
    hours_running: float
    mean_price: float
    revenue: float
    revenue_at_penalty_prices: float
    operating_cost: float
    carbon_cost: float
    penalty_cost: float
    tier_hours: tuple[float, ...]

    @property
    def total_cost(self) -> float:
        return self.operating_cost + self.carbon_cost + self.penalty_cost

    @property
    def profit(self) -> float:
        return self.revenue - self.total_cost

    @property
    def unpaid_cost(self) -> float:
        """What the day's revenue does not cover, as marginal prices leave start and no-load costs."""
        return max(0.0, -self.profit)


def book_day(day: date, offer: Offer, settlement: Settlement, prices: Prices, tiers: int) -> Entry:
    vpp, dt = offer.vpp, settlement.dt
    takings = dt * prices.paid * settlement[vpp.name, "", "net_output"]
    running = np.any([settlement[vpp.name, unit.name, "on"] for unit in vpp.generator], axis=0)
    held = settlement[vpp.name, "", "tier"] if tiers and vpp.generator else np.zeros(0)
    return Entry(
        date=day,
        output=settlement.energy("net_output", vpp.name),
        gross_output=settlement.energy("gross_output", vpp.name),
        curtailed=settlement.energy("curtailed", vpp.name),
        emissions=settlement.energy("emissions", vpp.name),
        captured=settlement.energy("captured", vpp.name),
        capture_energy=settlement.energy("capture_power", vpp.name),
        capture_floor=float(min(offer.capture.floor, vpp.capture_capacity)),
        capture_ceiling=float(min(offer.capture.ceiling, vpp.capture_capacity)),
        shortfall=settlement.energy("shortfall", vpp.name),
        midnight_slack=settlement.energy("midnight_slack", vpp.name),
        hours_running=dt * float(running.sum()),
        mean_price=prices.ordinary_mean,
        revenue=float(takings.sum()),
        revenue_at_penalty_prices=float(takings[prices.at_penalty].sum()),
        operating_cost=settlement.sum("operating_cost", vpp=vpp.name),
        carbon_cost=settlement.sum("carbon_cost", vpp=vpp.name),
        penalty_cost=settlement.sum("penalty_cost", vpp=vpp.name),
        tier_hours=tuple(dt * float((held == tier).sum()) for tier in range(1, tiers + 1)),
    )
