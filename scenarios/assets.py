"""The tables that describe a VPP and its assets."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import ValidationInfo, field_validator, model_validator

from scenarios.limits import MAX_ASSETS_OF_A_KIND, MAX_QUANTITY
from scenarios.schema import REQUIRED, AnyCase, Count, Name, Number, Table, key
from scenarios.sources import PowerValue


def amount(default: Any, unit: str, meaning: str) -> Any:
    """A key that cannot be negative."""
    return key(default, unit, meaning, ge=0, le=MAX_QUANTITY)


def size(default: Any, unit: str, meaning: str) -> Any:
    """A key that must be positive."""
    return key(default, unit, meaning, gt=0, le=MAX_QUANTITY)


def require_between(value: float, info: ValidationInfo, low: str, high: str | None = None) -> float:
    """Hold a value between earlier keys of its table; keys that failed their own check are passed over."""
    if low in info.data and value < info.data[low]:
        raise ValueError(f"must be at least {low} ({info.data[low]:g})")
    if high in info.data and value > info.data[high]:
        raise ValueError(f"must be at most {high} ({info.data[high]:g})")
    return value


def require_unique(names: Iterable[str], what: str) -> None:
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise ValueError(f"two {what} are named {repeated[0]!r}; give each its own name")


class Asset(Table):
    name: Name = key(REQUIRED, "", "Unique within its VPP.")


class PV(Asset):
    """A solar plant."""

    curtailment_cost: Number = amount(REQUIRED, "$/MWh", "Paid on what is available and unused.")
    scale: Number = amount(1.0, "", "Multiplies its series.")
    series: PowerValue | None = key(None, "MW", "A series of its own, in place of `pv`.")


class Battery(Asset):
    """A store of energy."""

    power: Number = amount(REQUIRED, "MW", "Most it charges or discharges.")
    min_energy: Number = amount(REQUIRED, "MWh", "Lowest level.")
    max_energy: Number = amount(REQUIRED, "MWh", "Highest level.")
    initial_energy: Number = amount(REQUIRED, "MWh", "Level at the start, and at the end of each horizon.")
    efficiency: Number = key(REQUIRED, "", "One way: applies to charging and to discharging.", gt=0, le=1)
    cycle_cost: Number = amount(REQUIRED, "$/MWh", "Paid on energy into and out of the store.")

    @field_validator("max_energy", "initial_energy")
    @classmethod
    def _within_levels(cls, value: float, info: ValidationInfo) -> float:
        return require_between(value, info, "min_energy", "max_energy")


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


class Shiftable(Asset):
    """Load that moves within the day."""

    max_power: Number = amount(REQUIRED, "MW", "Most it moves in a step, either way.")
    cost: Number = amount(REQUIRED, "$/MWh", "Paid on the absolute shift.")


class Interruptible(Asset):
    """Load that may be dropped."""

    max_power: Number = amount(REQUIRED, "MW", "Most it drops in a step.")
    max_daily_energy: Number = amount(REQUIRED, "MWh", "Most it drops in a day.")
    cost: Number = amount(REQUIRED, "$/MWh", "Paid on what is dropped.")


def _assets(meaning: str) -> Any:
    return key((), "", meaning, max_length=MAX_ASSETS_OF_A_KIND)


class VPP(Table):
    """A virtual power plant: any mix of assets under one owner."""

    name: Name = key(REQUIRED, "", "Unique within the case.")
    ramp: Number | None = amount(None, "MW/h", "Largest change in its net output.")
    strategy: Annotated[Literal["central", "threshold", "learning"], AnyCase] = key(
        "central", "", "Who decides its capture; see [strategies](policy.md#capture-strategies)."
    )
    memory_days: Count = key(7, "days", "How far back `threshold` compares profits.", ge=2, le=3660)
    capture_levels: Count = key(5, "", "Levels that `learning` tries, from none to full.", ge=2, le=101)
    pv: tuple[PV, ...] = _assets("Its solar plants.")
    battery: tuple[Battery, ...] = _assets("Its batteries.")
    generator: tuple[Generator, ...] = _assets("Its generators.")
    shiftable: tuple[Shiftable, ...] = _assets("Its shiftable loads.")
    interruptible: tuple[Interruptible, ...] = _assets("Its interruptible loads.")

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        require_unique((asset.name for asset in self.assets), "assets")
        return self

    @property
    def assets(self) -> tuple[Asset, ...]:
        return (*self.pv, *self.battery, *self.generator, *self.shiftable, *self.interruptible)

    @property
    def capacity(self) -> float:
        """Its generators' full output, MW."""
        return sum(unit.max_output for unit in self.generator)

    @property
    def capture_capacity(self) -> float:
        """Its capture plants' full power, MW."""
        return sum(unit.capture.max_power for unit in self.generator if unit.capture)
