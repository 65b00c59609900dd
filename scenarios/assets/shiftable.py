"""Shiftable loads."""

from collections.abc import Mapping
from typing import ClassVar

from scenarios.assets.base import Asset, amount, asset_kind
from scenarios.schema import REQUIRED, Number


@asset_kind("shiftable", place=4)
class Shiftable(Asset):
    """Load that moves within the day."""

    max_power: Number = amount(REQUIRED, "MW", "Most it moves in a step, either way.")
    cost: Number = amount(REQUIRED, "$/MWh", "Paid on the absolute shift.")

    unmet: ClassVar[Mapping[str, str]] = {"unmet_payback": "A shifted load's payback"}

    def power_range(self, peaks: Mapping[str, float]) -> tuple[float, float]:
        return -self.max_power, self.max_power
