"""Time zones by name, and local wall-clock time as UTC. Times are whole seconds since 1970."""

import datetime
import re
import zoneinfo
from functools import cache

import numpy as np

from scenarios.files.tables.words import words_of
from scenarios.messages import nearest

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
    ("nzst", "nzdt", 12, "Pacific/Auckland", ()),
)
_FIXED = {"msk": 3, "awst": 8, "hkt": 8, "sgt": 8, "jst": 9, "kst": 9}
ABBREVIATIONS = (
    {"z": 0, "utc": 0}
    | {name: hours * 3600 for name, hours in _FIXED.items()}
    | {
        name: (hours + summer) * 3600
        for winter_name, summer_name, hours, _, _ in _FAMILIES
        for summer, name in enumerate((winter_name, summer_name))
    }
)
_CHANGING = {
    name: zone for winter, summer, _, zone, others in _FAMILIES for name in (f"{winter}/{summer}", *others)
}
_OFFSET = r"([+-])([01]?[0-9])(?::?([0-5][0-9]))?"
_FAMILY_OF = {name: family[3] for family in _FAMILIES for name in family[:2]}
# Written for standard time all year by some, and for local time by others.
LOOSE_NAMES = ("wet", "mez", "cst", "mst", "pst")
_SPELLED_OUT = {
    "coordinated universal|universal time|greenwich mean|zulu": "utc",
    r"central european (\w+ )?time": "cet",
    r"eastern european (\w+ )?time": "eet",
    r"western european (\w+ )?time": "europe/lisbon",
    "mitteleuropäische": "cet",
    "british summer time|uk (local )?time": "europe/london",
    r"danish time|(hour|time|minutes|date) dk": "europe/copenhagen",  # Energinet's HourDK
    "australian eastern standard|nem time": "aest",
    r"australian eastern (\w+ )?time": "australia/sydney",
    r"china standard|beijing time|\w*北京时间\w*": "asia/shanghai",
} | {
    pattern: f"{side[0]}{name}"
    for side in ("eastern", "central", "mountain", "pacific")
    for pattern, name in (
        (f"{side} standard", "st"),
        (f"{side} (prevailing|daylight|time)|(zone|timezone) {side}", "pt"),
    )
}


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
    # A name that only looks alike, as Beirut does Beijing, may be hours away.
    cities = {low: zone for low, zone in _zone_names().items() if not low.startswith("etc/")}
    city = folded.rpartition("/")[2]
    meant = zone_using(folded) or zone_in(f"{city.replace('_', ' ')} time")
    meant_name = str(meant) if meant else nearest(name, cities.values(), cutoff=0.9)
    hint = f" (did you mean {meant_name!r}?)" if meant_name else ""
    raise ValueError(f'must name a time zone, such as "Europe/Berlin" or "UTC+08:00"{hint}')


@cache
def _cities() -> dict[str, str]:
    parts = ("europe/", "america/", "asia/", "australia/", "africa/")
    return {
        low.partition("/")[2].replace("_", " "): low
        for low in sorted(_zone_names())
        if low.startswith(parts) and low.count("/") == 1
    }


def zone_name_in(text: str, *, prose: bool = False) -> str | None:
    """The zone that a time column's header states, or `prose`, where "est" and "WEST" are other words."""
    lower = re.sub("[−–]", "-", text.lower())
    if offset := re.search(
        rf"(?:utc|gmt) ?{_OFFSET}(?![0-9])|(?<=[(\[])[+-][01][0-9]:[0-5][05](?=[)\]])", lower
    ):
        return offset.group()
    for pair in re.findall("(?=(?<![a-z])([a-z]+/[a-z_]+))", lower):
        if pair in _CHANGING or pair in _zone_names():
            return pair
    words = words_of(text)
    for word in words:
        name = word.lower()
        if joined := re.fullmatch(
            "(?:.*(?:time|stamp|date|hour|start|end|ing|zeit))?(utc|gmt|cet)(?:time.*|date.*|hour)?", name
        ):
            return joined[1]
        known = name in _CHANGING or (name in ABBREVIATIONS and name != "z")
        if known and not (prose and (not word.isupper() or name in ("west", "wet"))):
            return name
    phrase = " ".join(words).lower()
    for pattern, name in _SPELLED_OUT.items():
        if re.search(rf"\b(?:{pattern})\b", phrase):
            return name
    places = re.findall(r"(?=\b(\w+) (?:local )?time\b)", phrase) + re.findall(r"(\w+ \w+) time\b", phrase)
    return next((_cities()[place] for place in places if place in _cities()), None)


def zone_called(name: str) -> datetime.tzinfo:
    """The zone for a name that `zone_name_in` found."""
    if name in ("gmt", "est", "aest", "nzst", *_FIXED):  # markets keep to these all year
        return fixed_zone(ABBREVIATIONS[name])
    return zone_using(name) or zone_named(name)


def zone_in(header: str) -> datetime.tzinfo | None:
    name = zone_name_in(header)
    return zone_called(name) if name else None


def zone_using(abbreviation: str) -> datetime.tzinfo | None:
    """A zone whose winter or summer time has this abbreviation."""
    return zoneinfo.ZoneInfo(_FAMILY_OF[abbreviation]) if abbreviation in _FAMILY_OF else None


def changing_zones() -> list[zoneinfo.ZoneInfo]:
    """A zone for each of the usual rules on when clocks change."""
    names = ("Europe/Berlin", "Europe/London", *_FAMILY_OF.values(), "America/Santiago", "Asia/Jerusalem")
    return [zoneinfo.ZoneInfo(name) for name in names]


def offsets_by_name(zone: datetime.tzinfo, year: int) -> dict[str, int]:
    """The zone's winter and summer time."""
    days = [datetime.datetime(year, month, 15, tzinfo=zone) for month in (1, 7)]
    return {
        str(day.tzname()).lower(): int((day.utcoffset() or datetime.timedelta()).total_seconds())
        for day in days
    }


def abbreviations_near(zone: datetime.tzinfo | None) -> dict[str, int]:
    """Offsets by name. CST is another time in China than in Chicago."""
    return ABBREVIATIONS | (offsets_by_name(zone, 2020) if zone else {})


def offset_at(zone: datetime.tzinfo, utc: int) -> int:
    when = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC) + datetime.timedelta(seconds=utc)
    return int((when.astimezone(zone).utcoffset() or datetime.timedelta()).total_seconds())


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
