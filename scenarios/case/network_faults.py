"""What is wrong with a network, or with where things stand in it, before any series is read."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from scenarios.case.keys import Case
from scenarios.case.messages import Row, first_few
from scenarios.case.network import Network
from scenarios.case.overrides import quote_part
from scenarios.case.topology import cancelling_lines
from scenarios.limits import MAX_QUANTITY
from scenarios.messages import shown, suggestion


@dataclass(frozen=True)
class _Entry:
    """A checked table, and the same as it was given, which may know its row in a file."""

    place: str
    table: Any
    given: Any

    def at(self, key: str) -> str:
        cell = self.given.cell(key, self.given.get(key)) if isinstance(self.given, Row) else ""
        return f"{cell}{self.place}.{key}"

    def entries(self, kind: str) -> list["_Entry"]:
        listed = self.given and self.given.get(kind)
        return [
            _Entry(f"{self.place}.{kind}.{quote_part(table.name)}".lstrip("."), table, given)
            for table, given in zip_longest(
                getattr(self.table, kind), listed if isinstance(listed, list) else ()
            )
        ]


def network_faults(case: Case, raw: Mapping[str, Any]) -> list[str]:
    """`raw` is what the case was checked from."""
    standing = list(_standing(case, raw))
    placed = [entry for entry, _ in standing if entry.table.bus is not None]
    if case.network is None:
        others = f" and {len(placed) - 1:,} more name buses" if len(placed) > 1 else " names a bus"
        return [
            f"{entry.at('bus')}{others}, but the case has no [network]; add one, or remove every bus key. "
            "For a copper plate, keep the network and set network.limit_scale = inf"
            for entry in placed[:1]
        ]
    top = _Entry("network", case.network, raw["network"])
    buses, lines, links = top.entries("bus"), top.entries("line"), top.entries("link")
    ends = [(entry, key) for entry in lines + links for key in ("from_bus", "to_bus")]
    return [
        *_repeated(buses, "bus"),
        *_repeated(lines + links, "line or link"),
        *_unknown_buses(ends + [(entry, "bus") for entry in placed], case.network),
        *first_few(
            [entry for entry, lacks_a_bus in standing if lacks_a_bus],
            lambda entry: (
                f"{entry.at('bus')} is missing; in a network, name the bus where it stands"
                + ", here or once for its whole VPP" * entry.place.startswith("vpp")
            ),
        ),
        *first_few(
            [entry for entry in lines + links if entry.table.from_bus == entry.table.to_bus],
            lambda entry: (
                f"{entry.at('to_bus')}: {shown(entry.table.to_bus)} is also its from_bus; "
                "join two different buses, or remove it"
            ),
        ),
        *first_few(
            [entry for entry in lines if abs(entry.table.reactance) < 1 / MAX_QUANTITY],
            lambda entry: (
                f"{entry.at('reactance')} = {entry.table.reactance:g}: leaves its flow undefined; "
                "give it a small one such as 0.0001, or merge its two buses"
            ),
        ),
    ] or _cancelling(lines, case.network)


def _standing(case: Case, raw: Mapping[str, Any]) -> Iterator[tuple[_Entry, bool]]:
    """All that has a key `bus`, and whether it needs one and has none."""
    yield _Entry("wind", case.wind, None), case.wind.capacity > 0 and case.wind.bus is None
    if case.grid:
        yield _Entry("grid", case.grid, None), case.grid.bus is None
    for vpp in _Entry("", case, raw).entries("vpp"):
        yield vpp, False
        for kind in dict.fromkeys(asset.kind for asset in vpp.table.assets):
            yield from ((asset, not vpp.table.bus_of(asset.table)) for asset in vpp.entries(kind))


def _repeated(entries: list[_Entry], what: str) -> list[str]:
    first: dict[str, _Entry] = {}
    return first_few(
        [entry for entry in entries if first.setdefault(entry.table.name, entry) is not entry],
        lambda entry: (
            f"{entry.at('name')}: another {what} is named {shown(entry.table.name)}; give each its own name"
        ),
    )


def _unknown_buses(references: list[tuple[_Entry, str]], network: Network) -> list[str]:
    names = dict.fromkeys(bus.name for bus in network.bus)

    def describe(reference: tuple[_Entry, str]) -> str:
        entry, key = reference
        name = getattr(entry.table, key)
        return (
            f"{entry.at(key)}: there is no bus {shown(name)}{suggestion(name, names)}; "
            "correct it, or add that bus to network.bus"
        )

    return first_few(
        [(entry, key) for entry, key in references if getattr(entry.table, key) not in names], describe
    )


def _cancelling(lines: list[_Entry], network: Network) -> list[str]:
    return first_few(
        [lines[at] for at in cancelling_lines(network)],
        lambda entry: (
            f"{entry.at('reactance')} = {entry.table.reactance:g}: the reactances around a loop through this "
            "line cancel, so the susceptance matrix is singular and flows are undefined; change one of them"
        ),
    )
