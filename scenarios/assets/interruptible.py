"""Interruptible loads."""

from collections.abc import Mapping

from scenarios.assets.base import Asset, amount, asset_kind
from scenarios.schema import REQUIRED, Number


@asset_kind("interruptible", place=5)
class Interruptible(Asset):
    """Load that may be dropped."""

    max_power: Number = amount(REQUIRED, "MW", "Most it drops in a step.")
    max_daily_energy: Number = amount(REQUIRED, "MWh", "Most it drops in a day.")
    cost: Number = amount(REQUIRED, "$/MWh", "Paid on what is dropped.")

    def power_range(self, peaks: Mapping[str, float]) -> tuple[float, float]:
        return 0.0, self.max_power
