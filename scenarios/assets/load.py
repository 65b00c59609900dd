"""A VPP's own customers."""

from collections.abc import Mapping

from scenarios.assets.base import Asset, asset_kind, measured, varying
from scenarios.schema import REQUIRED
from scenarios.sources import AssetPower


@asset_kind("load")
class Load(Asset):
    """Customers whose power the VPP must find. They are no part of `series.load`."""

    series: AssetPower = varying(REQUIRED, "power", "What they take: a number, a series or a daily profile.")
    actual: AssetPower | None = measured("series", "What they really took; `series` is then its forecast.")

    def power_range(self, peaks: Mapping[str, float]) -> tuple[float, float]:
        return -peaks["series"], 0.0
