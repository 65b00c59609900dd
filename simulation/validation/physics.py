"""What must hold of any power system, whatever the model's limits say. It reads no asset's limits."""

from collections import defaultdict

import numpy as np

from scenarios.assets.generator import Generator
from simulation.validation.audit import Audit

_SOURCES = ("output", "used", "discharge")  # generators and PV, wind, and stores
_NEVER_NEGATIVE = (
    *(*_SOURCES, "charge", "level", "curtailed", "capture_power", "captured", "emissions"),
    *("interrupted", "shed", "surplus", "imported", "exported", "bus_shed", "bus_surplus"),
)


def check_physics(audit: Audit) -> None:
    for key, values in audit.table.items():
        if key[2] in _NEVER_NEGATIVE:
            audit.at_most(f"{' '.join(filter(None, key))} is negative", -values, 0)
    _check_energy(audit)
    _check_stores(audit)


def _check_energy(audit: Audit) -> None:
    taken, given = audit.total("exported"), audit.total("imported")
    for bus, powers in _powers_by_bus(audit).items():
        where, load = f" at bus {bus}" * bool(bus), audit.loads[bus]
        shed, surplus = audit.at_bus(bus, "shed"), audit.at_bus(bus, "surplus")
        audit.at_most(f"more load is shed{where} than exists", shed, np.maximum(load, 0))
        demand = np.maximum(load, 0) + powers["load"]
        unserved = shed + powers["shed"] + powers["interrupted"]
        audit.at_most(
            f"more load is shed, interrupted and shifted away{where} than exists",
            unserved + powers["moved_away"],
            demand,
        )
        made = sum(powers[source] for source in _SOURCES) + np.maximum(-load, 0)
        audit.at_most(f"more is dumped{where} than the cluster made", surplus, made)
        consumed = np.maximum(demand - unserved - powers["shift"], 0)
        taken = taken + consumed + powers["drawn"] + powers["charge"] + surplus
        given = given + made
    audit.at_most("energy comes from nowhere", taken, given)
    audit.at_most("energy vanishes", given, taken)


def _powers_by_bus(audit: Audit) -> dict[str, dict[str, np.ndarray]]:
    """The sum of each variable over the assets there."""
    assets = {
        (vpp.name, asset.name): (vpp.bus_of(asset), asset) for vpp in audit.case.vpp for asset in vpp.assets
    }
    found: dict[str, dict[str, np.ndarray]] = {
        bus: defaultdict(lambda: np.zeros(audit.steps)) for bus in audit.loads
    }
    found[audit.bus(audit.case.wind.bus)]["used"] += audit.table["", "wind", "used"]
    for (vpp, name, variable), values in audit.table.items():
        if (vpp, name) in assets:
            bus, asset = assets[vpp, name]
            powers = found[audit.bus(bus)]
            powers[variable] += values
            if variable == "shift":
                powers["moved_away"] += np.maximum(values, 0)
            if variable == "capture_power" and isinstance(asset, Generator) and asset.capture:
                powers["drawn"] += asset.capture.draws_power * values
    return found


def _check_stores(audit: Audit) -> None:
    for (vpp, asset, variable), level in audit.table.items():
        if variable == "level":
            net = audit.dt * (audit.table[vpp, asset, "charge"] - audit.table[vpp, asset, "discharge"])
            gained = np.diff(level, prepend=level[0] - net[0]) - net
            audit.at_most(f"{vpp}/{asset} gains energy that it was not given", gained, 0)
