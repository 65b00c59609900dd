"""What is refused, contradicted or not understood is named, on whichever floor it is found."""

import pytest

from scenarios import limits
from scenarios.errors import InputError
from tests.scenarios.files.reading import BERLIN, LOAD, TIMES, table, warned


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
