"""Shiftable loads."""

import numpy as np

from scenarios.assets.shiftable import Shiftable
from simulation.validation.audit import Audit, Past, checks


@checks(Shiftable)
def check_shiftable(audit: Audit, vpp: str, load: Shiftable, past: Past) -> np.ndarray:
    label, shift = f"{vpp}/{load.name}", audit.table[vpp, load.name, "shift"]
    audit.within(f"{label} shift", shift, -load.max_power, load.max_power)
    unmet = audit.table[vpp, load.name, "unmet_payback"]
    audit.equal(f"{label} daily shift", audit.dt * unmet, audit.at_last_step(audit.dt * abs(shift.sum())))
    audit.within(f"{label} unmet payback", unmet, 0, np.inf)
    audit.owes("", "balance", "penalty_cost", audit.dt * (audit.last_resort_price + load.cost) * unmet)
    audit.owes(vpp, load.name, "operating_cost", audit.dt * load.cost * np.abs(shift))
    return shift
