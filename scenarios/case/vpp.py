"""The table of a VPP, with a list for each kind of asset."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import create_model, model_validator

from scenarios.assets.base import KINDS, Asset, amount, require_unique
from scenarios.assets.generator import Generator
from scenarios.limits import MAX_ASSETS_OF_A_KIND
from scenarios.schema import REQUIRED, AnyCase, Count, Name, NameOrNumber, Number, Table, key

_ORDER = sorted(KINDS, key=lambda kind: (KINDS[kind].place, kind))


class _Owner(Table):
    name: Name = key(REQUIRED, "", "Unique within the case.")
    bus: NameOrNumber | None = key(None, "", "Where those of its assets are that name no bus.")
    ramp: Number | None = amount(None, "MW/h", "Largest change in its net output.")
    strategy: Annotated[Literal["central", "threshold", "learning"], AnyCase] = key(
        "central", "", "Who decides its capture; see [strategies](policy.md#capture-strategies)."
    )
    memory_days: Count = key(7, "days", "How far back `threshold` compares profits.", ge=2, le=3660)
    capture_levels: Count = key(5, "", "Levels that `learning` tries, from none to full.", ge=2, le=101)


def _list_of(table: Any) -> tuple[Any, Any]:
    return tuple[table, ...], key((), "", table.__doc__, max_length=MAX_ASSETS_OF_A_KIND)


if TYPE_CHECKING:

    class _WithAssets(_Owner):
        generator: tuple[Generator, ...]  # the one kind that the plan itself knows

        def __getattr__(self, kind: str) -> tuple[Any, ...]: ...

else:
    _WithAssets = create_model("_WithAssets", __base__=_Owner, **{k: _list_of(KINDS[k]) for k in _ORDER})


class VPP(_WithAssets):
    """A virtual power plant: any mix of assets under one owner."""

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        require_unique((asset.name for asset in self.assets), "assets")
        return self

    @property
    def assets(self) -> tuple[Asset, ...]:
        return tuple(asset for kind in _ORDER for asset in getattr(self, kind))

    def bus_of(self, asset: Asset) -> str:
        """Without a network, all stand at the one bus ""."""
        return asset.bus or self.bus or ""

    @property
    def capacity(self) -> float:
        """Its generators' full output, MW."""
        return sum(unit.max_output for unit in self.generator)

    @property
    def capture_capacity(self) -> float:
        """Its capture plants' full power, MW."""
        return sum(unit.capture.max_power for unit in self.generator if unit.capture)


def unmet_limits(assets: Iterable[Asset | type[Asset]] = KINDS.values()) -> dict[str, str]:
    """The `unmet` of these assets, or of all kinds."""
    ordered = sorted(assets, key=lambda each: _ORDER.index(each.kind))
    return {name: limit for asset in ordered for name, limit in asset.unmet.items()}
