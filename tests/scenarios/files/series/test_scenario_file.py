"""Typical wind days from a file."""

import numpy as np
import pytest

from scenarios.errors import InputError
from tests.scenarios.files.reading import table, warned

HEADER = "probability," + ",".join(map(str, range(24)))
ROWS = "0.25," + ",".join(["1.5", "0.5"] * 12) + "\n0.75," + ",".join(["2"] * 24)
EXPECTED = [[0.25, *[1.5, 0.5] * 12], [0.75, *[2] * 24]]


def test_what_a_scenario_file_states(load):
    def read(text):
        return load(table(), "wind.capacity=2", "uncertainty.scenario_file=days.csv", days=text)

    for text in ("p,MorningkW,EveningkW\n1,500,1500", "p,unit,a,b\n1,kW,500,1500", "1,500,1500\nIn kW"):
        assert read(text).scenario_table.tolist() == [[1, *[0.5] * 12, *[1.5] * 12]]
    assert warned(read("Hours in UTC\n1,0.5,1.5"), "time zone (UTC) is NOT used")
    with pytest.raises(InputError, match="run down the columns"):
        read("hour,calm,windy\nprobability,0.4,0.6\n" + "".join(f"{hour},1,2\n" for hour in range(24)))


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
def test_scenario_layouts(load_as, text):
    assert load_as("uncertainty.scenario_file", text, encoding="utf-16").scenario_table.tolist() == EXPECTED


def test_scenarios_follow_the_step(load_as):
    finer = load_as("uncertainty.scenario_file", ROWS, "step_minutes=30")
    assert finer.scenario_table[0, :6].tolist() == [0.25, 1.5, 1.5, 0.5, 0.5, 1.5]
    assert "held" in finer.warnings[0]
    coarser = load_as("uncertainty.scenario_file", ROWS, "step_minutes=120")
    assert coarser.scenario_table.tolist() == [[0.25, *[1] * 12], [0.75, *[2] * 12]]


def test_rounded_probabilities_sum_to_exactly_one(load_as):
    shares = load_as("uncertainty.scenario_file", ("0.143" + ",1" * 24 + "\n") * 7).scenario_table[:, 0]
    assert shares.sum() == sum(shares[::-1]) == 1
    np.testing.assert_allclose(shares, 1 / 7)


def test_no_capacity_zeroes_the_scenarios(load_as):
    table = load_as("uncertainty.scenario_file", ROWS, "wind.capacity=0").scenario_table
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
def test_bad_scenarios(load_as, old, new, message):
    with pytest.raises(InputError, match=message):
        load_as("uncertainty.scenario_file", ROWS.replace(old, new))
