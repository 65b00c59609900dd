"""Dates and times of day, however they are written. Every file holds the same known values."""

import datetime as dt

import numpy as np
import pytest

from scenarios.errors import InputError
from tests.scenarios.files.reading import HOUR, LOAD, START, TIMES, assert_load, file_warnings, table, warned


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,load", "{t:%Y-%m-%dT%H:%M:%S}.000Z,{v}"),
        ("time,load", "{t:%Y-%m-%d %H:%M}-05:00,{v}"),
        ("time,load", "{t:%Y-%m-%d %H:%M:%S} +0800,{v}"),
        ("TIME , Load (MW),", " {t:%d.%m.%Y %H:%M} , {v},"),
        (",load", "{t:%m/%d/%y %I:%M %p},{v}"),
        ("time\tload", "{t:%a, %d %b %Y %H:%M:%S} GMT\t{v}"),
        ("time|load", "{t:%B %d, %Y %I %p}|{v}"),
        ("time;load", "{t:%d}. Januar 2024 {t:%H:%M} Uhr;{v}"),
        ("time load", "{t:%Y-%m-%d %H:%M}   {v}"),
        ("time,load", "{t:%Y%m%d%H%M},{v}"),
        ("time,load", "{t:%Y%m%d:%H%M},{v}"),
        ("time,load", "{t.year}年{t.month}月{t.day}日 {t.hour}时,{v}"),
        ("time,load", "{t:%Y/%m/%d %H:%M}-{e:%H:%M},{v}"),
        ("time,load", "{t:%Y-%m-%dT%H:%MZ}/{e:%Y-%m-%dT%H:%MZ},{v}"),
        ('"MTU (CET/CEST)","Area","Load [MW]"', '"{t:%d.%m.%Y %H:%M} - {e:%d.%m.%Y %H:%M}","BZN|DE","{v}"'),
        ("Date,Time,load", "{t:%d/%m/%Y},{t:%H:%M},{v}"),
        ("Date,Time,load", "{t:%d/%m/%Y},{t:%H%M},{v}"),
        ("Date,Time,load", "{t:%Y-%m-%d} 00:00:00,{h}:00,{v}"),
        ("Datum;bis;von;load", "{t:%d.%m.%Y};{e:%H:%M};{t:%H:%M};{v}"),
        ("Date;Hours;load", "{t:%d-%m-%Y};{t:%H} - {e:%H};{v}"),
        ("Date,Hour,load", "{t:%Y%m%d},{h},{v}"),
        ("Date,Hour,load", "{t:%d-%b-%y},{t.hour},{v}"),
        ("Date,HE,load", "{t:%m/%d/%Y},HE{h:02},{v}"),
        ("OperDay,HourEnding,load,DSTFlag", "{t:%m/%d/%Y},{h:02}:00,{v},N"),
        ("Hour Ending,load", "{t:%m/%d/%Y} {h:02}:00,{v}"),
        ("datetime_ending,load", "{e:%Y-%m-%d %H:%M},{v}"),
        ("Year,Month,Day,Period,load", "{t.year},{t.month},{t.day},{h},{v}"),
        ("Day,Month,Year,Hour,Minute,load", "{t.day},{t.month},{t.year},{t.hour},0,{v}"),
        ("published,Start,load", "2024-01-12 10:00,{t},{v}"),
        ("time,load", '{t},"{v:,.2f}"'),
        ("time;load", "{t};{v:_.2f} MW"),
        ("time,load", "{t},{v:.8E}"),
        (
            '"C","Demand"\n"H","Date","Hour Ending","Load"\n"H","Date","HE","MWh"',
            '"D","{t:%m/%d/%Y}","{h:02}",{v}',
        ),
        ("Date (GMT+1),Load\n,Power (MW)", "{t:%Y-%m-%dT%H:%M}+01:00,{v}"),
        ("sep=;\ntime;load", "{t};{v}"),
        ("Report\nExported,2024-02-01\n\n2024-02-01,by me\ntime,load\n,MW", "{t},{v}\n,"),
    ],
)
def test_each_layout_gives_the_same_days(load, header, row):
    assert_load(load(table(header, row)))


def test_serial_and_unix_times(load):
    assert_load(load(table("time,load", "{t.hour},{v}"), "series.start=2024-01-13"))
    for first, step in ((45304, 1 / 24), (1705104000, 3600), (1705104000000, 3600000)):
        assert_load(load("time,load\n" + "".join(f"{first + i * step},{v}\n" for i, v in enumerate(LOAD))))


def test_ambiguous_dates_name_their_key(load):
    text = table(row="01/02/2024 {t:%H:%M},{v}", times=TIMES[:24], values=LOAD[:24])
    with pytest.raises(InputError, match=r"01/02/2024.*series\.date_order"):
        load(text)
    assert load(text, "series.date_order=day-first").series.start == dt.date(2024, 2, 1)
    assert load(text, "series.date_order=Month-First").series.start == dt.date(2024, 1, 2)
    two_days = load(table(row="{t:%d/%m/%Y %H:%M},{v}", times=[t - dt.timedelta(10) for t in TIMES]))
    assert two_days.series.start == dt.date(2024, 1, 3)
    assert warned(two_days, "date_order")


def test_a_long_file_keeps_its_order(load):
    times = [START + index * HOUR for index in range(24 * 400)]
    values = np.arange(len(times)) / 4
    assert_load(load(table(row="{t.day}.{t.month}.{t:%Y %H:%M}, {v}", times=times, values=values)), values)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Time,load", "{t:%Y-%m-%d},{e:%H:%M},{v}"),
        ("Date,Time,load", "{t:%Y-%m-%d},{e:%H%M},{v}"),
        ("Date,Hour,load", "{t:%Y-%m-%d},{e.hour},{v}"),
        ("time,load", "{t:%Y-%m-%d} {e:%H:%M},{v}"),
        ("Hour Ending,load", "{t:%Y-%m-%d} {e:%I:%M %p},{v}"),
        ("Date,From,To,load", "{t:%Y-%m-%d},{t:%H:%M},{e:%H:%M},{v}"),
        ("time,load", "{t},{v}"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_day_may_close_with_midnight(load, header, row, order):
    study = load(table(header, row, TIMES[::order], LOAD[::order]))
    assert_load(study)
    assert not file_warnings(study)


def test_times_without_dates_may_close_with_midnight(load):
    assert_load(load(table(row="{e:%H:%M},{v}"), "series.start=2024-01-13"))


@pytest.mark.parametrize(
    "time",
    [
        "{t.hour}u00",
        "{t:%H}h00",
        "{t.hour}h",
        "{t.hour} h 00",
        "{t.hour} Uhr",
        "{t:%H.%M} Uhr",
        "{t:%H:%M}h",
        "{t.hour} uur",
        "kl. {t:%H}",
        "{t:%H}h00m",
        "{t.hour}h-{h}h",
        "{t:%H}h00 à {e:%H}h00",
        "{h}h",
    ],
)
def test_times_with_a_letter(load, time):
    assert_load(load(table("Datum;x;load", "{t:%d/%m/%Y};" + time + ";{v}")))
    assert_load(load(table("Datum;load", "{t:%d/%m/%Y} " + time + ";{v}")))


def test_hours_and_periods_with_a_letter(load):
    for header, cell in (("x", "H{h:02}"), ("Period", "P{h}"), ("Hour", "Hour {h}"), ("Step,Hour", "1h,{h}")):
        assert_load(load(table(f"Date,{header},load", "{t:%Y-%m-%d}," + cell + ",{v}")))
