"""What dates and times look like. The patterns match a cell's shape, in which every digit is 0.

pandas and dateutil refuse 24:00, intervals and months in other languages. Where formats are mixed,
they choose between day-first and month-first row by row, in silence.
"""

import re
from functools import lru_cache

from dateutil.parser import parserinfo

from scenarios.files.tables.cells import shape_of
from scenarios.files.tables.numbers import is_number
from scenarios.files.tables.zone_names import ABBREVIATIONS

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
MONTHS = {
    name.lower(): number
    for number, (english, others) in enumerate(zip(parserinfo.MONTHS, _OTHER_MONTHS, strict=True), 1)
    for name in (*english, *others.split())
}
_WEEKDAYS = [name.lower() for names in parserinfo.WEEKDAYS for name in names]
_WEEKDAYS += ["montag", "dienstag", "mittwoch", "donnerstag", "freitag", "samstag", "sonntag"]
_WEEKDAYS += ["mo", "di", "mi", "do", "fr", "sa", "so"]
_WEEKDAY = rf"(?:(?:{'|'.join(_WEEKDAYS)})\.?,? +|(?:星期|周). *)?"
_MONTH = rf"(?P<name>{'|'.join(MONTHS)})\.?"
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


@lru_cache(maxsize=4096)
def match_stamp(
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
    return match_stamp(shape_of(cell), True) is not None


def is_clock(cell: str) -> bool:
    """A time of day that cannot be taken for a number."""
    return (
        bool(re.search(r"[:时点時]|[ap]\.? ?m|[0-9] ?[hu]|^kl", cell))
        and match_stamp(shape_of(cell), False) is not None
    )


def is_value(cell: str) -> bool:
    """A number or a date, as against a word."""
    return is_number(cell) or is_date(cell)
