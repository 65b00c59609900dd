"""Random streams keyed by seed, replication, purpose and date.

No draw depends on an earlier one, so results do not change with order, workers or a resume, and
compared policies meet the same wind.
"""

import hashlib
import math
from dataclasses import dataclass
from datetime import date

import numpy as np


@dataclass(frozen=True)
class Streams:
    seed: int
    replication: int = 0

    def on(self, day: date | int, purpose: str) -> np.random.Generator:
        """The stream for a date, or for its ordinal."""
        ordinal = day if isinstance(day, int) else day.toordinal()
        key = repr((int(self.seed), int(self.replication), ordinal, purpose)).encode()
        return np.random.default_rng(int.from_bytes(hashlib.sha256(key).digest()))

    def lasting_noise(self, day: date, purpose: str, persistence: float, steps: int) -> np.ndarray:
        """A day of persistent standard normal noise that goes on from the day before."""
        days_remembered = 0 if persistence == 0 else math.ceil(math.log(1e-6) / (24 * math.log(persistence)))
        ordinals = range(day.toordinal() - days_remembered, day.toordinal() + 1)
        shocks = np.concatenate([self.on(ordinal, purpose).standard_normal(steps) for ordinal in ordinals])
        return persist(shocks, persistence ** (24 / steps))[-steps:]


def persist(shocks: np.ndarray, correlation: float) -> np.ndarray:
    """Turn independent standard normals into an AR(1) series of unit variance, along the last axis."""
    noise = shocks * math.sqrt(1 - correlation**2)
    noise[..., 0] = shocks[..., 0]
    by_step = noise.T
    for step in range(1, len(by_step)):
        by_step[step] += correlation * by_step[step - 1]
    return noise
