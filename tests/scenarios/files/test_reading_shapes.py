"""Tables and cells as downloads and spreadsheets lay them out."""

import datetime as dt
import io
import zipfile
from pathlib import Path

import numpy as np
import pytest

from scenarios import limits
from scenarios.errors import InputError
from tests.scenarios.files.reading import (
    HOUR,
    LOAD,
    START,
    TIMES,
    assert_load,
    file_warnings,
    table,
    warned,
    workbook,
)

WORKBOOKS = Path(__file__).parent / "workbooks"
LONDON = "series.timezone=Europe/London"


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def by_step(label, count):
    """A row per day. In a label, `n` counts from 1, and `t` and `e` are the step's start and end."""
    step = dt.timedelta(1) / count
    labels = [label.format(n=n + 1, z=n, t=START + n * step, e=START + (n + 1) * step) for n in range(count)]
    days = np.repeat(LOAD, count // 24).reshape(2, -1).tolist()
    return [["Date", *labels], ["2024-01-13", *days[0]], ["2024-01-14", *days[1]]]


LABELS = [
    "{n}",
    "P{n}",
    "Period {n}",
    "SP{n:02}",
    "{t:%H:%M}",
    "{e:%H:%M}",
    "{t:%H:%M}-{e:%H:%M}",
    "{t.hour}u{t:%M}",
]
HOURLY = ["HE{n}", "H{n:02}", "Hour {n}", "{z}", "{n}h", "{z} - {n}", "{t:%I %p}"]


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("label", "count"), [(label, 24) for label in HOURLY] + list(zip(LABELS, [48, 96] * 4, strict=True))
)
def test_a_column_per_step_or_per_day(load, label, count, turned):
    rows = by_step(label, count)
    study = load(lines(zip(*rows, strict=True) if turned else rows))
    assert_load(study)
    assert not file_warnings(study)


@pytest.mark.parametrize("label", ["T{e:%H%M}", "时段{n}", "{n}.0", "MW_{n}"])
def test_other_headers_of_steps(load, label):
    assert_load(load(lines(by_step(label, 48))))


def test_what_stands_beside_the_steps(load):
    header, *days = by_step("HE{n}", 24)
    rows = [["Meter", "Type", "Unit", *header, "Total"]]
    rows += [
        [7, kind, "kWh", day[0], *np.multiply(day[1:], k), 9]
        for day in days
        for kind, k in (("in", 1), ("out", 2))
    ]
    assert_load(load(lines(rows), "series.where.Type=in"), np.array(LOAD) / 1000)
    assert_load(load(lines(by_step("{t:%H:%M} (kW)", 24))), np.array(LOAD) / 1000)
    parts = [["Year", "Month", "Day", *header[1:]], *([*day[0].split("-"), *day[1:]] for day in days)]
    assert_load(load(lines(parts)))


def test_what_stands_beside_the_days(load):
    header, *hours = zip(*by_step("{z:02} - {n:02}", 24), strict=True)
    rows = [
        ["Load in kW"],
        ["", *header[1:]],
        ["", "Sat", "Sun"],
        *hours,
        ["Min", 1, 2],
        ["Off-peak 1", 1, 2],
    ]
    assert_load(load(lines(rows)), np.array(LOAD) / 1000)
    newest_first = [["Hour", START + 24 * HOUR, START], *([n + 1, LOAD[n + 24], LOAD[n]] for n in range(24))]
    assert_load(load(workbook(Load=newest_first)))
    with pytest.raises(InputError, match="days run across the columns, but '13 Jan' is no full date"):
        load(lines([["Hour", "13 Jan", "14 Jan"], *hours]))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (
            [row[1:] for row in by_step("P{n}", 24)],
            "steps run across the columns, but its rows have no dates",
        ),
        (by_step("H{t.hour}Q{t.minute}", 96), "steps run across the columns, head them with times"),
        ([["Hour", "Mon", "Tue"], *([n, 1, 2] for n in range(24))], "days run across the columns"),
        ([["Hour", *range(1, 32)], *([n] * 32 for n in range(24))], "days run across the columns"),
    ],
)
def test_a_shape_that_is_refused_is_named(load, rows, cause):
    with pytest.raises(InputError, match=cause):
        load(lines(rows))


def test_numbered_columns_may_be_plants(load):
    daily = lines(by_step("WT{n}", 24))
    assert warned(load(daily), "were read as the steps of a day")
    assert_load(load(daily, "series.load=WT2"), [LOAD[1]] * 24 + [LOAD[25]] * 24)
    hourly = table("time," + ",".join(f"P{n}" for n in range(1, 25)), "{t}" + ",{v}" * 24)
    assert_load(load(hourly, "series.load=P3"))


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


def counted_days(first, counts, per_hour, shape):
    """Each period holds the hours that have passed since the first midnight."""
    hours = iter(np.arange(sum(counts) * per_hour) // per_hour)
    days = {
        first + dt.timedelta(n): [next(hours) for _ in range(count * per_hour)]
        for n, count in enumerate(counts)
    }
    if shape == "rows":
        rows = ([day, n, value] for day, values in days.items() for n, value in enumerate(values, 1))
        return lines([["Date", "Period", "load"], *rows])
    width = (25 if shape == "roomy" else max(counts)) * per_hour
    rows = [
        ["Date", *range(1, width + 1)],
        *([day, *each, *[""] * (width - len(each))] for day, each in days.items()),
    ]
    return lines(zip(*rows, strict=True) if shape == "days" else rows)


@pytest.mark.parametrize("shape", ["rows", "steps", "roomy", "days"])
@pytest.mark.parametrize("per_hour", [1, 2, 4])
def test_short_and_long_days_point_to_a_clock_change(load, shape, per_hour):
    spring = counted_days(dt.date(2022, 3, 26), [24, 23, 24], per_hour, shape)
    assert warned(load(spring), f"2022-03-27 has {23 * per_hour} ")
    assert warned(load(spring), "as at a clock change; if the file is in local time, set series.timezone")
    assert_load(load(spring, LONDON), range(48), dt.datetime(2022, 3, 26))
    autumn = counted_days(dt.date(2022, 10, 29), [24, 25, 24], per_hour, shape)
    with pytest.raises(InputError, match=rf"2022-10-30 has {25 * per_hour} .*series\.timezone"):
        load(autumn)
    study = load(autumn, LONDON)
    assert_load(study, range(1, 73), dt.datetime(2022, 10, 29))
    assert not warned(study, "clock change")


def test_a_clock_change_at_the_edge_or_in_the_wrong_zone(load):
    with pytest.raises(InputError, match=r"2022-03-27 has 46 periods.*series\.timezone"):
        load(counted_days(dt.date(2022, 3, 27), [23], 2, "rows"))
    assert warned(load(counted_days(dt.date(2022, 10, 29), [24, 25], 2, "rows")), "has 50 periods")
    spring = counted_days(dt.date(2022, 3, 26), [24, 23, 24], 2, "rows")
    for zone in ("UTC", "America/Chicago"):
        assert warned(load(spring, f"series.timezone={zone}"), "has 46 periods")
    assert not warned(load(counted_days(dt.date(2022, 1, 10), [24, 23, 24], 2, "rows")), "clock change")


def test_a_spare_column_for_the_doubled_hour(load):
    header = ["Date", "Hour 1", "Hour 2", "Hour 3A", "Hour 3B", *(f"Hour {n}" for n in range(4, 25))]
    rows = [header, ["2022-10-30", *range(25)], ["2022-10-31", 25, 26, 27, "", *range(28, 49)]]
    assert_load(load(lines(rows), "series.timezone=Europe/Oslo"), range(1, 49), dt.datetime(2022, 10, 30))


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


def test_whole_lines_in_one_column_of_a_workbook(load):
    assert_load(load(workbook(Load=[[line] for line in table().splitlines()])))


@pytest.mark.parametrize(
    ("price", "cells"),
    [
        (12.5, "€ € 12,5|12,5 €|€12,50 EUR|12,5 € €|US$ 12.5|A$12.50"),
        (
            12.5,
            "kr. 12,5|12,5 zł|Â£12.5|12,5 €/MWh|$     12.50",
        ),
        (-12.5, "-€ 12,5|€ -12,5|€ € -12,5|-€ € 12,5|€ - € 12,5|($12.50)|$ (12.50)|(12,5) €|−12,5 €|12,5- €"),
        (12, "€ 12,-|12.- CHF"),
    ],
)
def test_currency_signs(load, price, cells):
    for cell in cells.split("|"):
        prices = table("time;price", "{t};" + cell)
        study = load(table(), "grid={buy_price={file='prices.csv'}, sell_price=-20}", prices=prices)
        assert_load(study, [price] * 48, name="buy_price")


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
