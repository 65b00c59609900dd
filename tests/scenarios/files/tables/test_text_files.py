"""Encodings, separators and quotes."""

import numpy as np
import pytest

from tests.scenarios.files.reading import LOAD, assert_load, table


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "Größe"),
        ("utf-16", "负荷"),
        ("utf-16-be", "Größe"),
        ("cp1252", "Größe €"),
        ("cp1252", "Consommation réalisée"),
        ("gbk", "负荷"),
    ],
)
def test_encodings_and_line_ends(load, encoding, name, line_end):
    text = table(f"time,{name}").replace("\n", line_end)
    assert_load(load(text, f"series.load={name}", encoding=encoding))


def test_a_chinese_spreadsheet_in_ten_thousand_kilowatts(load):
    text = table("某地区负荷\n日期,时刻,负荷（万千瓦）", "{t.year}年{t.month}月{t.day}日,{h}：00,{v}")
    assert_load(load(text, "series.load=负荷", encoding="gbk"), np.array(LOAD) * 10)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('"time,""load"",""Currency"""', '"{t},""{v}"",""EUR"""'),
        ('"time;load"', '"{t};{v}"'),
        ("time,load", '"{t},{v}";;'),
        ('"time\tload"', '"{t:%b %d, %Y %H:%M}\t{v}"'),
    ],
)
def test_whole_lines_in_quotes(load, header, row):
    assert_load(load(table(header, row)))
