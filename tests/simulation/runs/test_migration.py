"""A run of format 1 opens with today's columns, and goes on."""

import csv
import shutil
from pathlib import Path

import pytest
from pytest import approx

from simulation import load_run, simulate
from simulation.runs import migration
from tests.support import stored_files

STORED = Path(__file__).parent / "stored" / "format-1"


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(STORED, tmp_path / "old")


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_reading_derives_the_new_columns_and_changes_no_file(old):
    stored, fresh = load_run(old / "run"), simulate(old / "case.toml", 2)
    for table in ("days", "vpps"):
        assert list(getattr(stored, table)) == list(getattr(fresh, table))
    days = stored.days
    assert days["resource_cost"].tolist() == approx((days["total_cost"] - days["carbon_cost"]).tolist())
    parts = days[["wind_cost", "grid_cost", "imbalance_cost"]].sum(axis=1)
    assert parts.tolist() == approx(days["cluster_cost"].tolist())
    assert stored.vpps["hours_generating"].tolist() == stored.vpps["hours_running"].tolist()
    assert stored.vpps["tied_profit"].isna().all()
    assert stored_files(old / "run") == stored_files(STORED / "run")


@pytest.mark.parametrize("crash_after", [0, 1, 2, 3, 4, None])
def test_going_on_keeps_every_stored_cell_even_through_a_crash(old, monkeypatch, crash_after):
    def go_on():
        return simulate(old / "case.toml", 3, out=old / "run", resume=True)

    if crash_after is not None:
        writes, write = iter(range(crash_after)), migration.replace_bytes

        def failing(*arguments):
            if next(writes, None) is None:
                raise KeyboardInterrupt
            write(*arguments)

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(migration, "replace_bytes", failing)
            patch.setattr(migration.FolderStore, "save", lambda *_, **__: failing())
            go_on()
        assert load_run(old / "run").days["total_cost"].equals(load_run(STORED / "run").days["total_cost"])
    run = go_on()
    assert (run.manifest["format_version"], len(load_run(old / "run").days)) == (2, 3)
    assert any("0.1 solved the first 2 days" in warning for warning in run.manifest["warnings"])
    for table in ("days.csv", "vpps.csv"):
        for before, after in zip(rows(STORED / "run" / table), rows(old / "run" / table), strict=False):
            assert before.items() <= after.items()
    assert not list((old / "run").glob(".*format-1"))
