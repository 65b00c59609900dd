"""Wind farms that a VPP owns."""

from collections.abc import Mapping

from scenarios.assets.base import Asset, amount, asset_kind, measured, size, varying
from scenarios.schema import REQUIRED, Number
from scenarios.sources import AssetPower, AssetShare


@asset_kind("wind")
class WindFarm(Asset):
    """A wind farm of a VPP's own."""

    capacity: Number = size(REQUIRED, "MW", "Installed power.")
    series: AssetPower = varying(REQUIRED, "power", "Its power as forecast a day ahead.")
    actual: AssetPower | None = measured("series", "What really came. Left out: it is drawn.")
    curtailment_cost: Number = amount(0.0, "$/MWh", "Paid on what is available and unused.")
    must_take: AssetShare | None = varying(
        None, "share", "The share of its power that cannot be curtailed; a number or a series."
    )

    def power_range(self, peaks: Mapping[str, float]) -> tuple[float, float]:
        return 0.0, self.capacity
