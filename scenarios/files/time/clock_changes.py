"""Short and long days that point to a clock change. Times are by the file's own clock, in seconds."""

import datetime
from dataclasses import dataclass

import numpy as np

from scenarios.files.time.seconds import DAY, HOUR, as_datetime
from scenarios.files.time.zones import changing_zones
from scenarios.messages import duration, moment


@dataclass(frozen=True)
class OddDay:
    at: int  # the start of the hour that is missing or comes twice
    extra: int  # seconds, below zero for a short day
    step: int

    def described(self, key: str) -> str:
        """`key` is the one that sets the file's zone."""
        hour = self.at % DAY // HOUR
        count = (DAY + self.extra) // self.step
        size = f"{count} hours" if self.step == HOUR else f"{count} periods of {duration(self.step)}"
        cause = (
            f" ({moment(self.at)} {'comes twice' if self.extra > 0 else 'is missing'})" if hour < 23 else ""
        )
        zones = zones_changing(self.at // DAY, self.extra)
        zones = [zone for zone in zones if _change(zone, self.at)] or zones
        example = f', such as "{zones[0]}"' if zones else ""
        return (
            f"{moment(self.at)[:10]} has {size}{cause}, as at a clock change; "
            f"if the file is in local time, set {key} to its zone{example}"
        )


def zones_changing(day: int, extra: int = -HOUR) -> list[datetime.tzinfo]:
    """The usual zones in which this day is longer by `extra`."""
    return [zone for zone in changing_zones() if extra_time(zone, day) == extra]


def extra_time(zone: datetime.tzinfo, day: int) -> int:
    """How much longer than 24 hours the day is."""
    first, last = (as_datetime(at, zone).timestamp() for at in (day * DAY - 1, (day + 1) * DAY - 1))
    return int(last - first) - DAY


def find_odd_days(
    starts: np.ndarray, lengths: np.ndarray, past_midnight: np.ndarray, zone: datetime.tzinfo | None
) -> list[OddDay]:
    """The days that `zone` does not explain. `past_midnight` marks rows counted on into a 25th hour."""
    ends = starts + lengths
    # The file's last day may stop an hour early too.
    spaces = np.append(starts[1:], -(-ends[-1] // DAY) * DAY) - ends
    hours: dict[int, OddDay] = {}
    for at in np.flatnonzero(past_midnight):
        hours.setdefault(starts[at] // DAY - 1, OddDay(starts[at] // DAY * DAY - 1, HOUR, lengths[at]))
    repeated = np.flatnonzero(spaces < 0)
    for at in repeated[: 2000 * (3 * len(repeated) <= len(starts))]:
        if _is_usual(starts[at], HOUR) and not past_midnight[at : at + 2].any():
            hours.setdefault(starts[at] // DAY, OddDay(starts[at], HOUR, lengths[at]))
    for at in np.flatnonzero((spaces == HOUR) & (ends % HOUR == 0))[:2000]:
        if _is_usual(ends[at], -HOUR):
            hours.setdefault(ends[at] // DAY, OddDay(ends[at], -HOUR, lengths[at]))
    return [
        odd
        for day, odd in sorted(hours.items())
        if odd.step <= HOUR and not (zone and extra_time(zone, day) == odd.extra)
    ]


def _is_usual(at: int, extra: int) -> bool:
    """The small hours of a day when clocks change, or the last hour of a short day of numbered periods."""
    when = as_datetime(at)
    if not (when.hour <= 3 or (when.hour == 23 and extra < 0)):
        return False
    return (when.weekday() == 6 and when.month in (3, 4, 9, 10, 11)) or bool(zones_changing(at // DAY, extra))


def _change(zone: datetime.tzinfo, at: int) -> bool:
    """Whether the zone skips or doubles this time."""
    when = as_datetime(at, zone)
    return when.utcoffset() != when.replace(fold=1).utcoffset()
