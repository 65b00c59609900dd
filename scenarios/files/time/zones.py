"""Time zones by name, and local wall-clock time as UTC. Times are whole seconds since 1970."""

import datetime
import re
import zoneinfo

import numpy as np

from scenarios.files.tables.zone_names import (
    ABBREVIATIONS,
    CHANGING,
    FAMILY_OF,
    FIXED,
    OFFSET,
    iana_names,
    zone_name_in,
)
from scenarios.files.time.seconds import as_datetime
from scenarios.messages import nearest


def fixed_zone(seconds: int) -> datetime.tzinfo:
    return datetime.timezone(datetime.timedelta(seconds=seconds))


def zone_named(name: str) -> datetime.tzinfo:
    folded = name.strip().lower().replace(" ", "_")
    if folded in ("utc", "gmt", "z"):
        return datetime.UTC
    if offset := re.fullmatch(f"(?:utc|gmt)?_?{OFFSET}", folded):
        sign, hours, minutes = offset.groups("0")
        return fixed_zone(int(f"{sign}1") * (int(hours) * 3600 + int(minutes) * 60))
    if folded in CHANGING or folded in iana_names():
        return zoneinfo.ZoneInfo(CHANGING.get(folded) or iana_names()[folded])
    # A name that only looks alike, as Beirut does Beijing, may be hours away.
    cities = {low: zone for low, zone in iana_names().items() if not low.startswith("etc/")}
    city = folded.rpartition("/")[2]
    meant = zone_using(folded) or zone_in(f"{city.replace('_', ' ')} time")
    meant_name = str(meant) if meant else nearest(name, cities.values(), cutoff=0.9)
    hint = f" (did you mean {meant_name!r}?)" if meant_name else ""
    raise ValueError(f'must name a time zone, such as "Europe/Berlin" or "UTC+08:00"{hint}')


def zone_called(name: str) -> datetime.tzinfo:
    """The zone for a name that `zone_name_in` found."""
    if name in ("gmt", "est", "aest", "nzst", *FIXED):  # markets keep to these all year
        return fixed_zone(ABBREVIATIONS[name])
    return zone_using(name) or zone_named(name)


def zone_in(header: str) -> datetime.tzinfo | None:
    name = zone_name_in(header)
    return zone_called(name) if name else None


def zone_using(abbreviation: str) -> datetime.tzinfo | None:
    """A zone whose winter or summer time has this abbreviation."""
    return zoneinfo.ZoneInfo(FAMILY_OF[abbreviation]) if abbreviation in FAMILY_OF else None


def changing_zones() -> list[zoneinfo.ZoneInfo]:
    """A zone for each of the usual rules on when clocks change."""
    names = ("Europe/Berlin", "Europe/London", *FAMILY_OF.values(), "America/Santiago", "Asia/Jerusalem")
    return [zoneinfo.ZoneInfo(name) for name in names]


def offsets_by_name(zone: datetime.tzinfo, year: int) -> dict[str, int]:
    """The zone's winter and summer time."""
    days = [datetime.datetime(year, month, 15, tzinfo=zone) for month in (1, 7)]
    return {str(day.tzname()).lower(): _offset(day) for day in days}


def abbreviations_near(zone: datetime.tzinfo | None) -> dict[str, int]:
    """Offsets by name. CST is another time in China than in Chicago."""
    return ABBREVIATIONS | (offsets_by_name(zone, 2020) if zone else {})


def offset_at(zone: datetime.tzinfo, utc: int) -> int:
    return _offset(as_datetime(utc, datetime.UTC).astimezone(zone))


def _offset(when: datetime.datetime) -> int:
    return int((when.utcoffset() or datetime.timedelta()).total_seconds())


def standard_offset(zone: datetime.tzinfo, at: int) -> int:
    return min(offsets_by_name(zone, as_datetime(at).year).values())


def to_utc(wall: np.ndarray, zone: datetime.tzinfo) -> tuple[np.ndarray, np.ndarray]:
    """UTC, and which stamps exist. Of a doubled hour's stamps, the first is summer time."""
    import pandas as pd  # late: the schema imports this module, and `--help` the schema

    index = pd.DatetimeIndex(wall.astype("datetime64[s]"))
    local = index.tz_localize(zone, ambiguous=~index.duplicated(), nonexistent="NaT")
    exists = ~local.isna()
    utc = local.tz_convert(None).to_numpy("datetime64[s]").astype(np.int64)
    return np.where(exists, utc, wall), exists
