"""A sheet as CSV that reads back the same, and that no spreadsheet takes for formulas."""

import csv
import io

import numpy as np

from scenarios.files.tables.table import Sheet
from scenarios.files.tables.words import as_text


def csv_bytes(sheet: Sheet, separator: str, decimal: str) -> bytes:
    body = sheet.body
    assert body.numbers is not None
    cells, is_text = body.text.copy(), np.isnan(body.numbers)
    cells[is_text] = [as_text(cell) for cell in cells[is_text]]
    cells[~is_text] = [cell.replace(".", decimal) for cell in cells[~is_text]]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerows([map(as_text, sheet.headers), *cells.tolist()])
    # The mark tells Excel, and this reader whatever `encoding` says, that it is UTF-8.
    return text.getvalue().encode("utf-8-sig")
