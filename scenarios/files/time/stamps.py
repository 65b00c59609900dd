"""Stamps as numbers. The patterns match a cell's shape, in which every digit is 0."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from dateutil.parser import parserinfo

from scenarios.errors import InputError
from scenarios.files.tables.cells import by_shape, distinct, shape_of
from scenarios.files.time.zones import ABBREVIATIONS
from scenarios.messages import shown

ABSENT = -(10**9)

_OTHER_MONTHS = (  # German, French, Spanish, Italian, Dutch
    "januar jänner jän janvier janv enero ene gennaio gen januari",
    "februar février févr fév febrero febbraio februari",
    "märz mär mrz mars marzo maart mrt",
    "avril avr abril abr aprile",
    "mai mayo maggio mag mei",
    "juni juin junio giugno giu",
    "juli juillet juil julio luglio lug",
    "août agosto ago augustus",
    "septembre septiembre settembre set",
    "oktober okt octobre octubre ottobre ott",
    "novembre noviembre",
    "dezember dez décembre déc diciembre dic dicembre",
)
_MONTHS = {
    name.lower(): number
    for number, (english, others) in enumerate(zip(parserinfo.MONTHS, _OTHER_MONTHS, strict=True), 1)
    for name in (*english, *others.split())
}
_WEEKDAYS = [name.lower() for names in parserinfo.WEEKDAYS for name in names]
_WEEKDAYS += ["montag", "dienstag", "mittwoch", "donnerstag", "freitag", "samstag", "sonntag"]
_WEEKDAYS += ["mo", "di", "mi", "do", "fr", "sa", "so"]
_WEEKDAY = rf"(?:(?:{'|'.join(_WEEKDAYS)})\.?,? +|(?:星期|周). *)?"
_MONTH = rf"(?P<name>{'|'.join(_MONTHS)})\.?"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th|\.)?"
_DATES = (
    r"(?P<year>0000) ?[-/._年년] ?(?P<month>00?) ?[-/._月월] ?(?P<day>00?)(?: ?[日号일.])?",
    r"(?P<first>00?) ?(?P<mark>[-/.]) ?(?P<second>00?) ?(?P=mark) ?(?P<year>0000|00)(?!0)",
    rf"{_DAY}[-/ ]*{_MONTH}[-/, ]*(?P<year>0000|00)(?!0)",
    rf"{_MONTH}[-/ ]*{_DAY}[-/, ]+(?P<year>0000|00)(?!0)",
    rf"(?P<year>0000)[-/ ]{_MONTH}[-/ ]{_DAY}",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
)
_CLOCK = (
    r"(?:klo?\.? ?)?(?P<early>上午|下午)? ?(?P<hour>00?)"
    r"(?:(?:[:.时点時]| ?[hu] ?)?(?P<minute>00)(?:分|m|min|mn)?(?:[:.]?(?P<seconds>00)[秒s]?"
    r"(?:[.,](?P<tenths>0)0*)?)?|:(?P<short_minute>0)|[时点時])?"
    r"(?: ?(?P<late>[ap])\.? ?m\.?| ?(?:uhr|uur|hrs?|hs|[hu])\.?)?"
)
_ZONE = (
    r"(?: ?(?:utc|gmt)?(?P<sign>[+-])(?P<zone_hours>00?)(?::?(?P<zone_minutes>00))?)?"
    rf"(?: ?\(?(?P<zone>{'|'.join(ABBREVIATIONS)})\)?)?(?: ?[(\[][a-z]+/[a-z_/]+[)\]])?"
    r"(?: ?(?:\*|dst|[abx]))?"  # flags on a doubled hour, whose order tells the same
)
_TIME = rf"(?:(?:[ ,t_:@-]*| (?:at|um|om|à) ){_CLOCK}{_ZONE})?"
_STAMPS = [re.compile(f"{_WEEKDAY}{date}(?: {_WEEKDAY[:-1]})?{_TIME}") for date in _DATES]
_CLOCKS = [re.compile(f"(?:he ?|h)?{_CLOCK}{_ZONE}")]
_UNTIL = re.compile(r" *(?:-|~|/|至|到|to|bis|tot|à) *")


@dataclass(frozen=True)
class Stamps:
    """A column of stamps, each part ABSENT where it is not written. Times are in seconds."""

    year: np.ndarray
    month: np.ndarray
    day: np.ndarray
    first: np.ndarray  # with `second`: day and month, in an order yet to be settled
    second: np.ndarray
    clock: np.ndarray
    offset: np.ndarray
    length: np.ndarray  # of an interval, by its wall clocks
    abbreviation: str | None


@lru_cache(maxsize=4096)
def _match(
    shape: str, dated: bool, dash_is_until: bool = False
) -> tuple[re.Match[str], re.Match[str] | None] | None:
    """The stamp, and the end of its interval if it has one."""
    if len(shape) > 100:
        return None
    patterns = _STAMPS if dated else _CLOCKS
    whole = next(filter(None, (pattern.fullmatch(shape) for pattern in patterns)), None)
    if whole and not (dash_is_until and whole["sign"] == "-"):
        return whole, None
    for until in _UNTIL.finditer(shape):
        starts = (pattern.fullmatch(shape, 0, until.start()) for pattern in patterns)
        ends = (pattern.fullmatch(shape, until.end()) for pattern in _STAMPS + _CLOCKS)
        if (start := next(filter(None, starts), None)) and (end := next(filter(None, ends), None)):
            return start, end
    return None


def is_date(cell: str) -> bool:
    if re.fullmatch(r"[0-9]+([.,][0-9]*)?", cell):  # 20240131 is a date; 1706659200 is not
        return bool(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d\d){0,3}", cell))
    return _match(shape_of(cell), True) is not None


def is_clock(cell: str) -> bool:
    """A time of day that cannot be taken for a number."""
    return (
        bool(re.search(r"[:时点時]|[ap]\.? ?m|[0-9] ?[hu]|^kl", cell))
        and _match(shape_of(cell), False) is not None
    )


def parse_stamps(
    cells: np.ndarray, rows: np.ndarray, *, dated: bool, abbreviations: Mapping[str, int] = ABBREVIATIONS
) -> Stamps:
    """Read tidied cells that hold stamps, or times of day if not `dated`."""
    stamps = _parse(cells, rows, dated, abbreviations, dash_is_until=not dated)
    if len(distinct(stamps.offset)) > 4:  # so "03:00-04:00" was an interval, not a time west of Greenwich
        return _parse(cells, rows, dated, abbreviations, dash_is_until=True)
    return stamps


def _parse(
    cells: np.ndarray, rows: np.ndarray, dated: bool, abbreviations: Mapping[str, int], dash_is_until: bool
) -> Stamps:
    names = ("year", "month", "day", "first", "second", "clock", "offset", "length")
    parts = {name: np.full(len(cells), ABSENT, dtype=np.int64) for name in names}
    abbreviation = None
    for shape, at in by_shape(cells):
        found = _match(shape, dated, dash_is_until)
        if found is None:
            raise _unreadable(cells[at[0]], rows[at[0]], dated)
        start, end = found
        digits = cells[at].astype(str).view(np.int32).reshape(len(at), -1) - ord("0")
        read = _read(start, digits, abbreviations)
        if end and "clock" in read and "clock" in (last := _read(end, digits, abbreviations)):
            read["length"] = (last["clock"] - read["clock"]) % 86400
        if "valid" in read and not (valid := read.pop("valid")).all():
            raise _unreadable(cells[at[valid.argmin()]], rows[at[valid.argmin()]], dated)
        for name in parts.keys() & read.keys():
            parts[name][at] = read[name]
        abbreviation = abbreviation or start["zone"]
    return Stamps(**parts, abbreviation=abbreviation)


def _unreadable(cell: str, row: int, dated: bool) -> InputError:
    kind, example = ("a date or stamp", "2024-01-31 13:00") if dated else ("a time of day", "13:00")
    return InputError(f"{shown(cell)} in row {row} is not {kind}; write it like {example}")


def _read(
    match: re.Match[str], digits: np.ndarray, abbreviations: Mapping[str, int]
) -> dict[str, np.ndarray]:
    words = match.groupdict()
    read = {
        name: digits[:, slice(*match.span(name))] @ 10 ** np.arange(len(words[name]) - 1, -1, -1)
        for name, shape in words.items()
        if shape and shape.isdigit()
    }
    zero = np.zeros(len(digits), dtype=np.int64)
    if words.get("name"):
        read["month"] = zero + _MONTHS[words["name"]]
    if "hour" in read:
        hour, minute = read["hour"], read.get("minute", read.get("short_minute", zero))
        seconds = read.get("seconds", zero) + (read.get("tenths", zero) >= 5)
        read["valid"] = (hour <= 25) & (minute < 60) & (seconds <= 60)  # 25 ends the longest day
        if half := words["early"] or words["late"]:
            read["valid"] &= (hour <= 12) | (half in ("p", "下午"))
            hour = hour % 12 + 12 * (half in ("p", "下午"))
        read["clock"] = hour * 3600 + minute * 60 + seconds
    if words["sign"]:
        size = read["zone_hours"] * 3600 + read.get("zone_minutes", zero) * 60
        read["offset"] = size if words["sign"] == "+" else -size
    elif words["zone"]:
        read["offset"] = zero + abbreviations[words["zone"]]
    return read
