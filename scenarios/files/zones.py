"""Time zones by name, and local wall-clock time as UTC. Times are whole seconds since 1970."""

import datetime
import re
import zoneinfo
from functools import cache

import numpy as np

from scenarios.files.messages import suggestion

# Winter name, summer name, winter hours from UTC, a zone that changes between them, other names for it.
_FAMILIES = (
    ("wet", "west", 0, "Europe/Lisbon", ()),
    ("gmt", "bst", 0, "Europe/London", ()),
    ("cet", "cest", 1, "Europe/Brussels", ("cet",)),
    ("mez", "mesz", 1, "Europe/Berlin", ()),
    ("eet", "eest", 2, "Europe/Athens", ("eet",)),
    ("est", "edt", -5, "America/New_York", ("ept",)),
    ("cst", "cdt", -6, "America/Chicago", ("cpt",)),
    ("mst", "mdt", -7, "America/Denver", ("mpt",)),
    ("pst", "pdt", -8, "America/Los_Angeles", ("ppt",)),
    ("aest", "aedt", 10, "Australia/Sydney", ()),
)
ABBREVIATIONS = {"z": 0, "utc": 0, "jst": 9 * 3600} | {
    name: (hours + summer) * 3600
    for winter_name, summer_name, hours, _, _ in _FAMILIES
    for summer, name in enumerate((winter_name, summer_name))
}
_CHANGING = {
    name: zone for winter, summer, _, zone, others in _FAMILIES for name in (f"{winter}/{summer}", *others)
}
_OFFSET = r"([+-])([01]?[0-9])(?::?([0-5][0-9]))?"


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in zoneinfo.available_timezones()}


def fixed_zone(seconds: int) -> datetime.tzinfo:
    return datetime.timezone(datetime.timedelta(seconds=seconds))


def zone_named(name: str) -> datetime.tzinfo:
    folded = name.strip().lower().replace(" ", "_")
    if folded in ("utc", "gmt", "z"):
        return datetime.UTC
    if offset := re.fullmatch(f"(?:utc|gmt)?_?{_OFFSET}", folded):
        sign, hours, minutes = offset.groups("0")
        return fixed_zone(int(f"{sign}1") * (int(hours) * 3600 + int(minutes) * 60))
    if folded in _CHANGING or folded in _zone_names():
        return zoneinfo.ZoneInfo(_CHANGING.get(folded) or _zone_names()[folded])
    by_city = [zone for low, zone in sorted(_zone_names().items()) if low.endswith(f"/{folded}")]
    hint = f" (did you mean {by_city[0]!r}?)" if by_city else suggestion(name, _zone_names().values())
    raise ValueError(f'must name a time zone, such as "Europe/Berlin" or "UTC+08:00"{hint}')


def zone_in(header: str) -> datetime.tzinfo | None:
    """The zone that a time column's header states."""
    text = header.lower()
    if offset := re.search(f"(?:utc|gmt) ?{_OFFSET}", text):
        return zone_named(offset.group())
    words = re.findall("[a-z]+/[a-z]+", text) + re.findall("[a-z]+", text)
    for word in words:
        if word in _CHANGING or ("/" in word and word in _zone_names()):
            return zone_named(word)
        if word in ("utc", "gmt", "est", "aest", "jst"):  # the other abbreviations are used loosely
            return fixed_zone(ABBREVIATIONS[word])
    return None


def zone_using(abbreviation: str) -> datetime.tzinfo | None:
    """A zone whose winter or summer time has this abbreviation."""
    return next((zoneinfo.ZoneInfo(family[3]) for family in _FAMILIES if abbreviation in family[:2]), None)


def offsets_by_name(zone: datetime.tzinfo, year: int) -> dict[str, int]:
    """The zone's winter and summer time."""
    days = [datetime.datetime(year, month, 15, tzinfo=zone) for month in (1, 7)]
    return {
        str(day.tzname()).lower(): int((day.utcoffset() or datetime.timedelta()).total_seconds())
        for day in days
    }


def standard_offset(zone: datetime.tzinfo, at: int) -> int:
    year = np.datetime64(at, "s").item().year
    return min(offsets_by_name(zone, year).values())


def to_utc(wall: np.ndarray, zone: datetime.tzinfo) -> tuple[np.ndarray, np.ndarray]:
    """UTC, and which stamps exist. Of a doubled hour's stamps, the first is summer time."""
    import pandas as pd  # late: the schema imports this module, and `--help` the schema

    index = pd.DatetimeIndex(wall.astype("datetime64[s]"))
    local = index.tz_localize(zone, ambiguous=~index.duplicated(), nonexistent="NaT")
    exists = ~local.isna()
    utc = local.tz_convert(None).to_numpy("datetime64[s]").astype(np.int64)
    return np.where(exists, utc, wall), exists
