"""The tables of a study that works them out from its manifest and its journal."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from simulation.storage.disk import read_bytes, remove, write_atomically
from simulation.storage.folders import REPORT_FILE, ResultFolder
from simulation.storage.manifests import write_manifest
from simulation.storage.tables import frame_text


def store_tables(
    folder: ResultFolder,
    manifest: Mapping[str, Any],
    frames: Mapping[str, pd.DataFrame],
    meanwhile: Mapping[str, Any] | None = None,
) -> None:
    """Each frame as NAME.csv, and the manifest last. `meanwhile` stands while the tables do not match."""
    for name, frame in frames.items():
        path, text = folder.path / f"{name}.csv", frame_text(frame)
        if not path.exists() or read_bytes(path) != text.encode():
            if meanwhile:
                write_manifest(folder.manifest_path, meanwhile)
            remove(folder.path / REPORT_FILE)  # it shows the old tables
            write_atomically(path, text)
    write_manifest(folder.manifest_path, manifest)
