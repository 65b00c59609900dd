"""A file of equations for each kind of asset."""

from collections.abc import Callable
from typing import Any

from optimizer.assets import battery, interruptible, pv, shiftable
from optimizer.day import Offer
from optimizer.stage import Flow, Stage
from scenarios.assets import PV, Battery, Interruptible, Shiftable

# Assets that are dispatched intra-day alone. Generators also have a day-ahead part.
DISPATCHERS: dict[type, Callable[[Stage, Offer, Any], Flow]] = {
    PV: pv.dispatch,
    Battery: battery.dispatch,
    Shiftable: shiftable.dispatch,
    Interruptible: interruptible.dispatch,
}
