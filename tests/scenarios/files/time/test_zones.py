"""Time zones, wherever a file states them."""

import datetime as dt
import re

import pytest

from scenarios.files.time.zones import zone_in, zone_named
from tests.scenarios.files.reading import BERLIN, LOAD, TIMES, assert_load, file_warnings, table, warned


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
    ("zone", "headers"),
    [
        ("UTC", "HourUTC|Minutes5UTC|datetime_utc|UTCTime|GMTIntervalEnd|TIMESTAMPUTC|utctime|Time (GMT)"),
        ("UTC+01:00", "TimeUTC+1|Time (UTC +01:00)|time [+01:00]"),
        ("UTC-05:00", "HourEST|Time (UTC−5)|Eastern Standard Time"),
        ("UTC+10:00", "TimeAEST|NEM time"),
        ("Europe/Brussels", "TimeCET|Time (CEST)|cet_cest_timestamp|Central European Time"),
        ("Europe/Copenhagen", "HourDK|TimeDK|Minutes5DK"),
        ("Europe/Amsterdam", "Amsterdam time|Time Europe/Amsterdam"),
        ("America/New_York", "time (America/New_York)|Local Timestamp Eastern Time|New York time|TimeEPT"),
        ("Asia/Shanghai", "时间（北京时间）|Beijing Time"),
        ("None", "time|Local time|Date et heure|Interval Start|Forecast time|Dutch stamp|Latest time"),
    ],
)
def test_zones_in_headers(zone, headers):
    assert {header: str(zone_in(header)) for header in headers.split("|")} == dict.fromkeys(
        headers.split("|"), zone
    )


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("HourUTC;HourDK;load", "{u};{t};{v}"),
        ("HourUTC,load", "{u},{v}"),
        ("Date,HourUTC,load", "{u:%Y-%m-%d},{u.hour},{v}"),
        ("time,load\nUTC,MW", "{u},{v}"),
        ("time,timezone,load", "{u},UTC,{v}"),
        ("time,remark,load", "{u},UTC,{v}"),
        ("time,tz,load", "{t},Europe/Paris,{v}"),
        ("Date,Hour,TimeZone,load", "{u:%Y-%m-%d},{u.hour},GMT,{v}"),
        ("Date,Time,utc_offset,load", "{t:%Y-%m-%d},{t:%H:%M},01:00,{v}"),
        ("Date,Time (timezone UTC),load", "{u:%Y-%m-%d},{u:%H:%M},{v}"),
        ("Central European load\ntime,load", "{t},{v}"),
        ("time,Zone,load", "{t},WEST,{v}"),
        ("time,status,load", "{t},est,{v}"),
        ("Exported 2024-02-01 10:00 UTC\ntime,load", "{t},{v}"),
        ("Load WEST (est.)\ntime,load", "{t},{v}"),
    ],
)
def test_a_zone_beside_the_stamps_is_used(load, header, row):
    study = load(table(header, row), BERLIN)
    assert_load(study)
    assert not file_warnings(study)


@pytest.mark.parametrize("cell", ["+02:00", "+0200", "2", "120", "UTC+2", "EET", "Europe/Athens"])
def test_a_column_of_offsets(load, cell):
    study = load(table("time,UTC offset,load", "{e}," + cell + ",{v}"), BERLIN)
    assert_load(study)
    assert warned(study, "converted to series.timezone")


def test_an_offset_beside_utc_stamps_is_not_applied_again(load):
    study = load(table("time_utc,utc_offset,load", "{u},+01:00,{v}"), BERLIN)
    assert_load(study)
    assert warned(study, "'utc_offset' is NOT used")


@pytest.mark.parametrize(
    "text",
    [
        table("All times in UTC\ntime,load", "{u},{v}"),
        table("Time zone,GMT\ntime,load", "{u},{v}"),
        table("# tz: Europe/London\ntime,load", "{u},{v}"),
        table("UTC offset,+02:00\ntime,load", "{e},{v}"),
        table("Site in Europe/Berlin; time in UTC\ntime,load", "{u},{v}"),
        table("time,load (UTC)", "{u},{v}"),
        table(row="{u},{v}") + "Times are UTC\n",
    ],
    ids=range(7),
)
def test_a_zone_in_a_title_is_used_unless_a_key_says_otherwise(load, text):
    local = table("time (CET),price")
    study = load(
        text, "series.load.file=prices.csv", "series.load.column=price", "series.pv=load", prices=local
    )
    assert_load(study, name="pv")
    assert warned(study, "which is used; set series.pv.timezone")
    assert warned(load(text, BERLIN), "but series.timezone (Europe/Berlin) is used")


def test_a_loose_abbreviation_follows_the_case(load):
    summer = [t.replace(month=7) for t in TIMES]
    for name, zone in (("CST", "Asia/Shanghai"), ("PST", "UTC-08:00"), ("MST", "America/Phoenix")):
        study = load(table(f"time ({name}),load", times=summer), f"series.timezone={zone}")
        assert_load(study, start=summer[0])
        assert not file_warnings(study)


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("PST", "America/Los_Angeles"),
        ("BST", "Europe/London"),
        ("Asia/Beijing", "Asia/Shanghai"),
        ("New York", "America/New_York"),
        ("Europe/Berln", "Europe/Berlin"),
        ("America/Boston", None),
        ("GMT+8h", "UTC+08:00"),
    ],
)
def test_a_zone_that_only_looks_alike_is_not_suggested(name, meant):
    with pytest.raises(ValueError, match="must name a time zone") as error:
        zone_named(name)
    assert re.findall("did you mean '(.*)'", str(error.value)) == [meant] * bool(meant)
