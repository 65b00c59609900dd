"""A bandit over capture levels."""

from dataclasses import dataclass

import numpy as np

from agents.strategies.base import View
from agents.strategies.economics import capture_margin, marginal_carbon_price, steady_profit, tier_gain
from optimizer.day import CaptureOffer


@dataclass(frozen=True)
class Learning:
    """Tries each level that could pay, then takes the one that earned most, and explores ever less often."""

    levels: int = 5

    def offer(self, view: View) -> CaptureOffer:
        levels = [float(level) for level in np.linspace(0, view.vpp.capture_capacity, self.levels)]
        earned = {
            level: [entry for entry in view.ledger if entry.capture_floor == level]
            for level in levels
            if level == 0 or self._could_pay(view, level)
        }
        untried = [level for level, entries in earned.items() if not entries]
        if untried:
            choice = view.random.choice(untried)
        elif view.random.random() < len(earned) / (2 * len(view.ledger)):
            choice = view.random.choice(list(earned))
        else:
            choice = max(earned, key=lambda level: steady_profit(earned[level]))
        return CaptureOffer(float(choice), float(choice))

    @staticmethod
    def _could_pay(view: View, level: float) -> bool:
        """On some day so far, carbon and the best that a tier can bring would have covered its cost."""
        return any(
            24 * level * capture_margin(view, entry.mean_price, marginal_carbon_price(view, entry))
            + tier_gain(view, entry)
            > 0
            for entry in view.ledger
        )
