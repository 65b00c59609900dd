"""Scenario files and carbon prices."""

import datetime as dt

import numpy as np
import pytest

from scenarios.errors import InputError
from scenarios.study import load_study

HEADER = "probability," + ",".join(map(str, range(24)))
ROWS = "0.25," + ",".join(["1.5", "0.5"] * 12) + "\n0.75," + ",".join(["2"] * 24)
EXPECTED = [[0.25, *[1.5, 0.5] * 12], [0.75, *[2] * 24]]


@pytest.fixture
def load(tmp_path):
    def load(key, text, *overrides, encoding="utf-8"):
        (tmp_path / "file.csv").write_text(text, encoding=encoding)
        (tmp_path / "case.toml").write_text("series = {load = 1, start = 2024-01-05}\nwind.capacity = 2\n")
        return load_study(tmp_path / "case.toml", [f"{key}=file.csv", *overrides])

    return load


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        f"{HEADER}\n{ROWS}\nTotal,{'1,' * 24}1",
        f"Typical days\n\n{HEADER}\n{ROWS}".replace(",", ";").replace(".", ","),
        ROWS.replace(",", " "),
        f"scenario,{HEADER}\n1," + ROWS.replace("\n", "\n2,"),
        "calm," + ROWS.replace("\n", "\nwindy,"),
        ROWS.replace("0.25", "25%").replace("0.75", "75%"),
    ],
    ids=range(7),
)
def test_scenario_layouts(load, text):
    assert load("uncertainty.scenario_file", text, encoding="utf-16").scenario_table.tolist() == EXPECTED


def test_scenarios_follow_the_step(load):
    finer = load("uncertainty.scenario_file", ROWS, "step_minutes=30")
    assert finer.scenario_table[0, :6].tolist() == [0.25, 1.5, 1.5, 0.5, 0.5, 1.5]
    assert "held" in finer.warnings[0]
    coarser = load("uncertainty.scenario_file", ROWS, "step_minutes=120")
    assert coarser.scenario_table.tolist() == [[0.25, *[1] * 12], [0.75, *[2] * 12]]


def test_rounded_probabilities_sum_to_exactly_one(load):
    shares = load("uncertainty.scenario_file", ("0.143" + ",1" * 24 + "\n") * 7).scenario_table[:, 0]
    assert shares.sum() == sum(shares[::-1]) == 1
    np.testing.assert_allclose(shares, 1 / 7)


def test_no_capacity_zeroes_the_scenarios(load):
    table = load("uncertainty.scenario_file", ROWS, "wind.capacity=0").scenario_table
    assert table.tolist() == [[0.25, *[0] * 24], [0.75, *[0] * 24]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.75", "0.5", "sum to 0.75"),
        ("0.75,2", "0.75,-2", "row 2, column 2 is negative"),
        ("0.75,2", "0.75,", "row 2, column 2 is empty"),
        ("0.75,2,", "0.75,", "row 2, column 25 is empty"),
        ("0.75,2", "0.75,2000", "2000 MW in row 2.*unit"),
        ("0.75,2", "0.75,x", "'x' in row 2"),
    ],
)
def test_bad_scenarios(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load("uncertainty.scenario_file", ROWS.replace(old, new))


def test_prices_are_carried_forward_for_a_week(load):
    text = "Datum;Open;Close €/t\n22.01.2024;1;60\n08.01.2024;1;72,5\n05.01.2024;1;70,25\n"
    study = load(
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
def test_bad_prices(load, text, message):
    with pytest.raises(InputError, match=message):
        load("carbon.price", text)


def test_days_without_a_price_are_announced(load):
    assert "no carbon price on 1 day" in load("carbon.price", "date,eua\n2024-03-01,50").warnings[0]
