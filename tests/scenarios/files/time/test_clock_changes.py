"""Days of 23 and 25 hours."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from scenarios.errors import InputError
from tests.scenarios.files.reading import HOUR, assert_load, lines, table, warned

LONDON = "series.timezone=Europe/London"


def local_times(first_day, zone, hours=72):
    """Local times of consecutive hours, from midnight of standard time."""
    midnight = first_day.replace(tzinfo=dt.UTC) - dt.datetime(2024, 1, 1, tzinfo=ZoneInfo(zone)).utcoffset()
    return [(midnight + hour * HOUR).astimezone(ZoneInfo(zone)) for hour in range(-24, hours + 24)]


@pytest.mark.parametrize("first_day", [dt.datetime(2024, 3, 9), dt.datetime(2024, 11, 2)])
@pytest.mark.parametrize(
    "style", ["local", "newest", "offset", "names", "ending", "true ends", "counted", "header"]
)
def test_clock_changes_drop_and_double_nothing(load, first_day, style):
    times = local_times(first_day, "America/New_York")
    ends = [(t.astimezone(dt.UTC) + HOUR).astimezone(t.tzinfo) for t in times]
    counted = [1 + int(t.timestamp() - t.replace(hour=0, fold=0).timestamp()) // 3600 for t in times]
    header, cells = {
        "offset": ("time", [t.isoformat() for t in times]),
        "names": ("time,Time Zone", [f"{t:%m/%d/%Y %H:%M,%Z}" for t in times]),
        "ending": ("Date,Hour Ending", [f"{t:%Y-%m-%d},{t.hour + 1}:00" for t in times]),
        "true ends": ("Time at End of Hour", [f"{t:%Y-%m-%d %H:%M}" for t in ends]),
        "counted": ("Date,Hour", [f"{t:%Y-%m-%d},{n}" for t, n in zip(times, counted, strict=True)]),
        "header": ("datetime_beginning_ept", [f"{t:%Y-%m-%d %H:%M}" for t in times]),
    }.get(style, ("time", [f"{t:%Y-%m-%d %H:%M}" for t in times]))
    rows = [f"{cell},{index}" for index, cell in enumerate(cells)][:: -1 if style == "newest" else 1]
    zone = [] if style in ("offset", "names", "header") else ["series.timezone=America/New_York"]
    study = load("\n".join([f"{header},load", *rows]), "series.date_order=month-first", *zone)
    assert_load(study, range(120), first_day - dt.timedelta(1))
    assert not warned(study, "gap")


def test_a_clock_change_without_a_zone_names_the_key(load):
    autumn, spring = (local_times(dt.datetime(2024, month, 26), "Europe/Berlin", 144) for month in (10, 3))
    with pytest.raises(InputError, match=r"2024-10-27 02:00.*series\.timezone"):
        load(table(times=autumn, values=range(192)))
    assert warned(load(table(times=spring, values=range(192))), "series.timezone")


def test_the_skipped_hour_may_stand_as_an_empty_row(load):
    times = [dt.datetime(2024, 3, 31) + hour * HOUR for hour in range(25)]
    text = table("MTU (CET/CEST),load", times=times, values=[0, 1, "n/e", *range(2, 24)])
    assert_load(load(text), range(24), times[0])
    with pytest.raises(InputError, match=r"row 4 .* clocks skip"):
        load(text.replace("n/e", "5"))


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


def test_offsets_beside_periods_that_are_counted_through_a_clock_change(load):
    rows = [f"2024-10-27,{hour},{'CEST' if hour <= 3 else 'CET'},{hour}" for hour in range(1, 26)]
    assert_load(load("\n".join(["date,hour,tz,load", *rows])), range(2, 26), dt.datetime(2024, 10, 27))
