"""A workbook's sheet as cells.

Calamine lays out a sheet in full, and ends the process if a stray far cell makes that too large.
So xlsx is streamed by openpyxl, and ods is measured first. An xls sheet has at most 256 × 65,536 cells.
"""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import IO, Any
from xml.parsers import expat

import numpy as np

from scenarios import limits
from scenarios.errors import InputError
from scenarios.files.tables.cells import Cells, require_size, tidy
from scenarios.files.tables.stamp_shapes import is_value
from scenarios.files.tables.words import folded
from scenarios.messages import Remarks, listing, shown, suggestion

_ODS_DURATION = re.compile(r"PT(\d+)H(\d\d)M(\d\d)S")  # Calamine leaves 24:00 like this
ARCHIVE, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class _Tab:
    title: str
    visible: bool
    rows: Callable[[], Iterator[Sequence[Any]]]  # from the first row and column on


def read_sheet(data: bytes, name: str | None, place: str, remarks: Remarks) -> Cells:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that are skipped
            kind, sheets = _open_workbook(data)
            sheet = _choose(sheets, name, place)
            remarks.notes.append(f"{kind} sheet {shown(sheet.title)}")
            return _cells(sheet)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage fails in any of the libraries, and Rust's panic is no Exception
        raise InputError(
            f"is not a readable workbook ({shown(error)}); save it as xlsx, without a password"
        ) from None


def _choose(sheets: list[_Tab], name: str | None, place: str) -> _Tab:
    titles = [sheet.title for sheet in sheets]
    if name is not None:
        found = [sheet for sheet in sheets if folded(sheet.title) == folded(name)]
        if not found:
            raise InputError(
                f"has no sheet {shown(name)}{suggestion(name, titles)}; it has {listing(titles)}"
            )
        return next((sheet for sheet in found if sheet.title == name), found[0])
    found = [sheet for sheet in sheets if sheet.visible and _holds_data(sheet)]
    if len(found) > 1:
        raise InputError(f"the sheets {listing(sheet.title for sheet in found)} hold data; set {place}.sheet")
    return (found or sheets)[0]


def _holds_data(sheet: _Tab) -> bool:
    rows = (tidy([_text(value) for value in row]) for row in islice(sheet.rows(), 200))
    return any(sum(map(is_value, row)) > 1 for row in rows)


def _cells(sheet: _Tab) -> Cells:
    rows, width = {}, 1
    for number, row in enumerate(sheet.rows(), 1):
        filled = max((index + 1 for index, value in enumerate(row) if value not in (None, "")), default=0)
        if filled:
            rows[number], width = row[:filled], max(width, filled)
        require_size(max(len(rows), number - 1_048_576), width)
    text = np.full((len(rows), width), "", dtype=object)
    numbers = np.full(text.shape, np.nan)
    for index, row in enumerate(rows.values()):
        text[index, : len(row)] = [_text(value) for value in row]
        numbers[index, : len(row)] = [value if type(value) in (int, float) else np.nan for value in row]
    return Cells(text, np.array(list(rows), dtype=np.int64), numbers=numbers)


def _text(value: Any) -> str:
    if isinstance(value, str) and (span := _ODS_DURATION.fullmatch(value)):
        return ":".join(span.groups())
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:  # xls has no integers
        return str(int(value))
    if type(value) is datetime.date:
        value = datetime.datetime.combine(value, datetime.time())
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    elif isinstance(value, datetime.datetime) and value.date() == datetime.date(1900, 1, 1):
        value -= datetime.datetime(1899, 12, 31)  # how a spreadsheet stores 24:00
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime.datetime):  # stored as a fraction of a day, so slightly off
        return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return "" if value is None else str(value).replace("\0", "")


def _open_workbook(data: bytes) -> tuple[str, list[_Tab]]:
    """Its format and its sheets."""
    if data.startswith(OLD_OFFICE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError("is protected by a password; save it without one")
        return "xls", _calamine_tabs(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.MAX_XLSX_UNPACKED_BYTES:
            raise InputError(
                f"unpacks to {size:,} bytes, past the limit of {limits.MAX_XLSX_UNPACKED_BYTES:,}; "
                "keep only what is needed"
            )
        if any(name.startswith("xl/") for name in archive.namelist()):
            return "xlsx", _xlsx_tabs(data)
        if "content.xml" not in archive.namelist():
            raise InputError("is an archive but not a workbook; unpack it, or save it as xlsx or CSV")
        with archive.open("content.xml") as content:
            _Extent().require_room(content)
    return "ods", _calamine_tabs(data)


def _xlsx_tabs(data: bytes) -> list[_Tab]:
    import openpyxl

    sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state them wrongly
    return [
        _Tab(sheet.title, sheet.sheet_state == "visible", partial(sheet.iter_rows, values_only=True))
        for sheet in sheets
    ]


def _calamine_tabs(data: bytes) -> list[_Tab]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def rows(title: str) -> Iterator[Sequence[Any]]:
        sheet = book.get_sheet_by_name(title)
        require_size(*(last + 1 for last in sheet.end or (0, 0)))
        return iter(sheet.to_python(skip_empty_area=False))

    return [
        _Tab(sheet.name, sheet.visible == SheetVisibleEnum.Visible, partial(rows, sheet.name))
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


class _Extent:
    """How far the filled cells of an ods file reach. All its sheets are laid out, so they count together."""

    def __init__(self) -> None:
        self._row = self._column = self._height = self._width = 0

    def require_room(self, content: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._enter
        parser.ParseFile(content)

    def _enter(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self._row = self._height
        elif tag == "table:table-row":
            self._row += int(attributes.get("table:number-rows-repeated", 1))
            self._column = 0
        elif tag.endswith("table-cell"):
            self._column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith(("office:", "table:formula")) for name in attributes):
                self._height, self._width = self._row, max(self._width, self._column)
                require_size(self._height, self._width)
