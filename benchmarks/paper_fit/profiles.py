"""A summer day's load, sun and wind, in MW by hour, from six numbers."""

import numpy as np

from benchmarks.paper_fit.unknowns import Unknowns

HOURS = np.arange(24)


def _bump(hour: float, width: float) -> np.ndarray:
    distance = (HOURS - hour + 12) % 24 - 12
    return np.exp(-0.5 * (distance / width) ** 2)


_WORKING_DAY = (np.tanh((HOURS - 7.3) / 2) - np.tanh((HOURS - 22.3) / 2) + 1 - np.tanh((HOURS + 1.7) / 2)) / 2
_EVENING = _bump(19, 1.8)
_SUN = np.sin(np.pi * np.clip((HOURS - 5) / 14, 0, 1)) ** 2
_NIGHT_BREEZE = np.cos(2 * np.pi * (HOURS - 1) / 24)


def profiles(unknowns: Unknowns) -> dict[str, np.ndarray]:
    """By their columns in the series file."""
    series = {
        "load": unknowns.night_load + unknowns.day_load * _WORKING_DAY + unknowns.evening_load * _EVENING,
        "pv": unknowns.pv_peak * _SUN,
        "wind_forecast": unknowns.wind_mean * (1 + unknowns.wind_swing * _NIGHT_BREEZE),
    }
    return {name: values.round(2) for name, values in series.items()}
