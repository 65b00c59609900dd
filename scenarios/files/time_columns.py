"""Which of a table's columns tell the time."""

import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from scenarios.errors import InputError
from scenarios.files.cells import Cells, tidy
from scenarios.files.messages import listing
from scenarios.files.numbers import is_number
from scenarios.files.stamps import is_clock, is_date
from scenarios.files.table import Sheet
from scenarios.files.zones import zone_in

_WORDS = {
    "year": "year yr yyyy jahr année año 年 年份",
    "month": "month mo mm monat mois mes 月 月份",
    "day": "day dy dd tag jour día 日",
    "hour": "hour hours hr he hh hourending stunde heure hora ora 时 小时",
    "minute": "minute minutes min 分 分钟",
    "period": "period periode interval slot step sp isp ptu quarter 时段 时点 点",
    "time": "time timestamp datetime date t zeit uhrzeit datum zeitstempel unix epoch 时间 时刻 日期",
    "zone": "zone timezone tz",
    "start": "start begin beginning starting from von beginn anfang 开始时间 起始时间",
    "end": "end ending ended he hourending to until bis ende fin 结束时间 截止时间",
}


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
        return (*self.dates, *(at for at in (self.clock, self.within_hour, self.zone) if at is not None))


def says(header: str, *meanings: str) -> bool:
    """Whether the header holds a word with one of these meanings."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header)).lower()
    words = set(re.findall(r"[^\W\d_]+", spaced))
    joined = re.findall("(?<=interval)(?:start|end)|(?:start|end)(?=time|date)", spaced)
    return any(words.union(joined) & set(_WORDS[meaning].split()) for meaning in meanings)


def marks_ends(header: str) -> bool:
    return says(header, "end") and not says(header, "start")


def find_time_columns(sheet: Sheet, named: tuple[str, ...] | None, place: str) -> TimeColumns:
    cure = f"set {place}.time_column"
    allowed = [sheet.require(name, cure) for name in named] if named else list(range(len(sheet.headers)))
    dated = [at for at in allowed if sheet.mostly(at, is_date)]
    clocks = [at for at in allowed if sheet.mostly(at, is_clock)]
    clocks.sort(key=lambda at: marks_ends(sheet.headers[at]))

    def numbered(*meanings: str) -> list[int]:
        found = [at for at in allowed if at not in dated and says(sheet.headers[at], *meanings)]
        return [
            at
            for at in found
            if sheet.mostly(at, lambda cell: bool(re.match(r"(he ?|h)?\d+(\.0+)?\D?$", cell)))
        ]

    parts = [numbered(part)[:1] for part in ("year", "month", "day")]
    if dated:
        dates: tuple[int, ...] = (_best_stamps(sheet, dated),)
    elif all(parts):
        dates = tuple(part[0] for part in parts)
    elif named and len(named) >= 3:
        dates = tuple(allowed[:3])
    else:
        dates = tuple(
            at for at in allowed if (named or says(sheet.headers[at], "time")) and _is_serial(sheet, at)
        )[:1]
    zone = next((at for at in allowed if _holds_zones(sheet, at)), None)
    found = TimeColumns(dates, zone=zone, others=tuple(dated + clocks))
    if len(dates) == 1 and _distinct_share(sheet, dates[0]) > 0.6:
        return found
    hours, periods = numbered("hour"), numbered("period")
    ranges = [
        at for at in allowed if sheet.mostly(at, lambda cell: bool(re.fullmatch(r"\d\d? ?- ?\d\d?", cell)))
    ]
    rest = [at for at in allowed if at not in dates] if named else numbered("time")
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
    return sheet.mostly(
        column, lambda cell: bool(re.fullmatch(r"(\d{5}|\d{9,10}|\d{12,13})([.,]\d*)?", cell))
    )


def _holds_zones(sheet: Sheet, column: int) -> bool:
    return says(sheet.headers[column], "zone") and sheet.mostly(
        column, lambda cell: bool(re.fullmatch("[ecmp][sd]t|[cew]es?t|utc|gmt|bst", cell))
    )


def _distinct_share(sheet: Sheet, column: int) -> float:
    cells = sheet.body.text[:10_000, column]
    return len(set(cells)) / len(cells)


def _best_stamps(sheet: Sheet, dated: list[int]) -> int:
    """Of the columns that tell rows apart: starts before ends, and a stated zone before an unknown one."""
    shares = {at: _distinct_share(sheet, at) for at in dated}

    def rank(at: int) -> tuple[bool, ...]:
        header = sheet.headers[at]
        zone = zone_in(header)
        vague = shares[at] < 0.9 * max(shares.values())
        return vague, header.lower() != "time", marks_ends(header), zone is None, str(zone) == "UTC"

    return min(dated, key=rank)


def unfold_days(sheet: Sheet) -> Sheet:
    """A table with a row per day and a column per step, as a row per step. Other tables are left alone."""
    labels = tidy(np.array(sheet.headers, dtype=object))
    steps = [
        at
        for at, label in enumerate(labels)
        if is_clock(label) or re.fullmatch(r"(he|h|hr|hour|t)? ?\d+", label)
    ]
    rest = [at for at in range(len(labels)) if at not in steps]
    dates = [at for at in rest if sheet.mostly(at, is_date)]
    if len(steps) not in (24, 48, 96, 288) or not dates or _tells_time_of_day(sheet, dates[0], rest):
        return sheet
    body, count = sheet.body, len(steps)
    times = [label if is_clock(label) else re.sub(r"\D", "", label) for label in labels[steps]]
    text = np.column_stack(
        [
            np.repeat(body.text[:, [dates[0]]], count, axis=0),
            np.tile(np.array(times, dtype=object), len(body.rows)),
            body.text[:, steps].ravel(),
        ]
    )
    numbers = None
    if body.numbers is not None:
        numbers = np.column_stack([np.full((len(text), 2), np.nan), body.numbers[:, steps].ravel()])
    cells = Cells(text, np.repeat(body.rows, count), body.separator, numbers)
    return Sheet((sheet.headers[dates[0]], "period", "value"), cells, sheet.title)


def _tells_time_of_day(sheet: Sheet, date: int, columns: list[int]) -> bool:
    """If so, numbered columns are plants or zones, not hours."""
    timed = any(
        re.search(r"(?<![:\d+-])(0?[1-9]|1[013-9]|2\d):\d\d", cell) for cell in sheet.body.text[:200, date]
    )
    return timed or any(
        sheet.mostly(at, is_clock)
        or (says(sheet.headers[at], "hour", "period") and sheet.mostly(at, is_number))
        for at in columns
    )
