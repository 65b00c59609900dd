"""From what the case asks for to the columns that answer it."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from scenarios.case import Case
from scenarios.errors import InputError
from scenarios.files.cells import folded
from scenarios.files.dated_file import DatedFile, open_dated
from scenarios.files.gaps import DEFAULT_MAX_GAP_HOURS
from scenarios.files.messages import Remarks, listing, nearest, shown, within
from scenarios.files.paths import locate
from scenarios.files.profile import Profile, choose_unit, price_warnings, read_profile
from scenarios.overrides import quote_part
from scenarios.series import pv_name
from scenarios.sources import OPTIONAL_SERIES, SeriesFormat, Source

_SYNONYMS = {
    "pv": ("pv", "solar", "photovolt", "光伏"),
    "wind_forecast": ("wind", "风"),
    "wind_actual": ("wind", "actual", "风"),
}


@dataclass(frozen=True)
class Request:
    """A series that the case wants. An optional one is read only if its column is there."""

    name: str
    place: str
    value: float | Source
    kind: Literal["load", "pv", "wind", "price"]
    optional: bool = False


@dataclass(frozen=True)
class Reading:
    """The columns whose sum is a series, in MW or $/MWh and scaled."""

    request: Request
    profiles: list[Profile]
    longest_gap: float  # seconds
    place: str  # of its format keys


@dataclass
class _OpenFile:
    name: str
    file: DatedFile
    remarks: Remarks = field(default_factory=Remarks)
    used: set[int] = field(default_factory=set)


def requests_of(case: Case) -> list[Request]:
    table = case.series
    wanted = [Request("load", "series.load", Source() if table.load is None else table.load, "load")]
    for name in OPTIONAL_SERIES:
        value = getattr(table, name)
        if value is not False and (value is not None or table.file):
            source = Source() if value is None else value
            wanted.append(
                Request(name, f"series.{name}", source, "pv" if name == "pv" else "wind", value is None)
            )
    for vpp in case.vpp:
        for plant in vpp.pv:
            if plant.series is not None:
                place = f"vpp.{quote_part(vpp.name)}.pv.{quote_part(plant.name)}.series"
                wanted.append(Request(pv_name(vpp.name, plant.name), place, plant.series, "pv"))
    if case.grid:
        wanted += [
            Request(name, f"grid.{name}", getattr(case.grid, name), "price")
            for name in ("buy_price", "sell_price")
        ]
    return wanted


class SourceReader:
    """Reads a case's sources, opening each file once."""

    def __init__(self, case: Case, folder: Path) -> None:
        self._table, self._folder = case.series, folder
        self._files: dict[tuple[str, SeriesFormat, str], _OpenFile] = {}
        self._failures: dict[tuple[str, SeriesFormat, str], InputError] = {}
        self._absent: list[tuple[str, _OpenFile]] = []

    def is_present(self, request: Request) -> bool:
        """Whether the case gives the series, without reading its values."""
        if not request.optional:
            return True
        opened, _ = self._open(request, Source())
        with within(opened.name):
            return opened.file.sheet.find(request.name) is not None

    def read(self, request: Request, source: Source) -> Reading | None:
        if request.kind == "price" and source.unit:
            raise InputError(f"{request.place}.unit: a price is in $/MWh and has no unit; use scale")
        opened, form = self._open(request, source)
        columns = self._columns(request, source, opened)
        opened.used.update(columns)
        with within(opened.name):
            if request.optional and columns and np.isnan(opened.file.numbers(columns[0], Remarks())[0]).all():
                opened.remarks.warnings.append(
                    f"the column for {request.name} is empty, so there is no such series"
                )
                return None
            profiles = [self._profile(request, source, opened, column) for column in columns]
        hours = DEFAULT_MAX_GAP_HOURS if form.max_gap_hours is None else form.max_gap_hours
        return Reading(request, profiles, hours * 3600, opened.file.place) if profiles else None

    def report(self, remarks: Remarks) -> None:
        """Say how each file was read, and which columns of `series.file` were not."""
        for name, opened in self._absent:
            unused = self._unused(opened)
            alike = [header for header in unused if any(word in folded(header) for word in _SYNONYMS[name])]
            if miss := nearest(name, unused, cutoff=0.75) or next(iter(alike), None):
                opened.remarks.warnings.append(
                    f"column {shown(miss)} is NOT used, and there is no {name} series; if it is that series, "
                    f'rename it or set series.{name} = "{miss}"'
                )
        for opened in self._files.values():
            own, read = opened.file.remarks, opened.remarks
            if opened.name == self._table.file and (unused := self._unused(opened)):
                read.notes.append(f"columns not used: {listing(unused)}")
            remarks.add_file(opened.name, Remarks(own.notes + read.notes, own.warnings + read.warnings))

    def _unused(self, opened: _OpenFile) -> list[str]:
        used = {at for other in self._files.values() if other.name == opened.name for at in other.used}
        return [opened.file.sheet.headers[at] for at in opened.file.other_columns if at not in used]

    def _open(self, request: Request, source: Source) -> tuple[_OpenFile, SeriesFormat]:
        name = source.file or self._table.file
        if name is None:
            raise InputError(f"{request.place}: give a number or a table with a file, or set series.file")
        own = {key: value for key in SeriesFormat.model_fields if (value := getattr(source, key)) is not None}
        shared = {key: getattr(self._table, key) for key in SeriesFormat.model_fields}
        form = SeriesFormat.model_construct(**(shared | own))
        place = request.place if own else "series"
        key = (name, form, place)
        if key not in self._files and key not in self._failures:
            try:
                with within(f"{request.place}.file" if source.file else "series.file"):
                    path = locate(name, self._folder)
                with within(name):
                    file = open_dated(path, form, place, self._table.start, zone_is_own="timezone" in own)
                    self._files[key] = _OpenFile(name, file)
            except InputError as error:
                self._failures[key] = error
        if key in self._failures:
            raise self._failures[key]
        return self._files[key], form

    def _columns(self, request: Request, source: Source, opened: _OpenFile) -> list[int]:
        file, cure = opened.file, f"set {request.place}.column"
        with within(opened.name):
            if source.column:
                columns = [file.sheet.require(header, cure) for header in source.column]
                if len(set(columns)) < len(columns):
                    raise InputError(f"{request.place}.column names one column twice; remove one")
                return columns
            name = "pv" if request.kind == "pv" else request.name
            if (found := file.sheet.find(name)) is not None:
                return [found]
            if request.optional:
                self._absent.append((name, opened))
                return []
            if source.file and len(file.value_columns) == 1:
                return file.value_columns
            return [file.sheet.require(name, cure)]

    def _profile(self, request: Request, source: Source, opened: _OpenFile, column: int) -> Profile:
        sheet, remarks = opened.file.sheet, opened.remarks
        profile, suffix = read_profile(opened.file, opened.name, column, remarks)
        header = sheet.headers[column]
        if request.kind == "price":
            remarks.warnings += price_warnings(header, source.scale, request.place)
            values, unit_name = profile.values, "$/MWh"
        else:
            stated = f"{header} [{suffix}]" if suffix else header
            unit = choose_unit(stated, sheet.title, source.unit, self._table.unit, request.place, remarks)
            values, unit_name = unit.to_megawatts(profile.values, profile.lengths), unit.name
        if suffix == "%" and source.scale == 1:
            raise InputError(f"column {shown(header)} is in percent; set {request.place}.scale to what 1% is")
        scaled = "" if source.scale == 1 else f" × {source.scale:g}"
        remarks.notes.append(
            f"{request.place.removeprefix('series.')} from {shown(header)} in {unit_name}{scaled}"
        )
        return replace(profile, values=values * source.scale)
