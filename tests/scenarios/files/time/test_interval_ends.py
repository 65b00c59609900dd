"""Stamps that end their intervals."""

import pytest

from tests.scenarios.files.reading import assert_load, file_warnings, table, warned


def test_ends_that_the_file_does_not_declare(load):
    text = table(row="{e},{v}")
    assert warned(load(text), 'series.stamps = "end"')
    assert_load(load(text, "series.stamps=end"))
    assert_load(load(table("date,hour,load", "{e:%Y-%m-%d},{e.hour},{v}"), "series.stamps=end"))
    assert_load(load(table("date,hour,load", "{t:%Y-%m-%d},{h},{v}"), "series.stamps=end"))
    assert_load(load(table(row="{t} - {e},{v}"), "series.stamps=end"))


@pytest.mark.parametrize(
    ("header", "row", "warns"),
    [
        *(
            (f"{name},load", "{e},{v}", False)
            for name in ("IntervalEnding", "PERIODEND", "endtime", "Intervallende", "Tot", "UTCEnd")
        ),
        ("Date (hour ending),Time,load", "{e:%Y-%m-%d},{e:%H:%M},{v}", False),
        ("Hour ending values\ntime,load", "{e},{v}", True),
        ("Timestamps mark the end of each interval\ntime,load", "{e},{v}", True),
        ("Horodate en fin de pas\ntime,load", "{e},{v}", True),
        ("time,load\nperiod ending,", "{e},{v}", True),
        ("time,load,label", "{e},{v},end", True),
        ("Report for the period ending 14 January 2024\ntime,load", "{t},{v}", False),
        ("Period end,2024-01-15\nEnd time: 00:00\ntime,load", "{t},{v}", False),
    ],
)
def test_ends_are_read_where_they_are_stated(load, header, row, warns):
    study = load(table(header, row))
    assert_load(study)
    assert bool(file_warnings(study)) == warns
