"""The time columns as days and times of day, before any time zone applies."""

import datetime
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from scenarios.errors import InputError
from scenarios.files.tables.stamp_shapes import is_clock, is_date
from scenarios.files.tables.table import Sheet
from scenarios.files.time.clock_changes import zones_changing
from scenarios.files.time.seconds import ABSENT, DAY, EPOCH, HOUR, commonest, distinct
from scenarios.files.time.stamps import days_since_1970, no_such_date, parse_stamps, settle_dates
from scenarios.files.time.time_columns import NUMBERED, TimeColumns, marks_ends, says
from scenarios.files.time.zones import abbreviations_near
from scenarios.messages import Remarks, shown

_SPREADSHEET_1970 = 25569


@dataclass(frozen=True)
class WallClock:
    """A value per row: days since 1970, and seconds."""

    days: np.ndarray
    clock: np.ndarray
    offset: np.ndarray  # from UTC; ABSENT where the stamp states none
    abbreviation: str | None = None
    length: int | None = None  # of a row's interval, where the file states it
    ends: bool = False  # the file says that its stamps or numbers end their intervals
    numbered: bool = False  # `clock` was counted from numbered hours or periods, and is a start


def read_dates(
    sheet: Sheet,
    columns: TimeColumns,
    order: str | None,
    zone: datetime.tzinfo | None,
    place: str,
    remarks: Remarks,
) -> WallClock:
    """What the date columns alone say."""
    rows = sheet.body.rows
    absent = np.full(len(rows), ABSENT)
    if len(columns.dates) == 3:
        days = days_since_1970(*(_whole_numbers(sheet, at) for at in columns.dates))
        if days[bad := int(days.argmin())] == ABSENT:
            raise no_such_date("-".join(sheet.body.text[bad, list(columns.dates)]), rows[bad])
        return WallClock(days, np.zeros_like(days), absent)
    column = columns.dates[0]
    text = sheet.body.column(column)
    if columns.clock is not None:  # a merged cell holds the date in its first row only
        text = text[np.maximum.accumulate(np.where(text != "", np.arange(len(text)), 0))]
    if not sheet.mostly(column, is_date):
        return _from_serials(text, rows, remarks)
    stamps = parse_stamps(text, rows, dated=True, abbreviations=abbreviations_near(zone))
    days = settle_dates(stamps, text, rows, order, place, remarks)
    length = _stated_length(stamps.length)
    ends = length is None and marks_ends(sheet.headers[column])
    return WallClock(days, np.maximum(stamps.clock, 0), stamps.offset, stamps.abbreviation, length, ends)


def add_times(dates: WallClock, sheet: Sheet, columns: TimeColumns) -> WallClock:
    """Add the time of day from its own columns."""
    if columns.clock is None or len(distinct(dates.clock)) > 1:
        return dates
    text = sheet.body.column(columns.clock)
    if sheet.mostly(columns.clock, _counts_steps):
        numbers = _whole_numbers(sheet, columns.clock)
        if not _is_military(numbers):
            return _from_numbers(dates, numbers, sheet, columns)
        text = np.char.zfill(numbers.astype(str), 4).astype(object)
    times = parse_stamps(text, sheet.body.rows, dated=False)
    length = _stated_length(times.length)
    ends = length is None and marks_ends(" ".join(sheet.headers[at] for at in columns.read))
    return WallClock(dates.days, times.clock, times.offset, times.abbreviation, length, ends)


def _counts_steps(cell: str) -> bool:
    return bool(NUMBERED.fullmatch(cell)) and not is_clock(cell) and not re.fullmatch(r"\d+\.00|\d{5,}", cell)


def count_from(start: datetime.date, sheet: Sheet, columns: TimeColumns) -> WallClock:
    """Date a file that has only times of day, or hours counted from its first row."""
    zeros = np.zeros(len(sheet.body.rows), dtype=np.int64)
    first = (start - EPOCH.date()).days
    times = add_times(WallClock(zeros + first, zeros, zeros + ABSENT), sheet, columns)
    if times.clock[0] and not times.clock[-1] and times.clock[1] > times.clock[0]:  # 01:00 to 00:00
        times = replace(times, clock=np.where(times.clock, times.clock, DAY))
    midnights = np.cumsum(np.diff(times.clock, prepend=0) < -DAY // 2)
    return replace(times, days=times.days + midnights)


def close_days(wall: WallClock, remarks: Remarks) -> WallClock:
    """A 00:00 that follows the evening of its own date is 24:00."""
    closing = _closes_day(wall.days, wall.clock)
    if not closing.any():
        return wall
    remarks.notes.append("00:00 at a day's close is 24:00")
    return replace(wall, clock=np.where(closing, DAY, wall.clock))


def _closes_day(days: np.ndarray, clock: np.ndarray) -> np.ndarray:
    """The zeros that come last in their day, in a file where no day opens with its only zero."""
    same_day = days[1:] == days[:-1]
    rises = np.diff(clock)[same_day]
    order = slice(None, None, -1 if (rises < 0).sum() > (rises > 0).sum() else 1)
    same_day, clock = same_day[order], clock[order]
    last = (clock == 0) & np.append(~same_day, True)
    closing = last & np.append(False, same_day & (4 * clock[:-1] >= 3 * clock.max()) & (clock[:-1] > 0))
    # Among rows in no order, a zero follows an evening by chance.
    shuffled = 4 * ((np.diff(days[order] * DAY + clock) < 0) & ~last[1:]).sum() > len(days)
    if shuffled or closing.sum() < ((clock == 0) & ~last).sum():
        return np.zeros(len(days), dtype=bool)
    return (last if closing.any() else closing)[order]


def _stated_length(lengths: np.ndarray) -> int | None:
    if commonest(lengths) == ABSENT:
        return None
    return -(-commonest(lengths) // 60) * 60 or DAY  # 00:00-00:59 is an hour


def _whole_numbers(sheet: Sheet, column: int) -> np.ndarray:
    codes, each_once = pd.factorize(sheet.body.column(column))
    found = [NUMBERED.fullmatch(cell) for cell in each_once]
    if None in found:
        row = int(np.argmax(codes == found.index(None)))
        raise InputError(
            f"{shown(sheet.body.text[row, column])} in row {sheet.body.rows[row]} under "
            f"{shown(sheet.headers[column])} is not a whole number; correct it"
        )
    return np.array([int(match[1]) for match in found if match])[codes]


def _is_military(numbers: np.ndarray) -> bool:
    """Times written as 0, 30, 100, 130 ... 2330."""
    return bool(2300 <= numbers.max() <= 2400 and (numbers % 100 < 60).all())


def _from_numbers(dates: WallClock, numbers: np.ndarray, sheet: Sheet, columns: TimeColumns) -> WallClock:
    assert columns.clock is not None
    header = sheet.headers[columns.clock]
    numbers = np.where(_closes_day(dates.days, numbers), numbers.max() + 1, numbers)
    first = 0 if numbers.min() == 0 else 1
    is_hours = says(header, "hour") and (numbers.max() <= 25 or not columns.dates)
    length = HOUR if is_hours else _period_length(dates.days, numbers + 1 - first, header)
    short = numbers.max() == 23 and zones_changing(int(dates.days.max()))
    if is_hours and first and numbers.max() < 24 and not marks_ends(header) and not short:
        raise InputError(
            f"{shown(header)} holds neither hour 0 nor hour 24, so its hours may start or end their "
            "intervals; give a whole day"
        )
    if columns.dates and (late := (numbers - first) * length >= DAY + HOUR).any():
        row = int(late.argmax())
        raise InputError(
            f"{shown(header)} is {numbers[row]} in row {sheet.body.rows[row]}, past the day's end; correct it"
        )
    # Some operators number the doubled hour 25 and leave it where it happened.
    doubled = is_hours & (numbers == 25) & (np.roll(numbers, 1) < 4) & (np.roll(numbers, -1) < 5)
    clock = (np.where(doubled, np.roll(numbers, 1), numbers) - first) * length
    if columns.within_hour is not None:
        parts = _whole_numbers(sheet, columns.within_hour)
        if says(sheet.headers[columns.within_hour], "minute"):
            return replace(dates, clock=clock + parts * 60, ends=bool(parts.min() > 0 and parts.max() == 60))
        if parts.max() <= 12:
            length = HOUR // int(parts.max() - parts.min() + 1)
            clock = clock + (parts - parts.min()) * length
    if not first and marks_ends(header):
        return replace(dates, clock=clock, ends=True)
    return replace(
        dates, clock=clock, offset=np.full(len(clock), ABSENT), length=length, ends=bool(first), numbered=True
    )


def _period_length(days: np.ndarray, numbers: np.ndarray, header: str) -> int:
    """A day shared among its periods. A day with a clock change has an hour more or less."""
    counts = pd.Series(numbers).groupby(days).max().to_numpy()
    whole = [count for count in (24, 48, 96, 144, 288, 1440) if abs(counts.max() - count) in (0, count // 24)]
    if whole:
        return DAY // whole[0]
    if len(counts) > 1 and 1440 % commonest(counts) == 0:
        return DAY // commonest(counts)
    raise InputError(
        f"{shown(header)} counts to {counts.max()}, which is no usual day; give whole days, or stamps"
    )


def _from_serials(text: np.ndarray, rows: np.ndarray, remarks: Remarks) -> WallClock:
    values = pd.to_numeric(pd.Series(text).str.replace(",", "."), errors="coerce").to_numpy(float)
    typical = np.median(np.nan_to_num(values, posinf=0, neginf=0))
    unix = typical > 1e6
    values = np.where((values > 0) & (values < 1e14), values, np.nan)
    seconds = values / (1000 if typical > 1e11 else 1) if unix else (values - _SPREADSHEET_1970) * DAY
    if not (valid := np.abs(seconds) < 7e9).all():
        raise no_such_date(text[valid.argmin()], rows[valid.argmin()])
    remarks.notes.append("Unix time" if unix else "dates as a spreadsheet's day numbers")
    days, clock = np.divmod(np.rint(seconds).astype(np.int64), DAY)
    return WallClock(days, clock, np.full(len(days), 0 if unix else ABSENT))
