"""Batteries."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import ValidationInfo, field_validator

from scenarios.assets.base import Asset, amount, asset_kind, require_between
from scenarios.schema import REQUIRED, Number, key


@asset_kind("battery", place=2)
class Battery(Asset):
    """A store of energy."""

    power: Number = amount(REQUIRED, "MW", "Most it charges or discharges.")
    min_energy: Number = amount(REQUIRED, "MWh", "Lowest level.")
    max_energy: Number = amount(REQUIRED, "MWh", "Highest level.")
    initial_energy: Number = amount(REQUIRED, "MWh", "Level at the start, and at the end of each horizon.")
    efficiency: Number = key(REQUIRED, "", "One way: applies to charging and to discharging.", gt=0, le=1)
    cycle_cost: Number = amount(REQUIRED, "$/MWh", "Paid on energy into and out of the store.")

    unmet: ClassVar[Mapping[str, str]] = {"unmet_level": "A store's final level"}

    @field_validator("max_energy", "initial_energy")
    @classmethod
    def _within_levels(cls, value: float, info: ValidationInfo) -> float:
        return require_between(value, info, "min_energy", "max_energy")

    def power_range(self, peaks: Mapping[str, float]) -> tuple[float, float]:
        return -self.power, self.power
