"""A sharing's folder. The tables are worked out from sharing.json and the journal of finished runs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from simulation.sharing.results import Sharing
from simulation.sharing.selection import Selection
from simulation.storage.disk import read_bytes, remove, write_atomically
from simulation.storage.folders import REPORT_FILE, Folder, ResultFolder, manifest_path
from simulation.storage.identity import changes, refuse_changes
from simulation.storage.journal import read_journal
from simulation.storage.manifests import blaming, read_manifest, write_manifest
from simulation.storage.tables import frame_text


def load_sharing(folder: Folder) -> Sharing:
    """Open the folder of a finished `share`."""
    path = manifest_path(folder, "sharing")
    manifest, outcomes = read_manifest(path), read_journal(Path(folder))
    with blaming(path):
        wanted = {key for keys in Selection(manifest).keys.values() for key in keys}
    if missing := wanted - outcomes.keys():
        raise InputError(
            f"{folder} lacks {len(missing):,} of its {len(wanted):,} runs, so the gain cannot be split. "
            "Repeat `vppc share` with this --out to go on."
        )
    sharing = Sharing(manifest, outcomes)
    with blaming(path):
        sharing.summary()
    return sharing


def require_same_cluster(folder: ResultFolder, wanted: Mapping[str, Any]) -> None:
    stored = read_manifest(folder.manifest_path)
    with blaming(folder.manifest_path):
        found = list(changes(stored, wanted, ("start", "days")))
    refuse_changes(f"{folder.path} holds the coalitions of a different case", found)


def store_sharing(folder: ResultFolder, sharing: Sharing) -> None:
    frames = {"players": sharing.players, "coalitions": sharing.coalitions, "splits": sharing.splits}
    texts = {folder.path / f"{name}.csv": frame_text(frame) for name, frame in frames.items()}
    if any(not path.exists() or read_bytes(path) != text.encode() for path, text in texts.items()):
        remove(folder.path / REPORT_FILE)  # it shows the old tables
        for path, text in texts.items():
            write_atomically(path, text)
    write_manifest(folder.manifest_path, sharing.manifest)
