"""Decimal marks and currency signs."""

import pytest

from scenarios.errors import InputError
from tests.scenarios.files.reading import assert_load, table


def test_ambiguous_numbers_name_their_key(load):
    text = table("time;load", "{t};1.234")
    with pytest.raises(InputError, match=r"'1\.234' in row 2.*series\.decimal"):
        load(text)
    assert_load(load(text, "series.decimal=,"), [1234] * 48)
    assert_load(load(text, "series.decimal=."), [1.234] * 48)
    assert_load(load(table("time;load;other", "{t};1.234;0,5")), [1234] * 48)
    assert_load(load(table("time;load", "{t};1\u202f234,5")), [1234.5] * 48)


@pytest.mark.parametrize(
    ("price", "cells"),
    [
        (12.5, "€ € 12,5|12,5 €|€12,50 EUR|12,5 € €|US$ 12.5|A$12.50"),
        (
            12.5,
            "kr. 12,5|12,5 zł|Â£12.5|12,5 €/MWh|$     12.50",
        ),
        (-12.5, "-€ 12,5|€ -12,5|€ € -12,5|-€ € 12,5|€ - € 12,5|($12.50)|$ (12.50)|(12,5) €|−12,5 €|12,5- €"),
        (12, "€ 12,-|12.- CHF"),
    ],
)
def test_currency_signs(load, price, cells):
    for cell in cells.split("|"):
        prices = table("time;price", "{t};" + cell)
        study = load(table(), "grid={buy_price={file='prices.csv'}, sell_price=-20}", prices=prices)
        assert_load(study, [price] * 48, name="buy_price")
