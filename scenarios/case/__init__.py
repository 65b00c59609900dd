"""The case: its keys, how it is read and overridden, and what is said of its faults."""

from scenarios.case.keys import (
    METHODS,
    MINUTES_PER_DAY,
    Case,
    Grid,
    Method,
    Priority,
    Uncertainty,
    Wind,
    WindSampling,
)
from scenarios.case.vpp import VPP

__all__ = [
    "METHODS",
    "MINUTES_PER_DAY",
    "VPP",
    "Case",
    "Grid",
    "Method",
    "Priority",
    "Uncertainty",
    "Wind",
    "WindSampling",
]
