"""Units of power, energy and prices, wherever a file states them."""

import numpy as np
import pytest

from scenarios.errors import InputError
from tests.scenarios.files.reading import (
    HOUR,
    LOAD,
    PRICES,
    START,
    TIMES,
    assert_load,
    file_warnings,
    table,
    warned,
)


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


def test_energy_follows_a_change_of_step(load):
    times = TIMES[:24] + [TIMES[24] + index * HOUR / 4 for index in range(96)]
    study = load(table("time,load [MWh]", times=times, values=[8] * 24 + [2] * 96))
    assert_load(study, [8] * 48)
    assert warned(study, "step changes at 2024-01-14 00:00")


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
