"""The series that a case asks for."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from scenarios.assets import Asset
from scenarios.assets.base import actual_name, series_name
from scenarios.case import Case
from scenarios.case.network import Bus
from scenarios.case.uncertain import asset_place, bus_place
from scenarios.sources import ASKED_SERIES, OPTIONAL_SERIES, Source

Kind = Literal["load", "power", "wind", "price", "share"]
_KINDS: dict[str, Kind] = {"load": "load", "pv": "power", "wind": "wind"}


@dataclass(frozen=True)
class Request:
    """A series that the case wants. An optional one is read only if its column is there."""

    name: str
    place: str
    value: float | tuple[float, ...] | Source
    kind: Kind
    optional: bool = False
    header: str | None = None  # that its column is found by, if not its name
    capacity: float = 0.0  # of a wind farm

    @property
    def is_own_load(self) -> bool:
        """A VPP's or a bus's."""
        return self.name.startswith("load:")


def requests_of(case: Case) -> list[Request]:
    owned = [each for vpp in case.vpp for asset in vpp.assets for each in _of_asset(vpp.name, asset)]
    owned += [each for bus in (case.network.bus if case.network else ()) for each in _of_bus(bus)]
    wanted = [*_shared(case, load_is_optional=any(each.is_own_load for each in owned)), *owned]
    if case.reserve:
        wanted.append(Request("reserve", "reserve.requirement", case.reserve.requirement, "power"))
    if case.grid:
        wanted += [
            Request(name, f"grid.{name}", getattr(case.grid, name), "price") for name in case.grid.price_names
        ]
    return wanted


def _shared(case: Case, *, load_is_optional: bool) -> Iterator[Request]:
    table = case.series
    for name in ("load", *OPTIONAL_SERIES, *ASKED_SERIES):
        value, place, kind = getattr(table, name), f"series.{name}", _KINDS[name.partition("_")[0]]
        capacity = case.wind.capacity if kind == "wind" else 0.0
        if table.gives(name):
            yield Request(name, place, value, kind, capacity=capacity)
        elif name == "load" and not load_is_optional:
            yield Request(name, place, Source(), kind)
        elif value is None and table.file and name not in ASKED_SERIES:
            yield Request(name, place, Source(), kind, optional=True, capacity=capacity)


def _of_asset(vpp: str, asset: Asset) -> Iterator[Request]:
    varying, measured = asset.varying_keys(), asset.measured_keys()
    for key in (*varying, *measured):
        if (value := getattr(asset, key)) is not None:
            forecast = measured.get(key, key)
            name, declared = asset.own_name(vpp, forecast), varying[forecast]
            yield Request(
                actual_name(name) if key in measured else name,
                f"{asset_place(vpp, asset)}.{key}",
                value,
                declared["quantity"],
                header=key if key in measured else declared["shared"] or key,
                capacity=getattr(asset, "capacity", 0.0) if asset.kind == "wind" else 0.0,
            )


def _of_bus(bus: Bus) -> Iterator[Request]:
    for key in ("load", "load_actual"):
        if (value := getattr(bus, key)) is not None:
            yield Request(
                series_name(key, "", bus.name), f"{bus_place(bus)}.{key}", value, "load", header=key
            )
