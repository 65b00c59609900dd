"""What headers state, and which rows are read."""

import numpy as np
import pytest

from scenarios.errors import InputError
from scenarios.files.tables.units import units_in
from tests.scenarios.files.reading import LOAD, TIMES, assert_load, table


def test_a_column_named_by_its_unit_alone(load):
    assert_load(load(table("Area,North\ntime,kW"), "series.load=kW"), np.array(LOAD) / 1000)


def test_newest_first_with_a_repeated_header_and_a_total(load):
    lines = table(times=TIMES[::-1], values=LOAD[::-1]).splitlines()
    assert_load(load("\n".join([*lines[:9], lines[0], *lines[9:], "Total,49140", "Source: us"])))


def test_long_tables_need_their_rows_chosen(load):
    text = table("time,Area,load", "{t},North,{v}\n{t},South,7")
    with pytest.raises(InputError, match=r'series\.where = \{ "Area" = "North" \}'):
        load(text)
    assert_load(load(text, "series.where.Area=north"))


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
