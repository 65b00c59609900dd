"""A workbook's sheets, from the library that reads its format.

Calamine lays out a sheet in full, and ends the process if a stray far cell makes that too large.
So xlsx is streamed by openpyxl, and ods is measured first. An xls sheet has at most 256 × 65,536 cells.
"""

import io
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import IO, Any
from xml.parsers import expat

from scenarios import limits
from scenarios.errors import InputError
from scenarios.files.tables.cells import require_size

ARCHIVE, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Tab:
    title: str
    visible: bool
    rows: Callable[[], Iterator[Sequence[Any]]]  # from the first row and column on


def open_workbook(data: bytes) -> tuple[str, list[Tab]]:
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


def _xlsx_tabs(data: bytes) -> list[Tab]:
    import openpyxl

    sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs state them wrongly
    return [
        Tab(sheet.title, sheet.sheet_state == "visible", partial(sheet.iter_rows, values_only=True))
        for sheet in sheets
    ]


def _calamine_tabs(data: bytes) -> list[Tab]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def rows(title: str) -> Iterator[Sequence[Any]]:
        sheet = book.get_sheet_by_name(title)
        require_size(*(last + 1 for last in sheet.end or (0, 0)))
        return iter(sheet.to_python(skip_empty_area=False))

    return [
        Tab(sheet.name, sheet.visible == SheetVisibleEnum.Visible, partial(rows, sheet.name))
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
