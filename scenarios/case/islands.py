"""Where a network's load and supply stand: checks that need the series."""

from collections import defaultdict
from collections.abc import Iterator

from scenarios.case.keys import Case
from scenarios.case.messages import first_few
from scenarios.case.network import Network
from scenarios.case.topology import island_numbers
from scenarios.messages import Remarks, listing
from scenarios.series import Series

_SHARE_TOLERANCE = 1e-3
_MAKE_NO_ENERGY = {"battery", "ev", "interruptible", "shiftable"}
_CUSTOMERS = {"load", "ev"}


def check_islands(case: Case, series: Series, remarks: Remarks, problems: list[str]) -> None:
    network = case.network
    if network is None:
        return
    total = sum(bus.load_share for bus in network.bus)
    if series.values["load"].any() and round(abs(total - 1), 9) > _SHARE_TOLERANCE:
        problems.append(
            f"network.bus: the values of load_share add up to {total:.6g}, not 1; "
            "give each bus its share of series.load, or set series.load = 0 if the buses have their own"
        )
        return
    islands: dict[int, list[str]] = defaultdict(list)
    for bus, number in zip(network.bus, island_numbers(network, network.line + network.link), strict=True):
        islands[number].append(bus.name)
    remarks.notes.append(
        f"network: {network.summary}" + f", in {len(islands):,} islands" * (len(islands) > 1)
    )
    ranges = list(_power_ranges(case, network, series))
    loaded = {bus for bus, least, _ in ranges if least < 0}
    supplied = {bus for bus, _, most in ranges if most > 0}
    exporting = {case.grid.bus} if case.grid and case.grid.export_limit else set()
    dark, idle, empty = [], [], []
    for buses in islands.values():
        has_load, has_supply = not loaded.isdisjoint(buses), not supplied.isdisjoint(buses)
        if has_load and not has_supply:
            dark.append(buses)
        elif has_supply and not has_load and exporting.isdisjoint(buses):
            idle.append(buses)
        elif not has_load and not has_supply:
            empty.append(buses)

    def describe(found: list[list[str]], state: str, cure: str) -> list[str]:
        if len(islands) == 1:
            return [f"network: has {state}; {cure}" for _ in found]
        return first_few(
            found,
            lambda buses: (
                f"network: the island of bus{'es' * (len(buses) > 1)} {listing(buses, most=5)} has {state}; "
                f"join it to the rest by a line or a link, or {cure}"
            ),
        )

    problems += describe(dark, "load and no supply", "put a generator there")
    remarks.warnings += describe(idle, "supply and no load", "put load there")
    remarks.warnings += describe(empty, "neither load nor supply", "remove it")


def _power_ranges(case: Case, network: Network, series: Series) -> Iterator[tuple[str | None, float, float]]:
    """A bus, and the least and most MW of something there that needs or makes energy."""
    lowest, peak = series.values["load"].min(), series.values["load"].max()
    for bus in network.bus:
        yield bus.name, -peak * bus.load_share, -lowest * bus.load_share
        if bus.load_name:
            yield bus.name, -series.values[bus.load_name].max(), -series.values[bus.load_name].min()
    yield case.wind.bus, 0, case.wind.capacity
    if case.grid:
        yield case.grid.bus, 0, case.grid.import_limit
    for vpp in case.vpp:
        for asset in vpp.assets:
            least, most = series.power_range(vpp.name, asset)
            yield (
                vpp.bus_of(asset),
                least if asset.kind in _CUSTOMERS else 0,
                0 if asset.kind in _MAKE_NO_ENERGY else most,
            )
