"""What must hold of any power system, whatever the model's limits say. It reads no asset's limits."""

import numpy as np

from simulation.validation.audit import Audit

_SOURCES = ("output", "used", "discharge")  # generators and PV, wind, and stores
_NEVER_NEGATIVE = (
    *(*_SOURCES, "charge", "level", "curtailed", "capture_power", "captured", "emissions"),
    *("interrupted", "shed", "surplus", "imported", "exported"),
)


def check_physics(audit: Audit) -> None:
    for key, values in audit.table.items():
        if key[2] in _NEVER_NEGATIVE:
            audit.at_most(f"{' '.join(filter(None, key))} is negative", -values, 0)
    _check_energy(audit)
    _check_stores(audit)


def _check_energy(audit: Audit) -> None:
    load = audit.series("load")
    demand, fed_in = np.maximum(load, 0), np.maximum(-load, 0)
    moved_away = sum(np.maximum(shift, 0) for key, shift in audit.table.items() if key[2] == "shift")
    unserved = audit.total("shed", "interrupted")
    audit.at_most(
        "more load is shed, interrupted and shifted away than exists", unserved + moved_away, demand
    )

    made = audit.total(*_SOURCES) + fed_in
    audit.at_most("more is dumped than the cluster made", audit.total("surplus"), made)
    drawn = sum(
        audit.table[vpp.name, unit.name, "capture_power"]
        for vpp in audit.case.vpp
        for unit in vpp.generator
        if unit.capture and unit.capture.draws_power
    )
    consumed = np.maximum(demand - unserved - audit.total("shift"), 0)
    taken = consumed + drawn + audit.total("charge", "exported", "surplus")
    given = made + audit.total("imported")
    audit.at_most("energy comes from nowhere", taken, given)
    audit.at_most("energy vanishes", given, taken)


def _check_stores(audit: Audit) -> None:
    for (vpp, asset, variable), level in audit.table.items():
        if variable == "level":
            net = audit.dt * (audit.table[vpp, asset, "charge"] - audit.table[vpp, asset, "discharge"])
            gained = np.diff(level, prepend=level[0] - net[0]) - net
            audit.at_most(f"{vpp}/{asset} gains energy that it was not given", gained, 0)
