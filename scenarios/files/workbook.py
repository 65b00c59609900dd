"""An xlsx sheet as cells."""

import datetime
import io
import warnings
import zipfile
from itertools import islice
from typing import Any

import numpy as np

from scenarios import limits
from scenarios.errors import InputError
from scenarios.files.cells import Cells, folded, require_size, tidy
from scenarios.files.messages import Remarks, listing, shown, suggestion
from scenarios.files.numbers import is_number
from scenarios.files.stamps import is_date


def read_sheet(data: bytes, name: str | None, place: str, remarks: Remarks) -> Cells:
    import openpyxl

    try:
        _require_workbook(data)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that it skips
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
            sheet = _choose(book.worksheets, name, place)
            remarks.notes.append(f"xlsx sheet {shown(sheet.title)}")
            return _cells(sheet)
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in zipfile, zlib, the XML parser or openpyxl
        raise InputError(f"is not a readable workbook ({shown(error)}); save it again as xlsx") from None


def _require_workbook(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
    size = sum(member.file_size for member in members)
    if size > limits.MAX_XLSX_UNPACKED_BYTES:
        raise InputError(
            f"unpacks to {size:,} bytes, past the limit of {limits.MAX_XLSX_UNPACKED_BYTES:,}; "
            "keep only what is needed"
        )
    if not any(member.filename.startswith("xl/") for member in members):
        raise InputError("is an archive but not an xlsx workbook; unpack it, or save it as xlsx or CSV")


def _choose(sheets: list[Any], name: str | None, place: str) -> Any:
    titles = [sheet.title for sheet in sheets]
    if name is not None:
        found = [sheet for sheet in sheets if folded(sheet.title) == folded(name)]
        if not found:
            raise InputError(
                f"has no sheet {shown(name)}{suggestion(name, titles)}; it has {listing(titles)}"
            )
        return next((sheet for sheet in found if sheet.title == name), found[0])
    found = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _holds_data(sheet)]
    if len(found) > 1:
        raise InputError(f"the sheets {listing(sheet.title for sheet in found)} hold data; set {place}.sheet")
    return (found or sheets)[0]


def _holds_data(sheet: Any) -> bool:
    for row in islice(sheet.iter_rows(values_only=True), 200):
        cells = tidy(np.array([_text(value) for value in row], dtype=object))
        if sum(is_number(cell) or is_date(cell) for cell in cells) > 1:
            return True
    return False


def _cells(sheet: Any) -> Cells:
    rows, width = {}, 1
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        filled = max((index + 1 for index, value in enumerate(row) if value is not None), default=0)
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
