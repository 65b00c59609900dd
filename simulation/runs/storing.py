"""Begin a run in a folder, or go on with the one that is there."""

from datetime import timedelta
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from simulation.model import ClusterModel
from simulation.records import entry_from_row
from simulation.runs.results import open_store
from simulation.runs.tables import MANIFEST, FolderStore
from simulation.storage.disk import remove
from simulation.storage.folders import REPORT_FILE, make_room
from simulation.storage.identity import differences, input_differences
from simulation.storage.tables import read_rows


def stored_manifest(folder: Path) -> dict[str, Any]:
    """Empty if the run was stopped before it wrote anything."""
    return open_store(folder).manifest if (folder / MANIFEST).exists() else {}


def begin(folder: Path, manifest: dict[str, Any], overwrite: bool) -> FolderStore:
    cure = "add --resume to go on, or " if (folder / MANIFEST).exists() else ""
    make_room(folder, overwrite=overwrite, cure=cure)
    store = FolderStore(folder, manifest)
    store.save()
    return store


def reopen(folder: Path, wanted: dict[str, Any], model: ClusterModel) -> FolderStore:
    """Bring the model to the morning after the folder's last whole day."""
    store = open_store(folder)
    stored = store.manifest
    changes = [
        *differences(stored["case"], wanted["case"]),
        *input_differences(stored["inputs"], wanted["inputs"]),
    ]
    for key in ("start", "replication", "strategies"):
        changes += differences(stored[key], wanted[key], key)
    if changes:
        listed = "".join(f"\n  - {change}" for change in changes)
        raise InputError(
            f"{folder} cannot be resumed, since its inputs have changed:{listed}\n"
            "Undo that, choose another --out, or start again with --overwrite."
        )
    if wanted["days_planned"] < stored["days"]:
        raise InputError(f"{folder} already holds {stored['days']} days. Resume with --days of that or more.")
    store.verify()
    store = store.upgraded()
    if stored["days"]:
        ledgers: dict[str, list[Any]] = {vpp.name: [] for vpp in model.vpps}
        for row in read_rows(store.read("vpps")):
            ledgers[row["vpp"]].append(entry_from_row(row))
        model.restore(stored["checkpoint"], ledgers)
        model.day += timedelta(days=stored["days"])
    store.drop_unfinished_day()
    if wanted["days_planned"] > stored["days"]:
        remove(folder / REPORT_FILE)  # it would show fewer days than the tables
    store.save(days_planned=wanted["days_planned"])
    return store
