"""Series files as users bring them. Every file here holds known values, so each must give the same days."""

import datetime as dt
import io
import pickle
import subprocess
import sys
import zipfile
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from scenarios import limits
from scenarios.errors import InputError
from scenarios.series import pv_name
from scenarios.study import load_study
from tests.scenarios.files.reading import HOUR, LOAD, START, TIMES, assert_load, table, warned, workbook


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


def test_a_column_named_by_its_unit_alone(load):
    assert_load(load(table("Area,North\ntime,kW"), "series.load=kW"), np.array(LOAD) / 1000)


def test_a_row_per_day(load):
    header = "date," + ",".join(f"{hour}:00" for hour in range(1, 25))
    rows = [f"2024-01-{13 + day}," + ",".join(map(str, LOAD[24 * day : 24 * day + 24])) for day in (0, 1)]
    assert_load(load("\n".join([header, *rows]), "series.load.file=data.csv"))


def test_ends_that_the_file_does_not_declare(load):
    text = table(row="{e},{v}")
    assert warned(load(text), 'series.stamps = "end"')
    assert_load(load(text, "series.stamps=end"))
    assert_load(load(table("date,hour,load", "{e:%Y-%m-%d},{e.hour},{v}"), "series.stamps=end"))
    assert_load(load(table("date,hour,load", "{t:%Y-%m-%d},{h},{v}"), "series.stamps=end"))
    assert_load(load(table(row="{t} - {e},{v}"), "series.stamps=end"))


def test_serial_and_unix_times(load):
    assert_load(load(table("time,load", "{t.hour},{v}"), "series.start=2024-01-13"))
    for first, step in ((45304, 1 / 24), (1705104000, 3600), (1705104000000, 3600000)):
        assert_load(load("time,load\n" + "".join(f"{first + i * step},{v}\n" for i, v in enumerate(LOAD))))


def test_newest_first_with_a_repeated_header_and_a_total(load):
    lines = table(times=TIMES[::-1], values=LOAD[::-1]).splitlines()
    assert_load(load("\n".join([*lines[:9], lines[0], *lines[9:], "Total,49140", "Source: us"])))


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


def test_long_tables_need_their_rows_chosen(load):
    text = table("time,Area,load", "{t},North,{v}\n{t},South,7")
    with pytest.raises(InputError, match=r'series\.where = \{ "Area" = "North" \}'):
        load(text)
    assert_load(load(text, "series.where.Area=north"))


def test_ambiguous_dates_name_their_key(load):
    text = table(row="01/02/2024 {t:%H:%M},{v}", times=TIMES[:24], values=LOAD[:24])
    with pytest.raises(InputError, match=r"01/02/2024.*series\.date_order"):
        load(text)
    assert load(text, "series.date_order=day-first").series.start == dt.date(2024, 2, 1)
    assert load(text, "series.date_order=Month-First").series.start == dt.date(2024, 1, 2)
    two_days = load(table(row="{t:%d/%m/%Y %H:%M},{v}", times=[t - dt.timedelta(10) for t in TIMES]))
    assert two_days.series.start == dt.date(2024, 1, 3)
    assert warned(two_days, "date_order")


def test_ambiguous_numbers_name_their_key(load):
    text = table("time;load", "{t};1.234")
    with pytest.raises(InputError, match=r"'1\.234' in row 2.*series\.decimal"):
        load(text)
    assert_load(load(text, "series.decimal=,"), [1234] * 48)
    assert_load(load(text, "series.decimal=."), [1.234] * 48)
    assert_load(load(table("time;load;other", "{t};1.234;0,5")), [1234] * 48)
    assert_load(load(table("time;load", "{t};1\u202f234,5")), [1234.5] * 48)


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


@pytest.mark.parametrize(("zone", "first_hour"), [("CET/CEST", 1), ("CET", 1), ("UTC", 23)])
def test_a_zone_named_after_the_interval(load, zone, first_hour):
    summer = [t.replace(month=7) for t in TIMES]
    text = table("MTU,load", "{t:%d.%m.%Y %H:%M} - {e:%d.%m.%Y %H:%M} " + f"({zone})," + "{v}", summer)
    values = load(text, "series.timezone=Europe/Berlin").series.values["load"]
    assert values.tolist() == [LOAD[first_hour : first_hour + 24]]


def test_utc_stamps_are_cut_into_days_of_the_given_zone(load):
    study = load(table("time (UTC),load"), "series.timezone=Asia/Shanghai")
    assert_load(study, LOAD[16:40], dt.datetime(2024, 1, 14))
    assert warned(study, "part days dropped (16 h at the start and 8 h at the end)")


@pytest.mark.parametrize(
    ("header", "overrides", "megawatts"),
    [
        ("load [MWh]", [], 400),
        ("load_kw", [], 0.1),
        ("Load (GW)", [], 100_000),
        ("load", ["series.load.unit=kwh"], 0.4),
        ("load", ["series.unit=kW", "series.load.scale=3"], 0.3),
        ("load [MW]", ["series.unit=kW"], 100),
        ("load [MWh/h]", [], 100),
    ],
)
def test_units_of_a_quarter_hour(load, header, overrides, megawatts):
    quarters = [START + index * HOUR / 4 for index in range(96)]
    assert_load(
        load(table(f"time,{header}", times=quarters, values=[100] * 96), *overrides), [megawatts] * 24
    )


def test_a_long_file_keeps_its_order(load):
    times = [START + index * HOUR for index in range(24 * 400)]
    values = np.arange(len(times)) / 4
    assert_load(load(table(row="{t.day}.{t.month}.{t:%Y %H:%M}, {v}", times=times, values=values)), values)


def test_energy_follows_a_change_of_step(load):
    times = TIMES[:24] + [TIMES[24] + index * HOUR / 4 for index in range(96)]
    study = load(table("time,load [MWh]", times=times, values=[8] * 24 + [2] * 96))
    assert_load(study, [8] * 48)
    assert warned(study, "step changes at 2024-01-14 00:00")


def test_finer_is_averaged_and_coarser_held(load):
    text = table(values=range(48))
    assert load(text, "step_minutes=120").series.values["load"][0, :2].tolist() == [0.5, 2.5]
    assert load(text, "step_minutes=30").series.values["load"][0, :4].tolist() == [0, 0, 1, 1]
    assert load(text, "step_minutes=90").series.values["load"][0, :2] == pytest.approx([1 / 3, 5 / 3])


def test_short_gaps_are_interpolated_and_counted(load):
    values = [*LOAD[:3], "", "-", "N/A", *LOAD[6:20], "n/e", *LOAD[21:]]
    lines = table(values=values).splitlines()
    study = load("\n".join(lines[:30] + lines[31:]))
    assert_load(study)
    assert warned(study, "5 missing values in 3 gaps")


def test_long_gaps_are_refused_with_their_dates(load):
    text = table(values=[*LOAD[:10], *[""] * 12, *LOAD[22:]])
    with pytest.raises(InputError, match="from 2024-01-13 10:00 to 2024-01-13 22:00"):
        load(text)
    assert_load(load(text, "series.max_gap_hours=12"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table() + "2199-01-01 05:00,1\n", "to 2199-01-01 05:00"),
        (table() + "9024-01-01 05:00,1\n", "row 50 is no date"),
        (table().replace("01-13 05:00", "01-13 05:0o"), "row 7 is not a date or stamp"),
        (table().replace("1005.25", "1oo5"), "'1oo5' in row 7 is not a number"),
        (table().replace("1005.25", "1005,25"), "row 7 has more values"),
        (table().replace("1005.25", '"1005,25"'), "row 7 is not a number with the decimal mark"),
        (table().replace("1005.25", '"1005'), "row 7 opens a quote"),
        (table().replace("1005.25", "-9999"), "load falls to -9999 MW at 2024-01-13 05:00"),
        (table() + "2024-01-13 05:00,1\n", "row 50 .* repeats the time of row 7"),
        (table("time,laod"), "no column 'load' .did you mean 'laod'"),
        (table("time,load,load", "{t},1,2"), "all match 'load'"),
        (table(times=TIMES[:20], values=LOAD[:20]), "no whole day"),
        (table(row="{t.hour},{v}"), r"series\.start"),
        (table().split("\n", 1)[1], "no header row"),
        (b"\xd0\xcf\x11\xe0....", "save it as xlsx"),
        (b"PK\x03\x04 cut off", "not a readable workbook"),
        (table("time,x" + "_" * 50_000 + "y"), "no column 'load'"),
        ("", "is empty"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else None,
)
def test_bad_files_name_the_place(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


@pytest.mark.parametrize(
    "limit", ["MAX_FILE_BYTES", "MAX_TABLE_CELLS", "MAX_SERIES_STEPS", "MAX_SERIES_VALUES"]
)
def test_limits(load, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 40)
    with pytest.raises(InputError, match="past the limit"):
        load(table())


@pytest.mark.parametrize("size", [1e-3, 1, 1e3])
def test_wind_is_checked_against_its_capacity_at_any_size(load, size):
    def with_wind(first, rest=1.0):
        text = table("time,load,wind_forecast", "{t},1,{v:e}", values=np.array([first] + [rest] * 47) * size)
        return load(text, f"wind.capacity={2 * size}", f"series.load.scale={size}")

    assert not with_wind(2.0).warnings
    assert warned(with_wind(2.5), "above wind.capacity")
    assert with_wind(2.5).series.values["wind_forecast"][0, 0] == 2.5 * size
    assert warned(with_wind(0.01, 0.01), "under 1%")
    assert warned(with_wind(-0.02), "1 negative value set to zero")
    assert with_wind(-0.02).series.values["wind_forecast"][0, 0] == 0
    for wrong, message in ((5.0, "check its unit"), (-1.0, "far below zero")):
        with pytest.raises(InputError, match=message):
            with_wind(wrong)


def test_wind_needs_its_table_and_its_forecast(load):
    text = table("time,load,wind_forecast,wind_actual", "{t},1,1,1")
    with pytest.raises(InputError, match=r"wind\.capacity"):
        load(text)
    calm = load(text, "wind.capacity=0")
    assert list(calm.series.values) == ["load"]
    assert warned(calm, "no wind")
    with pytest.raises(InputError, match="wind_actual needs a forecast"):
        load(text, "wind.capacity=1", "series.wind_forecast=false")
    with pytest.raises(InputError, match='"history" needs a wind_actual'):
        load(text, "wind.capacity=1", "wind.errors=history", "series.wind_actual=none")


def test_unused_columns_and_near_misses_are_named(load):
    study = load(table("time,load,wind_forecast,wind_actuals,temp", "{t},1,1,1,5"), "wind.capacity=1")
    assert [warning for warning in study.warnings if "'wind_actuals' is NOT used" in warning]
    assert "columns not used: 'wind_actuals', 'temp'" in study.series.notes[0]


def test_load_above_all_supply_is_only_a_warning(load):
    assert warned(load(table()), "far above all supply")


def test_sums_own_pv_and_prices_on_the_common_days(load):
    study = load(
        table("time,a,b,roof [kW]", "{t},{v},1,500"),
        'series.load={column=["a","b"], scale=2}',
        'vpp=[{name="v", pv=[{name="p", curtailment_cost=0, scale=9, series="roof"}]}]',
        'grid={buy_price={file="prices.csv"}, sell_price=-3}',
        prices=table("time,Price [€/MWh]", times=[t + 24 * HOUR for t in TIMES], values=[-20] * 48),
    )
    assert_load(study, [2 * (value + 1) for value in LOAD[24:]], TIMES[24])
    means = {name: days.mean() for name, days in study.series.values.items() if name != "load"}
    assert means == {pv_name("v", "p"): 0.5, "buy_price": -20, "sell_price": -3}
    assert warned(study, "different spans")


def test_pv_without_a_series_produces_nothing_and_says_so(load):
    study = load(table(), 'vpp=[{name="v", pv=[{name="p", curtailment_cost=0}]}]')
    assert not study.series.values["pv"].any()
    assert warned(study, "vpp.v.pv.p will produce NOTHING")


def test_pv_names_are_unique():
    pairs = [("a/b", "c"), ("a", "b/c"), ("a%2Fb", "c"), ("a.b", "c"), ("a", "b.c")]
    assert len({pv_name(*pair) for pair in pairs}) == len(pairs)


def test_constants_make_one_day(load):
    series = load("", "series={load=3, pv=1, start=2030-05-06}", "step_minutes=15").series
    assert (series.start, series.end, series.values["pv"].shape) == (dt.date(2030, 5, 6),) * 2 + ((1, 96),)


def test_a_changed_file_is_read_again_and_a_study_needs_no_disk(load, tmp_path):
    assert_load(load(table()))
    frozen = pickle.dumps(load(table(values=LOAD[::-1])))
    (tmp_path / "data.csv").unlink()
    assert_load(study := pickle.loads(frozen), LOAD[::-1])
    assert not study.series.values["load"].flags.writeable


def test_reading_imports_no_heavy_library():
    code = "import sys, scenarios.study; print({'sklearn', 'scipy', 'mesa', 'ortools'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("case", "days", "name", "expected"),
    [
        ("smard", 4, "load", (49163.779, 35613.25, 63325.5)),
        ("smard", 4, "wind_forecast", (2159.799, 96.75, 5812.25)),
        ("smard", 4, "wind_actual", (2338.005, 82.75, 6183.75)),
        ("smard-15min", 3, "wind_forecast", (2471.740, 69, 6964)),
        ("rts", 3, "load", (5530.054, 3825.813, 7258.618)),
        ("rts", 3, "wind_forecast", (345.688, 0, 1622.6)),
        ("rts", 3, "wind_actual", (361.446, 15.8, 1505.608)),
    ],
)
def test_real_downloads(shared, case, days, name, expected):
    study = load_study(shared / "data" / "exports" / f"{case}.toml")
    values = study.series.values[name] / getattr(study.case.series, name).scale
    assert study.series.days == days
    assert (values.mean(), values.min(), values.max()) == pytest.approx(expected, abs=1e-3)
