"""Result folders: one writer at a time, nothing overwritten unasked, and no half-written file."""

import json
import math
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from scenarios.errors import InputError
from simulation.storage.disk import NothingReplacedError, exchange, read_bytes, replace_bytes, require_free

FORMAT_VERSION = 2  # simulation/runs/migration.py opens the runs of version 1
# The files that each kind of result writes. The first is its manifest.
RESULT_FILES = {
    "run": ("run.json", "days.csv", "vpps.csv", "steps.csv", "scenarios.csv", "bounds.csv", "timings.csv"),
    "evaluation": ("evaluation.json", "methods.csv", "outcomes.csv"),
    "sweep": ("sweep.json", "points.csv", "point_vpps.csv", "runs.csv", "finished.jsonl"),
    "reproduction": ("reproduction.json", "verdicts.csv", "studies.csv", "typical_days.csv", "outputs.csv"),
}
REPORT_FILE = "report.html"
_LIBRARIES = ("vpp-cluster", "ortools", "mesa", "numpy", "pandas", "scipy", "scikit-learn")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder and hold it. The system frees the lock when its process dies."""
    lock = FileLock(folder / ".lock", blocking=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder}: another run is writing here. Wait for it, or choose another --out."
        ) from None
    except (FileExistsError, NotADirectoryError, PermissionError, ValueError) as error:
        raise InputError(
            f"{folder}: cannot be a folder for results ({error}). Choose another --out."
        ) from None
    try:
        yield
    finally:
        lock.release()


def require_room(folder: Path, *, overwrite: bool, cure: str = "") -> list[Path]:
    """Refuse a folder that holds results, unless told to overwrite and they are free; return them."""
    held = _results_in(folder)
    if held and not overwrite:
        raise InputError(
            f"{folder} already holds results ({held[0].name}). "
            f"Choose another --out, or {cure}add --overwrite to replace them."
        )
    for path in held:
        require_free(path)
    return held


def make_room(folder: Path, *, overwrite: bool, cure: str = "") -> None:
    """With `overwrite`, remove the folder's results and nothing else: all of them, or none."""
    exchange(require_room(folder, overwrite=overwrite, cure=cure), [], folder)


@contextmanager
def replacing_results(folder: Path) -> Iterator[Path]:
    """Gives a place to write results, which then replace the folder's. If a file is held, both sets stay."""
    draft = next(path for number in count(1) if not (path := folder / f"new-{number}").exists())
    draft.mkdir()
    try:
        yield draft
    except BaseException:
        shutil.rmtree(draft, ignore_errors=True)
        raise
    try:
        exchange(_results_in(folder), reversed(_results_in(draft)), folder)  # the manifest comes last
    except NothingReplacedError as error:
        raise NothingReplacedError(f"{error} The old results stay; the new are in {draft}.") from None
    shutil.rmtree(draft, ignore_errors=True)


def _results_in(folder: Path) -> list[Path]:
    names = [name for files in RESULT_FILES.values() for name in files] + [REPORT_FILE]
    return [folder / name for name in names if (folder / name).exists()]


def write_atomically(path: Path, text: str) -> None:
    replace_bytes(path, text.encode())


def plain(value: Any) -> Any:
    """As JSON holds it: no NumPy types, dates as text, and null for what is not a finite number."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, date | Path):
        return str(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def new_manifest(**entries: Any) -> dict[str, Any]:
    versions = {name: version(name) for name in _LIBRARIES}
    return {"format_version": FORMAT_VERSION, **plain(entries), "versions": versions}


def write_manifest(path: Path, manifest: Mapping[str, Any]) -> None:
    write_atomically(path, json.dumps(plain(manifest), indent=1) + "\n")


def read_manifest(path: Path) -> dict[str, Any]:
    try:
        manifest = json.loads(read_bytes(path))
        stored = manifest["format_version"]
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path.parent} holds no {path.name}. Name a folder that --out wrote.") from None
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error}). Restore it, or run again with --overwrite.") from None
    if stored not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"{path} has format version {stored}, not {FORMAT_VERSION}. Upgrade vpp-cluster.")
    return dict(manifest)
