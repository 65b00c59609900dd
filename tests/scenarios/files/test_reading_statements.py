"""Zones, ends and units, wherever a file states them."""

import datetime as dt

import numpy as np
import pytest

from scenarios.errors import InputError
from scenarios.files.tables.units import units_in
from scenarios.files.time.zones import zone_in
from tests.scenarios.files.reading import LOAD, TIMES, assert_load, file_warnings, table, warned

BERLIN = "series.timezone=Europe/Berlin"
PRICES = "grid.buy_price.file=prices.csv", "grid.sell_price=0"
KILO = np.array(LOAD) / 1000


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


def test_offsets_beside_periods_that_are_counted_through_a_clock_change(load):
    rows = [f"2024-10-27,{hour},{'CEST' if hour <= 3 else 'CET'},{hour}" for hour in range(1, 26)]
    assert_load(load("\n".join(["date,hour,tz,load", *rows])), range(2, 26), dt.datetime(2024, 10, 27))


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


@pytest.mark.parametrize(
    ("header", "row", "keys", "warning"),
    [
        ("HourUTC,load", "{t},{v}", ["series.load.timezone=CET"], "says UTC, but series.load.timezone"),
        ("time,load", "{t}Z,{v}", ["series.load.timezone=CET"], "stamps are in UTC"),
        ("time,load", "{t}-05:00,{v}", [BERLIN], "stamps are in UTC-05:00"),
        ("time (EET),load", "{t},{v}", [BERLIN], "converted to series.timezone"),
        ("time (PST),load", "{t},{v}", [], "not as UTC-08:00 all year"),
        ("time (IST),load", "{t},{v}", [], "'IST' names no known time zone"),
        ("Time zone: site\ntime,load", "{t},{v}", [], "names no known time zone"),
        ("time,tz,load", "{t},Romance,{v}", [], "names no known time zone"),
        ("Start,load", "{t},{v}", ["series.stamps=end"], "says that stamps start"),
        ("IntervalEnding,load", "{t},{v}", ["series.stamps=start"], "says that stamps end"),
        ("time,LoadkW", "{t},{v}", ["series.load.unit=MW"], "says kW, but series.load.unit"),
        ("time,load [MW]", "{t},{v}", ["series.unit=kW"], "not in series.unit"),
        ("In kW\ntime,load", "{t},{v}", ["series.unit=MW"], "title says kW, but series.unit"),
        ("In kW\ntime,load", "{t},{v}", ["series.load.unit=MW"], "title says kW, but series.load.unit"),
        ("In kW\ntime,load [MW]", "{t},{v}", [], "title says kW, but MW"),
        ("time,load,unit", "{t},{v},kW", ["series.load.unit=MW"], "'unit' says kW"),
        ("time,load,unit", "{t},{v},kVArh", [], "no unit of active power"),
        ("time,load,unit", "{t},{v},кВт", [], "no unit of active power"),
        ("In UTC\ntime,load", "{t}+01:00,{v}", [], "zone in its title is NOT used"),
        ("time,load [%]", "{t},{v}", [], "gives shares"),
    ],
)
def test_what_is_contradicted_or_not_understood_is_named(load, header, row, keys, warning):
    assert warned(load(table(header, row), *keys), warning)


def test_a_loose_abbreviation_follows_the_case(load):
    summer = [t.replace(month=7) for t in TIMES]
    for name, zone in (("CST", "Asia/Shanghai"), ("PST", "UTC-08:00"), ("MST", "America/Phoenix")):
        study = load(table(f"time ({name}),load", times=summer), f"series.timezone={zone}")
        assert_load(study, start=summer[0])
        assert not file_warnings(study)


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


@pytest.mark.parametrize(
    ("unit", "headers"),
    [
        ("kWh", "LoadkWh|kWhImport|SolarPowerkWh|TOTALKWH|loadkwh|kwhimport"),
        (
            "kWh",
            "PVkWh|NetkWhDelivered|PeakkWh|Loadk Wh|load_k_wh",
        ),
        ("MWh", "GrossConsumptionMWh|OffshoreWindLt100MW_MWh|SolarPowerGe10Lt40kW_MWh|MWhExport"),
        ("kW", "LoadkW|PVkW|kWHigh|LoadKw|SolarkW"),
        ("MW", "LoadMW|LOADMW|MWLoad|BHKW MW"),
        ("Wh", "EnergyWh|Energy Wh|NetworkWh|Watt-hours"),
        ("W", "PowerW|Load in W|Watts"),
        ("", "PriceEURperkWh|BHKW|BMW|Pkw|ZoneW|Roof 10kWp|Roof10kW|Bigwheel|NorthWest|KWK"),
    ],
)
def test_units_in_headers(unit, headers):
    found = {header: "".join(each.name for each in units_in(header)) for header in headers.split("|")}
    assert found == dict.fromkeys(found, unit)


@pytest.mark.parametrize(
    ("header", "row", "divisor"),
    [
        ("time,LoadkWh", "{t},{v}", 1e3),
        ("time,kWLoad", "{t},{v}", 1e3),
        ("time,load,Eenheid", "{t},{v},kWh", 1e3),
        ("time,UOM,load", "{t},W,{v}", 1e6),
        ("time,other,u1,load,u2", "{t},1,MW,{v},kW", 1e3),
        ("time,load,Unit", "{t},{v},Boiler 2", 1),
        ("time,load,Read Type", "{t},{v},Active Import (kW)", 1e3),
        ("time,load\n,kilowatts", "{t},{v}", 1e3),
        ("time,load,side", "{t},{v},W", 1),
        ("PRM;Grandeur;Unite;Pas\n0001;Energie active;W;60\ntime;load", "{t};{v}", 1e6),
    ],
)
def test_units_are_read_where_they_are_stated(load, header, row, divisor):
    assert_load(load(table(header, row)), np.array(LOAD) / divisor)


def test_rows_in_several_units_are_refused(load):
    with pytest.raises(InputError, match="holds the units 'MW', 'kW'"):
        load(table("time,load,unit", "{t},{v},kW").replace("kW", "MW", 1))


@pytest.mark.parametrize(
    ("header", "cell", "scale"),
    [
        ("time,PriceEURperkWh", "8", 1000),
        ("time,price_eur_kwh", "8", 1000),
        ("time,PriceEURkWh", "8", 1000),
        ("time,Price (p/kWh)", "8", 10),
        ("time,PriceCentsPerKWh", "8", 10),
        ("time,Preis [c€/kWh]", "8", 10),
        ("time,Preis Rp./kWh", "8", 10),
        ("time,Price (cents)", "8", 10),
        ("time,电价(元/千瓦时)", "8", 1000),
        ("Prices in ct/kWh\ntime,price", "8", 10),
        ("Prices in euro cents per kWh\ntime,price", "8", 10),
        ("time,price,unit", "8,EUR/kWh", 1000),
        ("time,price,currency,unit", "8,EUR,kWh", 1000),
        ("time,price", "8 ct/kWh", 10),
        ("time,price", "8p", 10),
        ("time,PriceEURperMWh", "8", None),
        ("Load in kWh\ntime,price", "8", None),
        ("Tariff in ct/kWh\ntime,price [EUR/MWh]", "8", None),
    ],
)
def test_prices_in_another_unit_name_their_scale(load, header, cell, scale):
    prices = table(header, "{t}," + cell)
    found = file_warnings(load(table(), *PRICES, prices=prices))
    assert [f"set grid.buy_price.scale = {scale}," in each for each in found] == [True] * bool(scale)
    if scale:
        assert not file_warnings(
            load(table(), *PRICES, f"grid.buy_price.scale={1.08 * scale}", prices=prices)
        )
        assert warned(load(table(), *PRICES, "grid.buy_price.scale=1.08", prices=prices), "but 1.08 is used")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("date,PriceEURperkg\n2024-01-13,0.07", "carbon.price.scale = 1000,"),
        ("In $ per short ton\ndate,price\n2024-01-13,15", "carbon.price.scale = 1.10231,"),
        ("date,price,unit\n2024-01-13,7,ct/kg", "carbon.price.scale = 10,"),
        ("HourUTC,price\n2024-01-12 23:00,70", "time zone of its stamps is NOT used"),
        ("date (UTC),price [EUR/tCO2]\n2024-01-13,70", None),
    ],
)
def test_what_a_file_of_carbon_prices_states(load, text, warning):
    found = file_warnings(load(table(), "carbon.price=eua.csv", eua=text))
    assert [warning in each for each in found] == [True] * bool(warning)


def test_what_a_scenario_file_states(load):
    def read(text):
        return load(table(), "wind.capacity=2", "uncertainty.scenario_file=days.csv", days=text)

    for text in ("p,MorningkW,EveningkW\n1,500,1500", "p,unit,a,b\n1,kW,500,1500", "1,500,1500\nIn kW"):
        assert read(text).scenario_table.tolist() == [[1, *[0.5] * 12, *[1.5] * 12]]
    assert warned(read("Hours in UTC\n1,0.5,1.5"), "time zone (UTC) is NOT used")
    with pytest.raises(InputError, match="run down the columns"):
        read("hour,calm,windy\nprobability,0.4,0.6\n" + "".join(f"{hour},1,2\n" for hour in range(24)))
