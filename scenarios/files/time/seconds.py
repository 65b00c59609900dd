"""Times as whole seconds since 1970, alone and in arrays."""

import datetime

import numpy as np

HOUR, DAY = 3600, 86400
ABSENT = -(10**9)  # a part that a stamp does not state
EPOCH = datetime.datetime(1970, 1, 1)


def as_datetime(seconds: int, zone: datetime.tzinfo | None = None) -> datetime.datetime:
    """The time that the clocks of `zone` show when they have counted this far."""
    return EPOCH.replace(tzinfo=zone) + datetime.timedelta(seconds=int(seconds))


def distinct(values: np.ndarray) -> np.ndarray:
    """Like np.unique, whose hashing is far slower than sorting on times that are already in order."""
    ordered = np.sort(values, kind="stable")
    return ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]]


def commonest(values: np.ndarray) -> int:
    found, counts = np.unique(values, return_counts=True)
    return int(found[counts.argmax()])
