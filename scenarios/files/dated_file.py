"""A file with dated rows, read once and then asked for its columns."""

import datetime
import re
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.errors import InputError
from scenarios.files.messages import Remarks, listing, moment, shown, within
from scenarios.files.numbers import NumberReader, is_number
from scenarios.files.paths import version_of
from scenarios.files.table import find_table, read_cells
from scenarios.files.time_columns import find_time_columns, says, unfold_days
from scenarios.files.timeline import Timeline, build_timeline
from scenarios.files.wall_clock import WallClock, add_times, count_from, read_dates
from scenarios.files.zones import zone_in, zone_named
from scenarios.sources import SeriesFormat


class DatedFile:
    """`place` is the case's table that holds the file's format keys. `start` dates a file without dates."""

    def __init__(
        self, path: Path, form: SeriesFormat, place: str, start: datetime.date | None, zone_is_own: bool
    ) -> None:
        self._form, self.place, self._start = form, place, start
        self.remarks = Remarks()
        sheet = find_table(read_cells(path, form, place, self.remarks), self.remarks)
        self.sheet = unfold_days(sheet.select(form.where or (), place))
        self.time_columns = find_time_columns(self.sheet, form.time_column, place)
        headers = [self.sheet.headers[at] for at in self.time_columns.read]
        self.remarks.notes.append(f"time from {listing(headers)}")
        stated = zone_in(" ".join(headers)) or self._zone_after_stamp()
        given = zone_named(form.timezone) if form.timezone else None
        # A zone given for all files yields to one that this file states; one given for this file does not.
        self._zone = given if zone_is_own else stated or given
        self._columns: dict[int, tuple[np.ndarray, str, Remarks]] = {}
        self.wall_clock = self._read_wall_clock()

    def _zone_after_stamp(self) -> datetime.tzinfo | None:
        """As in "00:00 - 01:00 (CET/CEST)"."""
        first = self.sheet.body.text[0, self.time_columns.read[0]]
        suffix = re.search(r"[A-Za-z/_]{3,}[)\]]?$", first.strip()[-40:])
        return zone_in(suffix.group()) if suffix else None

    def _read_wall_clock(self) -> WallClock:
        sheet, columns = self.sheet, self.time_columns
        if columns.dates:
            dates = read_dates(sheet, columns, self._form.date_order, self._zone, self.place, self.remarks)
            return add_times(dates, sheet, columns)
        if self._start is None:
            cure = ", or set series.start to its first day" if self.place != "carbon.price" else ""
            raise InputError(f"has no dates; add a column of stamps like 2024-01-31 13:00{cure}")
        return count_from(self._start, sheet, columns)

    @cached_property
    def timeline(self) -> Timeline:
        found = Remarks()  # kept only on success, since the file outlives this load
        timeline = build_timeline(self.wall_clock, self._zone, self._form.stamps, self.place, found)
        self.remarks.notes += found.notes
        self.remarks.warnings += found.warnings
        return timeline

    @cached_property
    def other_columns(self) -> list[int]:
        """The named columns that do not tell the time."""
        timing = {*self.time_columns.read, *self.time_columns.others}
        return [at for at, header in enumerate(self.sheet.headers) if header and at not in timing]

    @cached_property
    def value_columns(self) -> list[int]:
        return [
            at
            for at in self.other_columns
            if self.sheet.mostly(at, is_number) and not says(self.sheet.headers[at], "year", "month")
        ]

    def numbers(self, column: int, remarks: Remarks) -> tuple[np.ndarray, str]:
        """The column in the table's order, NaN for gaps, and the unit written after its values."""
        if column not in self._columns:
            found = Remarks()
            with within(f"column {shown(self.sheet.headers[column])}"):
                reader = NumberReader(self.sheet.body, self._form.decimal, self.place, found)
                self._columns[column] = (*reader.read(column), found)
        values, unit, found = self._columns[column]
        remarks.notes += found.notes
        return values, unit

    def row(self, position: int) -> str:
        """A row by its number and its stamp, for messages."""
        stamp = moment(self.wall_clock.days[position] * 86400 + self.wall_clock.clock[position])
        return f"row {self.sheet.body.rows[position]} ({stamp})"


def open_dated(
    path: Path, form: SeriesFormat, place: str, start: datetime.date | None = None, zone_is_own: bool = False
) -> DatedFile:
    """A sweep loads its case once per point, so the last few files are kept."""
    return _open(version_of(path), path, form, place, start, zone_is_own)


@lru_cache(maxsize=8)
def _open(version: tuple[int, ...], *arguments: Any) -> DatedFile:
    return DatedFile(*arguments)
