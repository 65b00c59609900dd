"""Each hint, taken from its message and followed, must give the right numbers."""

import datetime as dt
import re
from zoneinfo import ZoneInfo

import pytest

from scenarios.errors import InputError
from tests.scenarios.files.reading import (
    HOUR,
    KILO,
    LOAD,
    PRICES,
    START,
    TIMES,
    assert_load,
    file_warnings,
    table,
    workbook,
)

JANUARY = [t - dt.timedelta(11) for t in TIMES[:24]]


VALUE = r'("[^"]*"|\[[^]]*\]|\{.*\}|-?[0-9.]*[0-9])'


def said(load, *arguments, **files):
    try:
        return "\n".join(file_warnings(load(*arguments, **files)))
    except InputError as error:
        return str(error)


@pytest.fixture
def follow(load):
    def follow(hint, text, *keys, **files):
        """`hint` is a key's last part, with a value where the message leaves that to the user."""
        name, _, value = hint.partition("=")
        message = said(load, text, *keys, **files)
        found = re.search(
            rf"(?:[Ss]et|in|with|correct|[(,]) ?((?:\w+\.)+{name})\b"
            + ("" if value else rf".*?(?:= |such as ){VALUE}"),
            message,
        )
        assert found, message
        return load(text, *keys, f"{found[1]}={value or found[2]}", **files)

    return follow


BOOK = workbook(A=[["time", "load"], [START, 1]], B=[["time", "load"], *zip(TIMES, LOAD, strict=True)])


LOAD_HINTS = {
    "ends": ("stamps", table(row="{e},{v}"), LOAD),
    "ends of one day": ("stamps", table(row="{e},{v}", times=TIMES[:24], values=LOAD[:24]), LOAD[:24]),
    "ends by the hour": ("stamps", table("date,hour,load", "{e:%Y-%m-%d},{e.hour},{v}"), LOAD),
    "ends in a title": ("stamps=end", table("Hour ending\ntime,load", "{e},{v}"), LOAD),
    "areas": ("where", table('time,"The ""area""",load', "{t},Zone 1,{v}\n{t},Zone 2,7"), LOAD),
    "a flag": (
        "where",
        table("time,flag,area,load", "{t},a,N,{v}\n{t},a,S,7").replace("a,S", "b,S", 1),
        LOAD,
    ),
    "no such rows": ("time_column", table("Date,Nr,load", "{t:%Y-%m-%d},{h},{v}"), LOAD),
    "no stamps": (
        "time_column=x",
        table("x,load", "{v}").split("\n")[0]
        + "".join(f"\n{45304 + n / 24},{v}" for n, v in enumerate(LOAD)),
        LOAD,
    ),
    "no dates": ("start=2024-01-13", table(row="{t:%H:%M},{v}"), LOAD),
    "another header": ("column=Demand", table("time,Demand"), LOAD),
    "decimal": ("decimal=,", table("time;load", "{t};1.234"), [1234] * 48),
    "sheet": ("sheet=B", BOOK, LOAD),
    "gap": ("max_gap_hours", table(values=[*LOAD[:10], *[""] * 7, *LOAD[17:]]), LOAD),
    "negative": ("scale", table(row="{t},-{v}"), LOAD),
    "percent": ("scale=0.001", table("In kWh\ntime,load", "{t},{v}%"), KILO),
    "shares": ("scale=0.001", table("In kWh\ntime,load (p.u.)"), KILO),
    "two units": ("unit=kW", table("time,load [kW] [MW]"), KILO),
    "unit in a title": ("unit=kW", table("In kW\ntime,load"), KILO),
    "unit of a meter": ("unit=kW", table("time,load [kVA]"), KILO),
}


@pytest.mark.parametrize("among_others", [False, True])
@pytest.mark.parametrize("name", LOAD_HINTS)
def test_a_hint_mends_its_file_and_spoils_no_other(follow, name, among_others):
    hint, text, values = LOAD_HINTS[name]
    prices = table("time,price", "{t},1.234", TIMES[: len(values)], values)
    prices = prices.replace("1.234", "5.678", 1)
    study = follow(hint, text, *PRICES * among_others, prices=prices)
    assert_load(study, values)
    assert not any(hint.partition("=")[0] in each for each in file_warnings(study))
    if among_others:
        assert_load(study, [5.678] + [1.234] * (len(values) - 1), name="buy_price")


@pytest.mark.parametrize(
    ("hint", "text", "keys", "values"),
    [
        ("scale", table(row="{t},-{v}"), ["series.load.scale=0.001"], KILO),
        ("unit", table("time,LoadkW"), ["series.load.unit=MW"], KILO),
        ("unit", table("In kW\ntime,load"), ["series.unit=MW"], KILO),
        ("unit", table("time,Meter 1 kWh"), ["series.load=Meter 1 kWh"], KILO),
        ("stamps", table("Start,load"), ["series.stamps=end"], LOAD),
        (
            "time_column",
            table("Date,Time,load", "{t:%Y-%m-%d},{t:%H:%M},{v}"),
            ["series.time_column=Time"],
            LOAD,
        ),
        ("where={Area='N'}", table("time,Area,load", "{t},N,{v}"), ["series.where.Area=North"], LOAD),
        ("timezone", table("In UTC\ntime,load", "{u},{v}"), ["series.timezone=CET"], LOAD),
        (
            "timezone",
            table("HourUTC,load", "{u},{v}"),
            ["series.timezone=CET", "series.load.timezone=CET"],
            LOAD,
        ),
        ("timezone=UTC", table("time (WAT),load", "{u},{v}"), ["series.timezone=CET"], LOAD),
        ("timezone=CET", table().replace(":00,", ":00+01:00,", 1), [], LOAD),
        (
            "date_order=day-first",
            table(row="{t:%d/%m/%Y %H:%M},{v}"),
            ["series.date_order=month-first"],
            LOAD,
        ),
        ("decimal=.", table(), ["series.decimal=,"], LOAD),
        ("encoding=cp1252", table("time,load,€").encode("cp1252"), ["series.encoding=utf-8"], LOAD),
    ],
    ids=range(14),
)
def test_a_hint_mends_a_key(follow, hint, text, keys, values):
    study = follow(hint, text, *keys)
    assert_load(study, values)
    assert not file_warnings(study)


def test_the_order_of_dates_is_settled_for_one_file(follow):
    prices = table("time,price", "{t:%m/%d/%Y %H:%M},{v}", [t - dt.timedelta(11) for t in TIMES])
    study = follow(
        "date_order=day-first",
        table(row="{t:%d/%m/%Y %H:%M},{v}", times=JANUARY, values=LOAD[:24]),
        *PRICES,
        prices=prices,
    )
    assert_load(study, LOAD[:24], JANUARY[0])
    assert_load(study, LOAD[:24], JANUARY[0], "buy_price")


def test_a_hint_names_every_series_of_its_file(load):
    text = table("time,load,pv", "{e},{v},{v}")
    message = said(load, text, *PRICES, prices=table("time,price"))
    assert """set series.load.stamps = "end". Do the same for 'series.pv'""" in message
    study = load(text, *PRICES, "series.load.stamps=end", "series.pv.stamps=end", prices=table("time,price"))
    for name in ("load", "pv", "buy_price"):
        assert_load(study, name=name)


@pytest.mark.parametrize(
    ("zone", "first"),
    [
        ("Europe/Berlin", dt.datetime(2024, 3, 30)),
        ("Europe/London", dt.datetime(2024, 10, 26)),
        ("Europe/Athens", dt.datetime(2024, 10, 26)),
        ("America/New_York", dt.datetime(2024, 3, 9)),
        ("America/New_York", dt.datetime(2024, 11, 2)),
        ("Australia/Sydney", dt.datetime(2024, 4, 6)),
    ],
)
def test_the_zone_that_is_suggested_changes_its_clocks_then(follow, zone, first):
    standard = min(dt.datetime(2024, month, 1, tzinfo=ZoneInfo(zone)).utcoffset() for month in (1, 7))
    times = [
        (first.replace(tzinfo=dt.UTC) - standard + n * HOUR).astimezone(ZoneInfo(zone)) for n in range(72)
    ]
    assert_load(follow("timezone", table(times=times, values=range(72))), range(72), first)


@pytest.mark.parametrize(
    ("header", "zone", "first"),
    [("time", "America/Chicago", dt.datetime(2024, 3, 10)), ("time (CET)", "CET", dt.datetime(2024, 3, 31))],
)
def test_standard_time_all_year(follow, header, zone, first):
    text = table(f"{header},load", times=[first + n * HOUR for n in range(48)])
    assert_load(follow("timezone", text, f"series.timezone={zone}"), start=first)


def test_a_file_without_a_zone_beside_one_in_utc(follow):
    study = follow("timezone=CET", table(), *PRICES, prices=table("HourUTC,price", "{u},{v}"))
    assert_load(study)
    assert_load(study, name="buy_price")


def test_registers_that_take_turns_are_chosen_together(follow):
    rows = [
        f"{t:%d-%m-%Y;%H:%M};{t + HOUR:%d-%m-%Y;%H:%M};"
        f"{flow} {'Dag' if 7 <= t.hour < 22 else 'Nacht'};{value};kWh"
        for t, v in zip(TIMES, LOAD, strict=True)
        for flow, value in (("Afname", v), ("Injectie", 0))
    ]
    header = "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);Register;Volume;Eenheid"
    assert_load(follow("where", "\n".join([header, *rows]), "series.load=Volume"), KILO)


def test_wind_and_pv(follow):
    text = table(
        "time,load,Actual Load,wind_speed,Wind Onshore Forecast,Wind Offshore Forecast", "{t},1,9,8,1,0.5"
    )
    assert_load(follow("column", text, "wind.capacity=2"), [1.5] * 48, name="wind_forecast")
    assert_load(
        follow("column", table("time,load,Solar radiation,Solar", "{t},1,800,2")), [2] * 48, name="pv"
    )
    assert_load(
        follow("scale", table("time,load,pv", "{t},1,-2"), "series.pv.scale=0.5"), [1] * 48, name="pv"
    )
    for hint, value in (("unit=kW", 1500), ("unit=GW", 0.0015), ("scale=0.5", 3)):
        text = table("time,load,wind_forecast", "{t},1,{v}", values=[value] * 48)
        assert_load(follow(hint, text, "wind.capacity=1.4"), [1.5] * 48, name="wind_forecast")


def test_prices_and_scenarios(follow):
    study = follow("scale", table(), *PRICES, prices=table("In ct/kWh\ntime,price", "{t},8.5"))
    assert_load(study, [85] * 48, name="buy_price")
    for hint, text in (
        ("scale", "date,EUR/kg\n2024-01-13,0.07"),
        ("column=close", "date,open,close\n2024-01-13,1,70"),
        ("where={market='EU'}", "date,market,price\n2024-01-13,UK,40\n2024-01-13,EU,70"),
        ("date_order=day-first", "date,price\n12/01/2024,70\n01/02/2024,5"),
    ):
        assert follow(hint, table(), "carbon.price=eua.csv", eua=text).carbon_price(
            START.date()
        ) == pytest.approx(70)
    for hint, text in (("unit=kW", "1,1500,1500"), ("decimal=.", "1;1.500;1.500")):
        study = follow(hint, table(), "wind.capacity=2", "uncertainty.scenario_file=days.csv", days=text)
        assert study.scenario_table.tolist() == [[1, *[1.5] * 24]]


@pytest.mark.parametrize(
    ("text", "keys", "cause", "misleading"),
    [
        (table("Date,Time,load", "{t:%Y-%m-%d},{t.hour} o'clock,{v}"), [], "times under 'Time'", "where"),
        (table("Date,x,load", "{t:%Y-%m-%d},{t.hour}*00,{v}"), [], "times under 'x'", "where"),
        (table("Date,Time,load", "{t:%a %d},{t:%H:%M},{v}"), [], "dates under 'Date'", "series.start"),
        (table().replace("1005.25", "-9999"), [], "leave a missing value empty", "scale"),
        (table() + "2030-01-01 05:00,1\n", [], "stray stamp", "max_gap_hours"),
        (
            table("HourUTC,load", times=TIMES[:24], values=LOAD[:24]),
            ["series.timezone=CET"],
            "no whole day",
            "stamps",
        ),
        (
            table("time,load,Actual Load,load_forecast,wind_speed", "{t},1,1,1,1"),
            ["wind.capacity=1"],
            "",
            "wind",
        ),
    ],
    ids=range(7),
)
def test_no_hint_is_given_that_would_mislead(load, text, keys, cause, misleading):
    message = said(load, text, *keys).rpartition("case.toml")[2]
    assert cause in message
    assert misleading not in message
