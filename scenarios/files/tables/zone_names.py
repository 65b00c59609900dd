"""The names of time zones, as a header, a title or a cell writes them.

dateutil and pandas know no abbreviations beyond UTC and the machine's own, and zoneinfo no names in prose.
"""

import re
import zoneinfo
from functools import cache

from scenarios.files.tables.words import words_of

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
FIXED = {"msk": 3, "awst": 8, "hkt": 8, "sgt": 8, "jst": 9, "kst": 9}
ABBREVIATIONS = (
    {"z": 0, "utc": 0}
    | {name: hours * 3600 for name, hours in FIXED.items()}
    | {
        name: (hours + summer) * 3600
        for winter_name, summer_name, hours, _, _ in _FAMILIES
        for summer, name in enumerate((winter_name, summer_name))
    }
)
CHANGING = {
    name: zone for winter, summer, _, zone, others in _FAMILIES for name in (f"{winter}/{summer}", *others)
}
OFFSET = r"([+-])([01]?[0-9])(?::?([0-5][0-9]))?"
FAMILY_OF = {name: family[3] for family in _FAMILIES for name in family[:2]}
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
def iana_names() -> dict[str, str]:
    """By their lower case."""
    return {name.lower(): name for name in zoneinfo.available_timezones()}


@cache
def _cities() -> dict[str, str]:
    parts = ("europe/", "america/", "asia/", "australia/", "africa/")
    return {
        low.partition("/")[2].replace("_", " "): low
        for low in sorted(iana_names())
        if low.startswith(parts) and low.count("/") == 1
    }


def zone_name_in(text: str, *, prose: bool = False) -> str | None:
    """The zone that a time column's header states, or `prose`, where "est" and "WEST" are other words."""
    lower = re.sub("[−–]", "-", text.lower())
    for whole in re.findall(r"[(\[]([a-z]+/[^()\[\]]+)[)\]]", lower):
        if whole in iana_names() and not whole.startswith("etc/"):  # as America/Indiana/Knox
            return whole
    if offset := re.search(
        rf"(?:utc|gmt) ?{OFFSET}(?![0-9])|(?<=[(\[])[+-][01][0-9]:[0-5][05](?=[)\]])", lower
    ):
        return offset.group()
    for pair in re.findall("(?=(?<![a-z])([a-z]+/[a-z_]+))", lower):
        if pair in CHANGING or pair in iana_names():
            return pair
    words = words_of(text)
    for word in words:
        name = word.lower()
        if joined := re.fullmatch(
            "(?:.*(?:time|stamp|date|hour|start|end|ing|zeit))?(utc|gmt|cet)(?:time.*|date.*|hour)?", name
        ):
            return joined[1]
        known = name in CHANGING or (name in ABBREVIATIONS and name != "z")
        if known and not (prose and (not word.isupper() or name in ("west", "wet"))):
            return name
    phrase = " ".join(words).lower()
    for pattern, name in _SPELLED_OUT.items():
        if re.search(rf"\b(?:{pattern})\b", phrase):
            return name
    places = re.findall(r"(?=\b(\w+) (?:local )?time\b)", phrase) + re.findall(r"(\w+ \w+) time\b", phrase)
    return next((_cities()[place] for place in places if place in _cities()), None)
