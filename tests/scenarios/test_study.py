"""Cases that are no file, and studies saved as folders."""

import copy
import csv
import pickle
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from scenarios.case import Case
from scenarios.errors import InputError
from scenarios.study import example_path, load_study
from tests.support import assert_same_numbers, owner, unit, write_case

HOURS = pd.date_range("2021-01-01", periods=24, freq="h")


def load_of(study):
    return set(study.series.values["load"].ravel())


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("form", [dict, Case.model_validate])
def test_names_are_relative_to_the_working_directory(form, monkeypatch):
    path = example_path("paper")
    raw = tomllib.loads(path.read_text(encoding="utf-8"))
    before, changes = copy.deepcopy(raw), {"vpp.solar.ramp": np.float32(0.5), "priority": None}
    monkeypatch.chdir(path.parent)
    study, from_file = load_study(form(raw), changes), load_study(path, changes)
    assert study.case == from_file.case and raw == before
    assert_same_numbers(study, from_file)


@pytest.mark.parametrize(
    "form",
    [
        lambda study: study,
        lambda study: study.case,
        lambda study: study.case.with_method("robust"),
        lambda study: copy.deepcopy(study.case),
        lambda study: pickle.loads(pickle.dumps(study)),
        lambda study: study.case.model_dump(),
        lambda study: Case(series=study.case.series),
    ],
)
def test_a_loaded_case_keeps_its_own_tables(form, tmp_path, monkeypatch):
    study = load_study(write_case(tmp_path / "home", [owner(unit())], [2] * 24))
    write_case(tmp_path / "home", [owner(unit())], [5] * 24)
    monkeypatch.chdir(write_case(tmp_path / "elsewhere", [owner(unit())], [7] * 24).parent)
    assert load_of(load_study(form(study), {"series.load.scale": 2, "step_minutes": 30})) == {4}


def test_changing_a_frame_changes_no_study(tmp_path):
    frame = pd.DataFrame({"load": 2.0}, HOURS)
    study, case = load_study({"series": frame}), Case(series=frame)
    frame.iloc[:, 0] = 3.0
    assert load_of(load_study(study, ["seed=1"])) == load_of(load_study(case)) == {2}
    assert load_of(load_study(study.save(tmp_path))) == {2}
    assert load_of(load_study({"series": frame})) == {3}


def test_a_shared_frame_stays_where_it_is_not_replaced():
    shared = pd.Series(2.0, HOURS)
    study = load_study(load_study({"series": {"load": shared, "pv": shared}}), {"series.load": shared * 2})
    assert load_of(study) == {4} and (study.series.values["pv"] == 2).all()


def test_numbers_put_in_by_hand_are_not_lost_in_silence(tmp_path):
    study = load_study({"series": {"load": 1}})
    edited = replace(study, series=replace(study.series, values={"load": np.full((1, 24), 2.0)}))
    for act in (lambda: load_study(edited, {"seed": 1}), lambda: edited.save(tmp_path)):
        with pytest.raises(InputError, match="not those of its case's tables"):
            act()


ODD = [
    None,
    3,
    b"paper",
    [1],
    {1: 2},
    {("a",): 1},
    {1},
    np.ones(3),
    pd.Series(1.0, HOURS),
    pd.DataFrame(),
    object(),
    pd.NA,
    HOURS,
]


@pytest.mark.parametrize("odd", ODD, ids=lambda odd: type(odd).__name__)
def test_odd_values_are_input_errors(odd):
    with pytest.raises(InputError):
        load_study(odd)
    if odd is None:
        return
    with pytest.raises(InputError):
        load_study({"series": {"load": 1}}, odd)
    for key in (
        "name.x",
        "wind",
        "vpp",
        "series.start",
        "series.timezone",
        "series.load.where",
        "solver.backend",
        "grid.import_limit",
        "carbon.bands",
        "priority.thresholds",
    ):
        with pytest.raises(InputError):
            load_study({"series": {"load": 1}}, {key: odd, "seed": -1})


@pytest.mark.parametrize("example", ["paper", "month"])
def test_a_saved_example_is_the_same_case(example, tmp_path):
    changes = {"grid": {"import_limit": np.inf, "buy_price": 0.1 + 0.2}, "series.load.scale": 1 / 3}
    study = load_study(example, changes | {"series.start": "2020-01-01", "name": 'a "b" \\ é'})
    again = load_study(study.save(tmp_path))
    assert again.case == study.case
    assert_same_numbers(again, study)
    assert len(again.path.read_text("utf-8").splitlines()) < 120


def test_no_wind_stays_asked_for(tmp_path):
    study = load_study("month", {"wind": {"capacity": 0}})
    assert_same_numbers(load_study(study.save(tmp_path)), study)


def test_files_of_one_name_from_far_away_are_both_saved(tmp_path):
    first, second = (
        write_case(tmp_path / f"{size}", [], [size] * 24).with_name("series.csv") for size in (2, 3)
    )
    study = load_study({"series": {"load": {"file": first}, "pv": {"file": second}}})
    saved = study.save(tmp_path / "saved")
    first.unlink()
    second.unlink()
    assert {path.name for path in saved.parent.iterdir()} == {"case.toml", "series.csv", "series-2.csv"}
    assert_same_numbers(load_study(saved), study)


def test_names_stay_text_in_saved_tables(tmp_path):
    frame = pd.DataFrame({"=1+1": -1.5, "@kind": "+cmd|x"}, HOURS)
    source = {"file": frame, "column": "=1+1", "where": {"@kind": "+cmd|x"}, "scale": -1}
    saved = load_study({"series": {"load": source}}).save(tmp_path)
    rows = list(csv.reader((tmp_path / "load.csv").read_text("utf-8-sig").splitlines()))
    assert rows[:2] == [["time", "'=1+1", "'@kind"], ["2021-01-01 00:00", "-1.5", "'+cmd|x"]]
    assert load_of(load_study(saved)) == {1.5}


def test_saving_replaces_all_or_nothing_and_only_when_told(tmp_path, monkeypatch):
    old, new = (load_study({"series": {"load": pd.Series(size, HOURS)}, "seed": size}) for size in (2, 3))
    old.save(tmp_path)
    before, move = contents(tmp_path), Path.replace
    with pytest.raises(InputError, match=r"case\.toml already exists.*overwrite=True"):
        new.save(tmp_path)
    with pytest.raises(InputError, match="cannot hold the case"):
        new.save(tmp_path / "load.csv")

    def held(source, target):
        if source.name == "case.toml" and target.parent == tmp_path:
            raise PermissionError("held")
        return move(source, target)

    with monkeypatch.context() as patch, pytest.raises(InputError, match="held"):
        patch.setattr(Path, "replace", held)
        new.save(tmp_path, overwrite=True)
    assert contents(tmp_path) == before
    assert load_of(load_study(new.save(tmp_path, overwrite=True))) == {3}


def test_what_would_read_back_otherwise_is_not_saved(tmp_path):
    frame = pd.DataFrame({"note": ["#"] + ["a"] * 23, "time": HOURS, "load": 1.0})  # a comment, in a file
    with pytest.raises(InputError, match="nothing was saved"):
        load_study({"series": frame}).save(tmp_path)
    assert not contents(tmp_path)


def test_a_study_and_its_case_show_briefly():
    study = load_study("paper")
    cluster = "4 VPPs with 7 assets, 2.5 MW of wind, steps of 60 min, dro>"
    assert repr(study) == f"<Study 'paper': 1 day from 2023-06-01, {cluster}"
    assert repr(study.case) == str(study.case) == f"<Case 'paper': {cluster}"
    gapped = pd.Series([1, None] + [1] * 22, HOURS, name="<i>")
    study = load_study({"name": "<script>", "series": {"load": gapped}})
    assert "&lt;i&gt;" in study._repr_html_() and "<i>" not in study._repr_html_()
    for page in (study._repr_html_(), study.case._repr_html_()):
        assert "&lt;script&gt;" in page and "<script>" not in page
