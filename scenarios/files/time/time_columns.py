"""Which of a table's columns tell the time."""

import re
from dataclasses import dataclass, replace

from scenarios.errors import InputError
from scenarios.files.tables.stamp_shapes import is_clock, is_date
from scenarios.files.tables.table import Sheet
from scenarios.files.tables.words import words_of
from scenarios.files.tables.zone_names import zone_name_in
from scenarios.files.time.zones import zone_in
from scenarios.messages import listing

_WORDS = {
    "year": "year yr yyyy jahr année año 年 年份",
    "month": "month mo mm monat mois mes 月 月份",
    "day": "day dy dd tag jour día 日",
    "hour": "hour hours hr he hb hh hourending stunde heure hora ora uur godzina 时 小时",
    "minute": "minute minutes min 分 分钟",
    "period": "period periode periodo interval slot step sp isp ptu mtu quarter kwartier 时段 时点 点",
    "time": "time timestamp datetime date t zeit uhrzeit datum zeitstempel tijd unix epoch 时间 时刻 日期",
    "date": "date datum day tag jour fecha data 日期",
    "start": "start begin beginning starting hb from von van fra beginn anfang "
    "début debut inicio inizio 开始时间 起始时间",
    "end": "end ending ended he to until bis tot til ende eind einde fin fine 结束时间 截止时间",
}
_EDGE = "ending|ende|end|einde?|beginning|beginn?|start"
_JOINED_EDGE = re.compile(
    rf"(interval|period|hour|time|stamp|date)(?:l|en?)?({_EDGE})|\b({_EDGE})(?:time|date|zeit|datum|tijd)"
)
_PREFIX = "(?:h[ebr]?|hour|sp|[pqt]|period)"
NUMBERED = re.compile(rf"(?:{_PREFIX}[ _]?)?([0-9]{{1,7}})(?:[.,]0+)?[*abx年月日时]?")  # 7, HE07, P7, 3A
OFFSET_CELL = re.compile(
    r"(?:utc|gmt)? ?([+-]?)([0-9]{1,3}(?:[.,][0-9]+)?|[0-9]{4})(?::([0-5][0-9])(?::00)?)?"
)
_ZONE_HEADER = re.compile(
    r"time ?zone|\btz\b|zeitzone|tijdzone|fuseau|时区"
    r"|(utc|gmt|time) ?offset|^offset\b|offset (\w+ )?(utc|gmt)"
)


@dataclass(frozen=True)
class TimeColumns:
    """Positions in the table. `dates` is one column, or year, month and day, or none at all."""

    dates: tuple[int, ...]
    clock: int | None = None  # times of day, or numbered hours or periods
    within_hour: int | None = None  # minutes, or numbered parts of the hour
    zone: int | None = None
    others: tuple[int, ...] = ()  # stamps that say the same again

    @property
    def read(self) -> tuple[int, ...]:
        return (*self.dates, *(at for at in (self.clock, self.within_hour) if at is not None))


def says(header: str, *meanings: str) -> bool:
    """Whether the header holds a word with one of these meanings."""
    spaced = " ".join(words_of(header)).lower()
    words = {*spaced.split(), *(word for pair in _JOINED_EDGE.findall(spaced) for word in pair)}
    return any(words & set(_WORDS[meaning].split()) for meaning in meanings)


def marks_ends(header: str) -> bool:
    return says(header, "end") and not says(header, "start")


def find_time_columns(sheet: Sheet, named: tuple[str, ...] | None, place: str) -> TimeColumns:
    cure = f"set {place}.time_column"
    allowed = [sheet.require(name, cure) for name in named] if named else list(range(len(sheet.headers)))
    zone = next((at for at in range(len(sheet.headers)) if holds_zones(sheet, at)), None)
    allowed = [at for at in allowed if at != zone]
    dated = [at for at in allowed if sheet.mostly(at, is_date)]
    # A column that always says 1h or 00:15 gives the step.
    clocks = [
        at
        for at in allowed
        if sheet.mostly(at, is_clock)
        and (named or len(set(sheet.sample(at))) > 1 or len(sheet.body.rows) == 1)
    ]
    clocks.sort(key=lambda at: marks_ends(sheet.headers[at]))

    def numbered(*meanings: str) -> list[int]:
        found = [at for at in allowed if at not in dated and says(sheet.headers[at], *meanings)]
        return [at for at in found if sheet.mostly(at, NUMBERED)]

    parts = [numbered(part)[:1] for part in ("year", "month", "day")]
    if dated:
        dates: tuple[int, ...] = (_best_stamps(sheet, dated),)
    elif all(parts):
        dates = tuple(part[0] for part in parts)
    elif named and len(named) >= 3:
        dates = tuple(allowed[:3])
    else:
        dates = tuple(
            at
            for at in allowed
            if (named or says(sheet.headers[at], "time", "hour")) and _is_serial(sheet, at)
        )[:1]
    found = TimeColumns(dates, zone=zone, others=tuple(dated + clocks))
    if len(dates) == 1 and _distinct_share(sheet, dates[0]) > 0.6:
        return found
    hours, periods = numbered("hour"), numbered("period")
    ranges = [at for at in allowed if sheet.mostly(at, r"\d\d? ?- ?\d\d?")]
    rest = [at for at in allowed if at not in dates] if named else numbered("time")
    rest += [at for at in allowed if sheet.mostly(at, r"h[eb] ?\d\d?|h\d\d")]
    clock = next((at for at in clocks + ranges + hours + periods + rest if at not in dates), None)
    if not dates and clock is None:
        raise InputError(
            f"has no column of stamps among {listing(filter(None, sheet.headers))}; "
            f"add one with stamps like 2024-01-31 13:00, or {cure}"
        )
    minutes = [at for at in numbered("minute") if " " not in sheet.headers[at]]  # not "Temp min"
    finer = [at for at in minutes + periods if at != clock] if clock in hours else []
    return replace(
        found, clock=clock, within_hour=next(iter(finer), None), others=(*found.others, *hours, *periods)
    )


def _is_serial(sheet: Sheet, column: int) -> bool:
    """Days as a spreadsheet counts them, or Unix time: five digits or more."""
    return sheet.mostly(column, r"(\d{5}|\d{9,10}|\d{12,13})([.,]\d*)?")


def holds_zones(sheet: Sheet, column: int) -> bool:
    """A column of time zones or offsets. One that is just headed Zone may hold WEST, a market's area."""
    header, cells = " ".join(words_of(sheet.headers[column])).lower(), set(sheet.sample(column))
    if _ZONE_HEADER.search(header):
        return 0 < len(cells) <= 4 and not sheet.mostly(column, is_date)
    names = r"[ecmp][sd]t|cet|[ce]est|(utc|gmt)( ?[+-][0-9:]+)?|[+-][01][0-9]:[0-5][05]|[a-z]+/[a-z_]+"
    names += "|bst|eet" if "zone" in header else ""
    if cells == {"est"} and "zone" not in header:  # a flag for estimates
        return False
    return bool(cells) and all(re.fullmatch(names, cell) and zone_name_in(f"({cell})") for cell in cells)


def _distinct_share(sheet: Sheet, column: int) -> float:
    cells = sheet.body.text[:10_000, column]
    return len(set(cells)) / len(cells)


def _best_stamps(sheet: Sheet, dated: list[int]) -> int:
    """Of the columns that tell rows apart: starts before ends, and a stated zone before an unknown one."""
    shares = {at: _distinct_share(sheet, at) for at in dated}
    one_more = 1 / len(sheet.body.rows[:10_000])  # the ends reach into one more day

    def rank(at: int) -> tuple[bool, ...]:
        header = sheet.headers[at]
        zone = zone_in(header)
        vague = shares[at] + one_more < 0.9 * max(shares.values())
        return vague, header.lower() != "time", marks_ends(header), zone is None, str(zone) == "UTC"

    return min(dated, key=rank)
