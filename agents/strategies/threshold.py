"""The paper's story: capture just enough to reach a better tier, for as long as that pays."""

from dataclasses import dataclass

from agents.ledger import Entry
from agents.strategies.base import View
from agents.strategies.economics import capture_margin, marginal_carbon_price, steady_profit, tier_gain
from optimizer.day import CaptureOffer

NO_CAPTURE = CaptureOffer(0.0, 0.0)


@dataclass(frozen=True)
class Threshold:
    """A bid that did not pay is tried again once it has left the last `memory_days` days."""

    memory_days: int = 7

    def offer(self, view: View) -> CaptureOffer:
        recent = view.ledger[-self.memory_days :]
        latest = next((entry for entry in reversed(recent) if entry.gross_output > 0), None)
        if latest is None:  # nothing to judge by
            return CaptureOffer() if capture_margin(view, 0.0, view.carbon_price) > 0 else NO_CAPTURE
        margin = capture_margin(view, latest.mean_price, marginal_carbon_price(view, latest))
        if margin > 0:  # carbon alone pays for all that the plants can take
            return CaptureOffer(_most_power(view, latest), view.vpp.capture_capacity)
        needed = _power_for_better_tier(view, latest)
        if needed is None:
            return NO_CAPTURE

        bidding = [entry for entry in recent if entry.capture_floor > 0]
        abstaining = [entry for entry in view.ledger if entry.capture_floor == 0][-self.memory_days :]
        if bidding and abstaining:
            pays = steady_profit(bidding) > steady_profit(abstaining)
        else:
            pays = tier_gain(view, latest) > -margin * needed * latest.hours_running
        # The ceiling stays open, since holding the tier at a higher output takes more.
        return CaptureOffer(needed, view.vpp.capture_capacity) if pays else NO_CAPTURE


def _most_power(view: View, entry: Entry) -> float:
    """The capture power that the entry's mean output can feed."""
    loading = entry.gross_output / entry.hours_running / view.vpp.capacity
    fed = sum(unit.capture_limit(loading * unit.max_output) for unit in view.vpp.generator)
    return min(fed, view.vpp.capture_capacity)


def _power_for_better_tier(view: View, entry: Entry) -> float | None:
    """The capture power that takes the entry's emissions to the next threshold; None if out of reach."""
    if view.priority is None:
        return None
    emitted = (entry.emissions + entry.captured) / entry.hours_running
    yardstick = entry.gross_output / entry.hours_running if view.priority.basis == "intensity" else 1.0
    allowed = [
        limit * yardstick for limit in view.priority.thresholds if limit * yardstick < emitted * (1 - 1e-9)
    ]
    if not allowed:
        return None
    plants = [unit.capture for unit in view.vpp.generator if unit.capture]
    tonnes_per_mwh = sum(p.tonnes_per_mwh * p.max_power for p in plants) / view.vpp.capture_capacity
    needed = (emitted - allowed[-1]) / tonnes_per_mwh
    return needed if needed <= _most_power(view, entry) else None
