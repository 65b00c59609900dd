"""Separated text as cells."""

import csv
import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from scenarios.errors import InputError
from scenarios.files.tables.cells import Cells, require_size, tidy
from scenarios.files.tables.stamp_shapes import is_clock, is_value
from scenarios.messages import Remarks

_SEPARATORS = "\t;|,，；"
_SAMPLE_LINES = 150
# Spaces separate cells, except the one between a date and its time.
_SPACES = re.compile(r'("[^"\n]*"|[0-9][-/.][0-9]+ [0-9]{1,2}:[0-9]{2})|[ \t]+')
# A spreadsheet that took each line for one cell saves it in quotes, perhaps with empty cells after it.
_QUOTED_LINE = re.compile(r'(?m)^"((?:[^"\n]|"")*+)"[,;\t ]*$')


def split_cells(text: str, separator: str | None, remarks: Remarks) -> Cells:
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    require_size(text.count("\n"), 1)
    if any(_holds_cells(line[1]) for line in _QUOTED_LINE.finditer(text[:100_000])):
        remarks.notes.append("whole lines in quotes")
        text = _QUOTED_LINE.sub(lambda line: line[1].replace('""', '"'), text)
    separator = separator or _detect_separator(text)
    remarks.notes.append("separated by " + {"\t": "tabs", " ": "spaces"}.get(separator, repr(separator)))
    mark = separator
    if separator == " ":
        text, mark = _SPACES.sub(lambda found: found[1] or "\t", re.sub(r"(?m)^[ \t]+", "", text)), "\t"
    elif not separator.isascii():  # pandas' fast parser takes one byte
        text, mark = text.replace(separator, "\t"), "\t"
    lines = text.split("\n")
    width = 1 + max(line.count(mark) for line in lines)
    require_size(len(lines), width)
    try:
        frame = pd.read_csv(
            io.StringIO(mark.join(["_"] * width) + "\n" + text),  # a full first row lets later ones be short
            sep=mark,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,  # in blocks, pandas 2 takes the width anew from each
        )
    except ValueError:
        line = next((number for number, line in enumerate(lines, 1) if line.count('"') % 2), 1)
        raise InputError(f"row {line} opens a quote that is not closed; close or remove it") from None
    return Cells(frame.to_numpy()[1:], np.arange(1, len(frame)), separator)


def split_first_column(cells: Cells, separator: str | None, remarks: Remarks) -> Cells:
    """A workbook made from separated text may hold each line in one cell. Others are left alone."""
    if cells.text.shape[1] > 1 or not any(map(_holds_cells, cells.text[:_SAMPLE_LINES, 0])):
        return cells
    lines = "\n".join(" ".join(cell.splitlines()) for cell in cells.text[:, 0])
    split = split_cells(lines, separator, remarks)
    return replace(split, rows=cells.rows[split.rows - 1])


def _holds_cells(line: str) -> bool:
    """Whether it is a row of values, and not one value or a remark with a comma in it."""
    if is_value(tidy([line])[0]):
        return False
    return any(_count_values([line[:2000].replace('""', '"')], mark) > 1 for mark in _SEPARATORS)


def _detect_separator(text: str) -> str:
    """The mark that cuts the most whole numbers and stamps out of the first lines."""
    # csv.Sniffer takes decimal commas for separators.
    lines = [line[:2000] for line in text[:1_000_000].split("\n") if line.strip()][:_SAMPLE_LINES]
    scores = {mark: _count_values(lines, mark) for mark in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] or not _count_values(lines, " ") else " "


def _count_values(lines: list[str], mark: str) -> int:
    rows = (next(csv.reader([line], delimiter=mark)) for line in lines if mark in line)
    cells = tidy([cell for row in rows if len(row) > 1 for cell in row])
    return sum(is_value(cell) or is_clock(cell) for cell in cells)
