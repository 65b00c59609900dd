"""Years, months and days as dates, settling which of day and month comes first."""

import numpy as np

from scenarios.errors import InputError
from scenarios.files.tables.cells import distinct
from scenarios.files.time.stamps import ABSENT, Stamps
from scenarios.limits import FIRST_YEAR, LAST_YEAR
from scenarios.messages import Remarks, shown

DAY = 86400


def days_since_1970(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """ABSENT where there is no such date."""
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    valid = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype("datetime64[M]")
    first, following = (start.astype("datetime64[D]").astype(np.int64) for start in (months, months + 1))
    return np.where(valid & (first + day <= following), first + day - 1, ABSENT)


def no_such_date(text: str, row: int, cure: str = "correct it") -> InputError:
    return InputError(
        f"{shown(text)} in row {row} is no date in the years {FIRST_YEAR} to {LAST_YEAR}; {cure}"
    )


def settle_dates(
    stamps: Stamps, text: np.ndarray, rows: np.ndarray, order: str | None, place: str, remarks: Remarks
) -> np.ndarray:
    """Each stamp's day since 1970."""
    unordered = stamps.first != ABSENT
    example = int(unordered.argmax())
    orders = [order] if order else ["day-first", "month-first"]
    if not order and (stamps.year[unordered] < 100).all() and "." not in text[example][:3]:
        orders.append("year-first")
    readings = {name: _read_as(stamps, name) for name in orders}
    valid = {name: days for name, days in readings.items() if (days != ABSENT).all()}
    if not valid:
        name = max(readings, key=lambda name: (readings[name] != ABSENT).sum())
        bad = int(readings[name].argmin())
        cure = (
            f"it was read {name}: correct it, or set {place}.date_order" if unordered[bad] else "correct it"
        )
        raise no_such_date(text[bad], rows[bad], cure)
    name, days = next(iter(valid.items()))
    if any((other != days).any() for other in valid.values()):
        doubt = f"{shown(text[example])} in row {rows[example]} may be {' or '.join(valid)}"
        name, reason = _likeliest(valid, dotted="." in text[example][:3])
        if not name:
            choices = " or ".join(f'"{choice}"' for choice in valid)
            raise InputError(f"{doubt}; set {place}.date_order to {choices}")
        remarks.warnings.append(f"{doubt}; read {name}, {reason}. Set {place}.date_order to settle it")
    remarks.notes.append(f"dates {name}" if unordered.any() else _plain_order(text[0]))
    return valid[name]


def _plain_order(example: str) -> str:
    return "dates year-first" if example[:4].isdigit() else "dates with month names"


def _read_as(stamps: Stamps, order: str) -> np.ndarray:
    first, second, last = stamps.first, stamps.second, stamps.year
    parts = {
        "day-first": (last, second, first),
        "month-first": (last, first, second),
        "year-first": (first, second, last),
    }[order]
    stated = (stamps.year, stamps.month, stamps.day)
    return days_since_1970(*(np.where(first == ABSENT, *pair) for pair in zip(stated, parts, strict=True)))


def _likeliest(readings: dict[str, np.ndarray], dotted: bool) -> tuple[str, str]:
    """The order that the file speaks for, and why; empty if there is none."""
    each_once = {name: distinct(days) for name, days in readings.items()}
    # A short list of dates proves nothing: the firsts of three months also read as three days in a row.
    unbroken = [
        name
        for name, days in each_once.items()
        if np.diff(days).max(initial=1) <= 7 and (len(days) > 12 or len(readings[name]) > 2 * len(days))
    ]
    if len(unbroken) == 1:
        return unbroken[0], "as only then the days follow one another"
    return ("day-first", "as dates with points usually are") if dotted else ("", "")
