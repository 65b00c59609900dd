"""Results beside Excel and a virus scanner, with Windows' refusals played by a mock."""

import codecs
import errno
import io
import os
import random
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import simulation
from simulation import InputError, load_run, simulate
from simulation.cli import app
from simulation.storage import disk, tables
from simulation.storage.disk import FileHeldError
from simulation.storage.folders import RESULT_FILES, replacing_results
from tests.support import owner, stored_files, unit, write_case

RESULTS = {"report.html"}.union(*RESULT_FILES.values())


@pytest.fixture
def windows(monkeypatch):
    """Set `windows.refuses` to a function of a file's name and of whether it would be changed."""

    def guard(real, paths):
        def guarded(*arguments, **options):
            changes = real is not opener or arguments[1][0] != "r" or "+" in arguments[1]
            for path in arguments[:paths]:
                if not isinstance(path, int) and guard.refuses(Path(path).name, changes):
                    raise PermissionError(errno.EACCES, "being used by another process", str(path))
            return real(*arguments, **options)

        return guarded

    opener, guard.refuses = io.open, nothing
    monkeypatch.setattr(io, "open", guard(io.open, 1))
    for name, paths in {"replace": 2, "rename": 2, "unlink": 1, "truncate": 1}.items():
        monkeypatch.setattr(os, name, guard(getattr(os, name), paths))
    monkeypatch.setattr(disk, "PAUSES", (0,) * 30)
    return guard


def nothing(name, changes):
    return False


def excel(held, after=0):
    """Others may read the file, but not change it, once they have done so `after` times."""
    tries = []

    def refuses(name, changes):
        tries.extend([name] * (changes and name == held))
        return changes and name == held and len(tries) > after

    return refuses


def scanner(seed):
    """Holds any file now and then, even against reading, but never for long."""
    chance, refusals = random.Random(seed), Counter()

    def refuses(name, changes):
        held = name in RESULTS and refusals[name] < 3 and chance.random() < 0.5
        refusals[name] = (refusals[name] + 1) * held
        return held

    return refuses


def everything(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != ".lock"}


def case_of(folder, name="unit", vpp=None):
    return write_case(folder, [owner(unit(name), name=vpp)], [1, 2, 3], step_minutes=1440)


@pytest.fixture
def case(tmp_path):
    return case_of(tmp_path)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    simulate(case_of(folder), out=folder / "run")
    return stored_files(folder / "run")


@pytest.mark.parametrize("seed", range(3))
def test_a_scanner_goes_unnoticed(case, tmp_path, windows, unbroken, seed):
    windows.refuses, folder = scanner(seed), tmp_path / "run"
    simulate(case, 1, out=folder)
    simulate(case, 2, out=folder, overwrite=True)
    simulation.report(folder)
    assert len(simulate(case, 3, out=folder, resume=True).steps)
    windows.refuses = nothing
    assert stored_files(folder) == unbroken


@pytest.mark.parametrize("name", [name for name in RESULT_FILES["run"] if name != "replans.csv"])
def test_a_run_names_the_file_that_excel_holds_and_resumes(case, tmp_path, windows, unbroken, name):
    windows.refuses, folder = excel(name, after=2), tmp_path / "run"
    with pytest.raises(FileHeldError, match=f"{name} is open in another program.*Close it"):
        simulate(case, out=folder)
    assert len(load_run(folder).days) == (1 if name == "run.json" else 2)
    with pytest.raises(FileHeldError, match=name):
        simulate(case, out=folder, resume=True)
    windows.refuses = nothing
    assert len(simulate(case, out=folder, resume=True).timings) == 3
    assert stored_files(folder) == unbroken


@pytest.mark.parametrize("after", [0, 2], ids=["from the start", "at the last moment"])
@pytest.mark.parametrize("name", ["run.json", "steps.csv", "timings.csv"])
def test_overwrite_removes_all_or_nothing(case, tmp_path, windows, name, after):
    folder = tmp_path / "run"
    simulate(case, 2, out=folder)
    before, windows.refuses = everything(folder), excel(name, after)
    done = CliRunner().invoke(app, ["simulate", str(case), f"--out={folder}", "--overwrite"])
    assert (done.exit_code, f"{name} is open" in done.stderr, "--resume" in done.stderr) == (1, True, False)
    assert everything(folder) == before


def test_a_held_file_is_found_before_the_work(case, tmp_path, windows):
    simulation.evaluate(case, samples=1, out=tmp_path / "out")
    windows.refuses = excel("methods.csv")
    with pytest.raises(FileHeldError, match=r"methods\.csv"):
        simulation.evaluate(case, out=tmp_path / "out", overwrite=True, progress=lambda *_: pytest.fail())


@pytest.mark.parametrize("name", [*RESULT_FILES["evaluation"], "report.html"])
def test_an_evaluation_names_the_held_file_and_goes_on(case, tmp_path, windows, name):
    def evaluate(days):
        return simulation.evaluate(case, methods="deterministic", samples=1, days=days, out=folder)

    folder = tmp_path / "out"
    evaluate(1)
    (folder / "report.html").touch()
    windows.refuses = excel(name)
    with pytest.raises(FileHeldError, match=f"{name} is open"):
        evaluate(2)
    windows.refuses = scanner(1)
    stored = simulation.load_evaluation(folder)
    assert len(stored.outcomes) == stored.manifest["days"]
    assert evaluate(2).solved == (name == "finished.jsonl")
    assert len(simulation.load_evaluation(folder).outcomes) == 2 and not (folder / "report.html").exists()


@pytest.mark.parametrize("name", [*RESULT_FILES["sweep"], "report.html"])
def test_a_sweep_names_the_held_file_and_goes_on(case, tmp_path, windows, name):
    def sweep(folder, prices):
        simulation.sweep(case, {"carbon.price": prices}, 1, jobs=1, out=tmp_path / folder)

    for folder in ("calm", "held"):
        sweep(folder, [1])
    (tmp_path / "held/report.html").touch()
    sweep("calm", [1, 2])
    windows.refuses = excel(name, after=name == "finished.jsonl")
    with pytest.raises(FileHeldError, match=f"{name} is open"):
        sweep("held", [1, 2])
    windows.refuses = scanner(1)
    sweep("held", [1, 2])
    windows.refuses = nothing
    assert everything(tmp_path / "held") == everything(tmp_path / "calm")


def test_results_that_cannot_take_their_place_are_kept_beside_the_old(tmp_path, windows):
    def save(text):
        with replacing_results(tmp_path) as draft:
            for name in RESULT_FILES["evaluation"]:
                (draft / name).write_text(text)
            windows.refuses = excel("outcomes.csv") if text == "second" else nothing

    save("first")
    with pytest.raises(FileHeldError, match=r"outcomes\.csv.*new-1"):
        save("second")
    assert {path.read_text() for path in tmp_path.glob("*.*")} == {"first"}
    windows.refuses = nothing
    save("third")
    assert [path.read_text() for path in tmp_path.glob("*.*")] == ["third"] * 4
    assert [path.read_text() for path in tmp_path.glob("new-*/*")] == ["second"] * 4


def test_an_append_that_fails_halfway_is_not_doubled(tmp_path, monkeypatch):
    failures = [OSError(errno.EBUSY, "busy")]

    def sync(descriptor):
        if failures:
            raise failures.pop()

    (tmp_path / "a").write_bytes(b"one,")
    monkeypatch.setattr(os, "fsync", sync)
    disk.append(tmp_path / "a", b"two")
    assert (tmp_path / "a").read_bytes() == b"one,two"


def test_a_held_page_or_case_is_named_and_a_second_try_works(case, tmp_path, windows):
    simulate(case, 1, out=tmp_path / "run")
    for name, command in {
        "report.html": lambda: simulation.report(tmp_path / "run"),
        "month.csv": lambda: simulation.init(tmp_path / "mine"),
    }.items():
        windows.refuses = excel(name)
        with pytest.raises(InputError, match=f"{name} is open"):
            command()
        windows.refuses = nothing
        assert command().exists()


@pytest.mark.parametrize(
    ("vpp", "asset", "marked"),
    [("a", "b", set()), ("a", "风", {"steps.csv"}), ("Århus", "b", {"steps.csv", "vpps.csv"})],
)
def test_only_tables_with_other_letters_than_ascii_are_marked(tmp_path, vpp, asset, marked):
    case = case_of(tmp_path, asset, vpp)
    simulate(case, 1, out=tmp_path / "run")
    run = simulate(case, 3, out=tmp_path / "run", resume=True)
    for name, data in stored_files(tmp_path / "run").items():
        assert data.count(codecs.BOM_UTF8) == data.startswith(codecs.BOM_UTF8) == (name in marked)
        assert name in marked or data.isascii()
    assert run.vpps["vpp"].tolist() == [vpp] * 3
    assert run.steps["time"].dt.day.max() == 3


def test_a_run_stored_without_the_mark_opens_and_resumes(tmp_path, monkeypatch):
    case = case_of(tmp_path, "Århus")
    with monkeypatch.context() as old:
        old.setattr("simulation.runs.tables.marked", str)
        simulate(case, 1, out=tmp_path / "run")
    assert (tmp_path / "run/vpps.csv").read_bytes().startswith(b"date")
    pd.testing.assert_frame_equal(
        simulate(case, 3, out=tmp_path / "run", resume=True).vpps, simulate(case).vpps
    )


@pytest.mark.parametrize("column", ["vpp", "vpp.Århus", "a,b"])
def test_a_whole_table_is_marked_and_read_back(column):
    frame = pd.DataFrame({column: ["007", "风"], "cost": [1.5, 2.0]})
    data = tables.frame_text(frame).encode()
    assert data.startswith(codecs.BOM_UTF8)
    pd.testing.assert_frame_equal(tables.read_frame(data, text=[column]), frame)
    assert tables.read_rows(data)[0] == {column: "007", "cost": "1.5"}
