"""Thermal units and their capture plants."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import ValidationInfo, field_validator, model_validator

from scenarios.assets.base import Asset, amount, asset_kind, require_between, size
from scenarios.limits import MAX_QUANTITY
from scenarios.schema import REQUIRED, Number, Table, key


class Capture(Table):
    """A carbon capture plant on one generator."""

    min_power: Number = amount(0.0, "MW", "Least power while the generator is on.")
    max_power: Number = amount(REQUIRED, "MW", "Most power.")
    ramp: Number | None = amount(None, "MW/h", "Largest change in power.")
    tonnes_per_mwh: Number = size(REQUIRED, "t/MWh", "CO2 captured per MWh of its power.")
    operating_cost: Number = amount(REQUIRED, "$/MWh", "Paid on its power.")
    storage_cost: Number = amount(REQUIRED, "$/t", "Paid on what it captures.")
    max_share: Number = key(0.9, "", "Most it captures of the generator's gross emissions.", ge=0, le=1)
    draws_power: bool = key(True, "", "Its power comes out of its generator's output.")

    @field_validator("max_power")
    @classmethod
    def _above_minimum(cls, value: float, info: ValidationInfo) -> float:
        return require_between(value, info, "min_power")


@asset_kind("generator", place=3)
class Generator(Asset):
    """A thermal unit that the plan switches on and off."""

    min_output: Number = amount(REQUIRED, "MW", "Least output while on.")
    max_output: Number = size(REQUIRED, "MW", "Most output.")
    marginal_cost: Number = key(REQUIRED, "$/MWh", "Paid on output.", ge=-MAX_QUANTITY, le=MAX_QUANTITY)
    intensity: Number = amount(REQUIRED, "t/MWh", "Gross emissions.")
    ramp: Number | None = amount(None, "MW/h", "Largest change in output while on.")
    start_ramp: Number | None = amount(
        None,
        "MW",
        "Most output in the first step on and the last before a stop. "
        "Left out: the larger of one step's `ramp` and `min_output`.",
    )
    min_up: Number = amount(0.0, "h", "Least time on, rounded up to whole steps.")
    min_down: Number = amount(0.0, "h", "Least time off, rounded up to whole steps.")
    no_load_cost: Number = amount(0.0, "$/h", "Paid while on.")
    start_cost: Number = amount(0.0, "$", "Paid per start.")
    stop_cost: Number = amount(0.0, "$", "Paid per stop.")
    initial_output: Number = amount(0.0, "MW", "Output before the first day; 0 is off.")
    initial_hours: Number | None = amount(None, "h", "Time already spent on or off. Left out: long enough.")
    capture: Capture | None = key(None, "", "Its capture plant.")

    @field_validator("max_output", "start_ramp")
    @classmethod
    def _above_minimum(cls, value: float | None, info: ValidationInfo) -> float | None:
        return value if value is None else require_between(value, info, "min_output")

    @field_validator("initial_output")
    @classmethod
    def _off_or_within_limits(cls, value: float, info: ValidationInfo) -> float:
        return value and require_between(value, info, "min_output", "max_output")

    @model_validator(mode="after")
    def _can_feed_its_capture(self) -> Self:
        most = self._power_at_max_share * self.max_output
        if self.capture and self.capture.min_power > most * (1 + 1e-9):
            raise ValueError(
                f"capture.min_power must be at most {most:g} MW, "
                "which already captures max_share of the emissions at full output"
            )
        return self

    @property
    def _power_at_max_share(self) -> float:
        """Per MW of output."""
        return self.capture.max_share * self.intensity / self.capture.tonnes_per_mwh if self.capture else 0.0

    def capture_limit(self, output: Any) -> Any:
        """The capture power that this output can feed: with emissions, and with power if it draws any."""
        draws = self.capture is not None and self.capture.draws_power
        return output * (min(self._power_at_max_share, 1.0) if draws else self._power_at_max_share)

    def power_range(self, peaks: Mapping[str, float]) -> tuple[float, float]:
        return 0.0, self.max_output
