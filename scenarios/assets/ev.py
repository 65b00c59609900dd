"""Fleets of electric vehicles."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import ValidationInfo, field_validator

from scenarios.assets.base import Asset, amount, asset_kind, require_between, varying
from scenarios.schema import REQUIRED, Number, key
from scenarios.sources import AssetPower, AssetShare


@asset_kind("ev")
class EVFleet(Asset):
    """Electric vehicles, as one store. Their charging is no part of the case's load."""

    min_energy: Number = amount(0.0, "MWh", "Lowest level of all their batteries together.")
    max_energy: Number = amount(REQUIRED, "MWh", "Highest level.")
    initial_energy: Number = amount(
        REQUIRED, "MWh", "Level at the start, and the least at each horizon's end."
    )
    charge_power: Number = amount(REQUIRED, "MW", "Most they take, with all plugged in.")
    discharge_power: Number = amount(0.0, "MW", "Most they give back, with all plugged in.")
    efficiency: Number = key(1.0, "", "One way: applies to charging and to giving back.", gt=0, le=1)
    discharge_cost: Number = amount(0.0, "$/MWh", "Wear, paid on what they give back.")
    plugged_in: AssetShare = varying(
        1.0,
        "share",
        "The share at a charger: a number, a [series or a daily profile](own-data.md#an-assets-own-series).",
    )
    driving: AssetPower = varying(
        REQUIRED, "power", "MWh an hour that driving takes from the store, given like `plugged_in`."
    )

    unmet: ClassVar[Mapping[str, str]] = {
        "unmet_level": "A store's final level",
        "unmet_driving": "An EV fleet's driving",
    }

    @field_validator("max_energy", "initial_energy")
    @classmethod
    def _within_levels(cls, value: float, info: ValidationInfo) -> float:
        return require_between(value, info, "min_energy", "max_energy")

    def power_range(self, peaks: Mapping[str, float]) -> tuple[float, float]:
        return -self.charge_power * peaks["plugged_in"], self.discharge_power * peaks["plugged_in"]
