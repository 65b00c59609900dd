"""Tables with a column per step or per day."""

import datetime as dt

import numpy as np
import pytest

from scenarios.errors import InputError
from tests.scenarios.files.reading import (
    HOUR,
    LOAD,
    START,
    assert_load,
    file_warnings,
    lines,
    table,
    warned,
    workbook,
)

HOURLY = ["HE{n}", "H{n:02}", "Hour {n}", "{z}", "{n}h", "{z} - {n}", "{t:%I %p}"]


def test_a_row_per_day(load):
    header = "date," + ",".join(f"{hour}:00" for hour in range(1, 25))
    rows = [f"2024-01-{13 + day}," + ",".join(map(str, LOAD[24 * day : 24 * day + 24])) for day in (0, 1)]
    assert_load(load("\n".join([header, *rows]), "series.load.file=data.csv"))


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
