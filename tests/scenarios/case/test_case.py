"""The case file and its messages."""

import re
import tomllib
from pathlib import Path

import pytest

from scenarios.case import Case
from scenarios.errors import InputError
from scenarios.study import example_names, load_study

CASE = """
series = { load = 1 }
[[vpp]]
name = "coal"
[[vpp.generator]]
name = "unit"
min_output = 0.5
max_output = 2
marginal_cost = 30
intensity = 1
"""
UNIT = "vpp.coal.generator.unit"


@pytest.fixture
def load(tmp_path):
    def load(*overrides, text=CASE, encoding="utf-8"):
        (tmp_path / "case.toml").write_bytes(text.encode(encoding))
        return load_study(tmp_path / "case.toml", overrides)

    return load


@pytest.mark.parametrize(
    ("override", "message"),
    [
        (f"{UNIT}.min_output=-1", f"{UNIT}.min_output = -1: must be at least 0 MW"),
        (f"{UNIT}.max_output=0.2", f"{UNIT}.max_output = 0.2: must be at least min_output (0.5)"),
        (f"{UNIT}.ramp=true", f"{UNIT}.ramp = true: must be a number"),
        (f"{UNIT}.ramp=nan", f"{UNIT}.ramp = NaN: must be a finite number"),
        (f"{UNIT}.rampp=1", f"{UNIT}.rampp: unknown key; did you mean ramp?"),
        (f"{UNIT}.intensity=none", f"{UNIT}.intensity is missing"),
        ("uncertainty.confidence_1=1", "uncertainty.confidence_1 = 1: must be at least 0 and below 1"),
        ("uncertainty.scenarios=2.5", "uncertainty.scenarios = 2.5: must be a whole number"),
        ("uncertainty.method=robst", "(did you mean 'robust'?)"),
        ("carbon.price=-5", "carbon.price = -5: must be at least 0 $/t"),
        ('carbon.price="40"', "must be a number without quotes"),
        ("carbon.price=[1]", "carbon.price = [1]: must be a number, a file name or a table"),
        ("series.load.colum=x", "series.load.colum: unknown key; did you mean column?"),
        ("series.timezone=Berlin", "(did you mean 'Europe/Berlin'?)"),
        ("series.load=Demand", "set series.file"),
        ("series=gone.csv", "paths are relative to the case's folder"),
        ("priority.thresholds=[-1]", "priority.thresholds.0 = -1: must be at least 0"),
        ("priority.thresholds=[2,1]", "must ascend"),
        ("priorty=none", "priorty: unknown key; did you mean priority?"),
        ("quota=1", "it belongs in [carbon]"),
        ("vpp={name='a'}", "[[vpp]]"),
        ("step_minutes=7", "must divide a day"),
    ],
)
def test_one_mistake_gives_one_message(load, override, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        load(override)
    assert "case.toml: " in str(caught.value)
    assert "\n" not in str(caught.value)


def test_all_errors_come_at_once(load):
    text = CASE.replace("min_output", "min_ouput") + '[[vpp]]\nname = "coal"\n'
    with pytest.raises(InputError, match="has 5 errors") as caught:
        load("seed=-1", "vpp.gas.ramp=1", "series=gone.csv", text=text)
    for part in (
        "did you mean min_output",
        "seed = -1",
        "named 'gas'",
        "two VPPs are named 'coal'",
        "gone.csv",
    ):
        assert part in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_saved_on_windows(load, tmp_path, encoding):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "new.csv").write_text("date,load\n2024-01-01,4\n")
    text = 'name = "Müller"\r\nseries = "data\\new.csv"\r\n[uncertainty]\r\nmethod = "DRO"\r\n'
    study = load(text=text, encoding=encoding)
    assert (study.case.name, study.case.uncertainty.method) == ("Müller", "dro")
    assert study.series.values["load"].tolist() == [[4] * 24]


def test_bad_toml_shows_its_line(load):
    with pytest.raises(InputError, match=r"line 7.*'min_output = 0,5'; write numbers with a decimal point"):
        load(text=CASE.replace("0.5", "0,5"))


def test_settings_without_effect_are_warned_of(load):
    assert not load().warnings
    assert "has no capture plant" in load("vpp.coal.strategy=learning").warnings[0]
    plant = "{min_power=0.2, max_power=1, ramp=0.2, tonnes_per_mwh=1, operating_cost=0, storage_cost=0}"
    assert not load(f"{UNIT}.capture={plant}").warnings
    assert "never start or stop" in load(f"{UNIT}.capture={plant}", "step_minutes=30").warnings[0]


@pytest.mark.parametrize("name", example_names())
def test_examples_load_and_survive_json(name):
    case = load_study(name).case
    assert Case.model_validate(case.model_dump(mode="json")) == case


def test_an_existing_file_wins_over_an_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="did you mean 'paper'"):
        load_study("papr")
    Path("paper").write_text(CASE)
    assert load_study("paper").case.name == "case"


def test_the_manual_shows_valid_tables_that_survive_json():
    page = (Path(__file__).parents[3] / "docs" / "own-data.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    assert blocks
    for block in (block for block in blocks if not block.startswith(("[fleet]", "[network]"))):  # name files
        case = Case.model_validate({"series": "series.csv"} | tomllib.loads(block))
        again = Case.model_validate(case.model_dump(mode="json"))
        assert (again, hash(again)) == (case, hash(case))
