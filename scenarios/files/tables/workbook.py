"""A workbook's sheet as cells."""

import datetime
import re
import warnings
from itertools import islice
from typing import Any

import numpy as np

from scenarios.errors import InputError
from scenarios.files.tables.cells import Cells, folded, require_size, tidy
from scenarios.files.tables.numbers import is_number
from scenarios.files.tables.workbook_formats import Tab, open_workbook
from scenarios.files.time.stamps import is_date
from scenarios.messages import Remarks, listing, shown, suggestion

_ODS_DURATION = re.compile(r"PT(\d+)H(\d\d)M(\d\d)S")  # Calamine leaves 24:00 like this


def read_sheet(data: bytes, name: str | None, place: str, remarks: Remarks) -> Cells:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that are skipped
            kind, sheets = open_workbook(data)
            sheet = _choose(sheets, name, place)
            remarks.notes.append(f"{kind} sheet {shown(sheet.title)}")
            return _cells(sheet)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage fails in any of the libraries, and Rust's panic is no Exception
        raise InputError(
            f"is not a readable workbook ({shown(error)}); save it as xlsx, without a password"
        ) from None


def _choose(sheets: list[Tab], name: str | None, place: str) -> Tab:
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


def _holds_data(sheet: Tab) -> bool:
    for row in islice(sheet.rows(), 200):
        cells = tidy(np.array([_text(value) for value in row], dtype=object))
        if sum(is_number(cell) or is_date(cell) for cell in cells) > 1:
            return True
    return False


def _cells(sheet: Tab) -> Cells:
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
