"""An owner's rough sums on what capture costs and what a better tier can bring."""

from collections.abc import Sequence
from statistics import fmean

from agents.ledger import Entry
from agents.strategies.base import View


def capture_margin(view: View, energy_price: float, carbon_price: float) -> float:
    """What a MWh of capture power earns in carbon, less its costs, in $."""
    plants = [unit.capture for unit in view.vpp.generator if unit.capture]
    earned = sum(
        plant.max_power
        * (
            plant.tonnes_per_mwh * (carbon_price - plant.storage_cost)
            - plant.operating_cost
            - energy_price * plant.draws_power
        )
        for plant in plants
    )
    return earned / view.vpp.capture_capacity


def generation_margin(view: View, energy_price: float) -> float:
    """What a MWh from the VPP's best generator earns after fuel and carbon, in $."""
    return max(
        energy_price - unit.marginal_cost - view.carbon_price * (unit.intensity - view.carbon_quota)
        for unit in view.vpp.generator
    )


def marginal_carbon_price(view: View, entry: Entry) -> float:
    """The price of the band that the entry's emissions would reach without capture."""
    above_quota = entry.emissions + entry.captured - view.carbon_quota * entry.gross_output
    return view.carbon_price * (1 + view.band_growth * sum(above_quota > band for band in view.carbon_bands))


def tier_gain(view: View, entry: Entry) -> float:
    """The most $ that a better tier could add to such a day: the margin on all unused capacity."""
    if view.priority is None:
        return 0.0
    unused = 24 * view.vpp.capacity - entry.gross_output
    return max(0.0, generation_margin(view, entry.mean_price)) * unused


def steady_profit(entries: Sequence[Entry]) -> float:
    """Mean profit without penalty prices, which tell of the weather and would drown the effect of capture."""
    return fmean(entry.profit - entry.revenue_at_penalty_prices for entry in entries)
