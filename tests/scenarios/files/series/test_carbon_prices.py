"""Carbon prices by date."""

import datetime as dt

import pytest

from scenarios.errors import InputError
from tests.scenarios.files.reading import file_warnings, table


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


def test_prices_are_carried_forward_for_a_week(load_as):
    text = "Datum;Open;Close €/t\n22.01.2024;1;60\n08.01.2024;1;72,5\n05.01.2024;1;70,25\n"
    study = load_as(
        "carbon.price", text, "carbon.price.column=Close €/t", "carbon.price.scale=2", encoding="cp1252"
    )
    prices = [study.carbon_price(dt.date(2024, 1, day)) for day in (5, 6, 7, 8, 15, 22)]
    assert prices == [140.5, 140.5, 140.5, 145, 145, 120]
    for day, message in ((4, "before the first"), (16, "at most 7 days")):
        with pytest.raises(InputError, match=message):
            study.carbon_price(dt.date(2024, 1, day))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,open,close\n2024-01-05,1,2", r"carbon\.price\.column"),
        ("date,price\n2024-01-05,-1", "row 2 .* negative"),
        ("date,price\n2024-01-05,1\n2024-01-05,2", "row 3 .* second price"),
        ("date,price\n01/01/2024,1\n01/02/2024,2\n01/03/2024,2", r"carbon\.price\.date_order"),
    ],
)
def test_bad_prices(load_as, text, message):
    with pytest.raises(InputError, match=message):
        load_as("carbon.price", text)


def test_days_without_a_price_are_announced(load_as):
    assert "no carbon price on 1 day" in load_as("carbon.price", "date,eua\n2024-03-01,50").warnings[0]
