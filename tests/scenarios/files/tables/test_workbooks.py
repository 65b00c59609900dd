"""Sheets of xlsx, xls and ods files."""

import datetime as dt
import io
import zipfile
from pathlib import Path

import numpy as np
import pytest

from scenarios import limits
from scenarios.errors import InputError
from scenarios.files.time.dated_file import open_dated
from tests.scenarios.files.reading import (
    LOAD,
    TIMES,
    assert_load,
    table,
    workbook,
)


def test_workbooks(load):
    jitter = dt.timedelta(milliseconds=-3)
    stamps = [["Title"], [], ["time", "load"], *([t + jitter, v] for t, v in zip(TIMES, LOAD, strict=True))]
    assert_load(load(workbook(Notes=[["Read me"]], Data=stamps)))
    merged = [[None if t.hour else t.date(), t.time(), v] for t, v in zip(TIMES, LOAD, strict=True)]
    both = workbook(A=stamps[:30], B=[["date", "time", "load"], *merged])
    with pytest.raises(InputError, match=r"'A', 'B' hold data; set series\.sheet"):
        load(both)
    assert_load(load(both, "series.sheet=b"))


def test_a_workbook_past_the_limit_is_not_unpacked(load, monkeypatch):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 2000)
    monkeypatch.setattr(limits, "MAX_XLSX_UNPACKED_BYTES", 1999)
    with pytest.raises(InputError, match="unpacks to 2,000 bytes"):
        load(stream.getvalue())


def test_whole_lines_in_one_column_of_a_workbook(load):
    assert_load(load(workbook(Load=[[line] for line in table().splitlines()])))


WORKBOOKS = Path(__file__).parent / "workbooks"


@pytest.mark.parametrize("name", ["load.xls", "load.ods"])
def test_older_and_open_workbooks(load, name, monkeypatch):
    data = (WORKBOOKS / name).read_bytes()
    with pytest.raises(InputError, match="'Stamps', 'Ends' hold data"):
        load(data)
    assert_load(load(data, "series.sheet=stamps"), np.repeat(LOAD[:8], 6) / 1000)
    assert_load(load(data, "series.sheet=Ends"), np.repeat(np.arange(8) + 1.125, 6))
    with pytest.raises(InputError, match="not a readable workbook"):
        load(data[:700])
    monkeypatch.setattr(limits, "MAX_TABLE_CELLS", 20)
    open_dated.cache_clear()
    with pytest.raises(InputError, match="past the limit"):
        load(data, "series.sheet=Ends")


def test_a_stray_far_cell_in_an_ods_file_is_refused_before_it_is_laid_out(load):
    stray = (
        b'<table:table-row><table:table-cell table:number-columns-repeated="80"/>'
        b'<table:table-cell office:value-type="float" office:value="1"/></table:table-row></table:table>'
    )
    with zipfile.ZipFile(WORKBOOKS / "load.ods") as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</table:table>", stray, 1))
    with pytest.raises(InputError, match="1,048,002 rows of 81 columns are past the limit"):
        load(stream.getvalue())
