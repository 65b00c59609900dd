"""A sweep's folder.

finished.jsonl gains a line as each run finishes, and sweep.json says which runs make up the points.
The tables are worked out from those two.
"""

import json
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from scenarios.case import Case
from scenarios.errors import InputError
from simulation.cases.inputs import Folder
from simulation.storage.disk import append, read_bytes, remove
from simulation.storage.folders import (
    REPORT_FILE,
    make_room,
    read_manifest,
    require_room,
    write_atomically,
    write_manifest,
)
from simulation.storage.identity import differences, input_differences
from simulation.storage.tables import frame_text
from simulation.sweeps.results import Sweep
from simulation.sweeps.tasks import Outcome

MANIFEST, JOURNAL = "sweep.json", "finished.jsonl"


class SweepFolder:
    """For one who holds the folder's lock. Nothing in it changes before `begin`."""

    def __init__(self, folder: Path, manifest: dict[str, Any], *, overwrite: bool) -> None:
        self.folder, self.manifest = folder, manifest
        self.going_on = (folder / MANIFEST).exists() and not overwrite
        if self.going_on:
            _require_same_study(folder, manifest)
        else:
            require_room(folder, overwrite=overwrite)
        self.kept = _read_journal(folder) if self.going_on else {}

    def begin(self) -> None:
        if not self.going_on:
            make_room(self.folder, overwrite=True)
            write_manifest(self.folder / MANIFEST, self.manifest)
        self._write_journal()  # without the half line that a crash may have left

    def keep(self, key: str, outcome: Outcome) -> None:
        append(self.folder / JOURNAL, _line(key, outcome).encode())
        self.kept[key] = outcome

    def finish(self, sweep: Sweep) -> None:
        self._write_journal()
        for name, frame in (
            ("points.csv", sweep.points),
            ("point_vpps.csv", sweep.vpps),
            ("runs.csv", sweep.runs),
        ):
            path, text = self.folder / name, frame_text(frame)
            if not path.exists() or read_bytes(path) != text.encode():
                remove(self.folder / REPORT_FILE)  # it shows the old tables
                write_atomically(path, text)
        write_manifest(self.folder / MANIFEST, sweep.manifest)

    def _write_journal(self) -> None:
        """Sorted, so that the file does not tell which worker was first."""
        lines = (_line(key, self.kept[key]) for key in sorted(self.kept))
        write_atomically(self.folder / JOURNAL, "".join(lines))


def load_sweep(folder: Folder) -> Sweep:
    """Open a sweep's folder. Points that an interrupted sweep did not finish show as failed."""
    manifest = read_manifest(Path(folder) / MANIFEST)
    sweep = Sweep(manifest, _read_journal(Path(folder)))
    try:
        sweep.summary()
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise _damaged(Path(folder), error) from None
    return sweep


def _require_same_study(folder: Path, wanted: Mapping[str, Any]) -> None:
    stored = read_manifest(folder / MANIFEST)
    try:
        # Read through today's schema, so that keys added since then take their defaults.
        case = Case.model_validate(stored["case"]).model_dump(mode="json")
        changes = [
            *differences(case, wanted["case"]),
            *input_differences(stored["inputs"], wanted["inputs"]),
            *(change for key in ("start", "days") for change in differences(stored[key], wanted[key], key)),
            *(f"{key} is no longer varied" for key in stored["keys"] if key not in wanted["keys"]),
        ]
    except (KeyError, TypeError, ValidationError) as error:
        raise _damaged(folder, error) from None
    if changes:
        listed = "".join(f"\n  - {change}" for change in changes)
        raise InputError(
            f"{folder} holds a different sweep:{listed}\n"
            "Undo that, choose another --out, or start again with --overwrite."
        )


def _damaged(folder: Path, error: Exception) -> InputError:
    cause = str(error).partition("\n")[0]
    return InputError(f"{folder / MANIFEST} is damaged ({cause}). Restore it, or run again with --overwrite.")


def _line(key: str, outcome: Outcome) -> str:
    return json.dumps({"run": key, "crc32": _checksum(key, outcome), "outcome": outcome}) + "\n"


def _checksum(key: str, outcome: Outcome) -> int:
    return zlib.crc32(json.dumps([key, outcome]).encode())


def _read_journal(folder: Path) -> dict[str, Outcome]:
    """A line that was cut short or changed is passed over, and so its run is solved again."""
    outcomes = {}
    with suppress(FileNotFoundError):
        for line in read_bytes(folder / JOURNAL).splitlines():
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                if entry["crc32"] == _checksum(entry["run"], entry["outcome"]):
                    outcomes[entry["run"]] = entry["outcome"]
    return outcomes
