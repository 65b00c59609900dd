"""Solar plants."""

from collections.abc import Mapping

from scenarios.assets.base import Asset, amount, asset_kind, measured, varying
from scenarios.schema import REQUIRED, Number
from scenarios.sources import AssetPower, AssetShare


@asset_kind("pv", place=1)
class PV(Asset):
    """A solar plant."""

    curtailment_cost: Number = amount(REQUIRED, "$/MWh", "Paid on what is available and unused.")
    scale: Number = amount(1.0, "", "Multiplies its series.")
    series: AssetPower | None = varying(None, "power", "A series of its own, in place of `pv`.", shared="pv")
    actual: AssetPower | None = measured("series", "What really came; `series` is then its forecast.")
    must_take: AssetShare | None = varying(
        None, "share", "The share of its power that cannot be curtailed; a number or a series."
    )

    def power_range(self, peaks: Mapping[str, float]) -> tuple[float, float]:
        return 0.0, self.scale * peaks["series"]
