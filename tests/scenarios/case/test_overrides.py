import datetime as dt
from pathlib import Path

import numpy as np
import pytest

from scenarios.case.overrides import apply_overrides, parse_value
from scenarios.errors import InputError
from scenarios.study import load_study

RAW = {
    "series": "a.csv",
    "priority": {"thresholds": [1, 2]},
    "vpp": [{"name": name} for name in ("a", "a.b", "=1+1", "0")],
}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("45", 45),
        (".5", 0.5),
        ("[0.7,1.0]", [0.7, 1.0]),
        ("false", False),
        ("2024-01-02", dt.date(2024, 1, 2)),
        (" None ", None),
        ('"none"', "none"),
        ("data\\new.csv", "data\\new.csv"),
        ("1 # two", "1 # two"),
        ("1\nx = 2", "1\nx = 2"),
    ],
)
def test_parse_value(text, value):
    assert parse_value(text) == value


@pytest.mark.parametrize(
    ("key", "index"),
    [("a", 0), ("a.b", 1), ('"a.b"', 1), ("=1+1", 2), ("'=1+1'", 2), ("0", 3), ("1", 1)],
)
def test_entries_by_name_before_index(key, index):
    assert apply_overrides(RAW, [f"vpp.{key}.ramp=3"])["vpp"][index]["ramp"] == 3
    assert "ramp" not in RAW["vpp"][index]


@pytest.mark.parametrize(
    ("override", "table", "value"),
    [
        ("priority.thresholds.0=0.6", "priority", {"thresholds": [0.6, 2]}),
        ("priority.thresholds=[3]", "priority", {"thresholds": [3]}),
        ("priority.thresholds.1=none", "priority", {"thresholds": [1]}),
        ("priority=none", "priority", None),
        ("grid.intensity=none", "grid", None),
        ("wind.sampling.shape=3", "wind", {"sampling": {"shape": 3}}),
        ("series.timezone=+01:00", "series", {"file": "a.csv", "timezone": "+01:00"}),
        ("name=2024", "name", "2024"),
        ("name=1.50", "name", "1.50"),
        ("name=none", "name", "none"),
        ("name=a=b", "name", "a=b"),
    ],
)
def test_edits(override, table, value):
    assert apply_overrides(RAW, [override]).get(table) == value


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("seed", "key=value"),
        ("=3", "empty"),
        ("vpp.ab.ramp=1", "did you mean 'a.b'"),
        ("vpp.a=1", "is a table"),
        ("vpp.a.battery.b.power=1", "no entries"),
        ("priority.thresholds.2=1", "entries 0 to 1"),
        ("priority.thresholds.0.x=1", "single value"),
    ],
)
def test_bad_overrides(override, message):
    with pytest.raises(InputError, match=message):
        apply_overrides(RAW, [override])


def test_python_values():
    overrides = {
        "seed": np.int64(7),
        "name": 2024,
        "carbon.in_objective": np.False_,
        "priority.thresholds": (np.float32(0.5), 1),
        "series": Path("paper-day.csv"),
        "uncertainty.scenario_file": None,
    }
    study = load_study("paper", overrides)
    case = study.case
    assert (case.seed, case.name, case.carbon.in_objective) == (7, "2024", False)
    assert (case.priority.thresholds, study.scenario_table) == ((0.5, 1), None)
