"""The files and frames that a case names, wherever in it they stand."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from scenarios.case.keys import Case
from scenarios.case.overrides import quote_part
from scenarios.files.tables.held import Frame, HeldFile, hold_file
from scenarios.messages import shown
from scenarios.schema import Table

# Given a file's name, the place of its table and that table, it returns the name to put there.
Renaming = Callable[[str, str, Any], str]
_FRAME_NAME = re.compile(r"<frame\b.*>", re.DOTALL)


def with_files(case: Case, rename: Renaming) -> Case:
    return _renamed(case, "", rename)


def _renamed(node: Any, place: str, rename: Renaming) -> Any:
    if isinstance(node, tuple) and node and isinstance(node[0], Table):
        entries = tuple(_renamed(entry, f"{place}.{quote_part(entry.name)}", rename) for entry in node)
        return node if all(new is old for new, old in zip(entries, node, strict=True)) else entries
    if not isinstance(node, Table):
        return node
    changes = {}
    for key, old in node:
        if key == "file" and old is not None:
            new = rename(old, place, node)
        else:
            new = _renamed(old, f"{place}.{key}" if place else key, rename)
        if new is not old:
            changes[key] = new
    return node.model_copy(update=changes) if changes else node


def holding_files(case: Case, folder: Path) -> Case:
    """Take in the files that it only names, and call each frame after the first key that gives it."""
    files: dict[str, HeldFile] = {}
    frames: dict[Frame, HeldFile] = {}

    def hold(name: str, place: str, table: Table) -> str:
        if isinstance(name, HeldFile):
            if not isinstance(name.content, Frame):
                return name
            return frames.setdefault(name.content, HeldFile(f"<frame {place}>", name.content))
        if name not in files:
            files[name] = _lost(name) if _FRAME_NAME.fullmatch(name) else hold_file(name, folder)
        return files[name]

    return with_files(case, hold)


def as_stored(case: Case) -> dict[str, Any]:
    """As JSON holds it. Until it is written, each name still brings its content, or its fault."""

    def merged(stored: Any, whole: Any) -> Any:
        if isinstance(stored, dict):
            return {key: merged(entry, whole[key]) for key, entry in stored.items()}
        if isinstance(stored, list):
            return [merged(*pair) for pair in zip(stored, whole, strict=True)]
        return whole if isinstance(whole, HeldFile) else stored

    return merged(case.model_dump(mode="json"), case.model_dump())


def without_files(case: Case) -> Case:
    """For a case that is far from its folder: a file of the same name nearby must not pass for its own."""
    return with_files(case, lambda name, *_: str(name) if Path(name).is_absolute() else _lost(name))


def _lost(name: str) -> HeldFile:
    if _FRAME_NAME.fullmatch(name):
        cure = "pass the Study, or give the frame again in overrides"
        return HeldFile(name, fault=f"it was a pandas table, which a stored case does not keep; {cure}")
    cure = "pass the case's file, or give this file's path in overrides"
    return HeldFile(name, fault=f"a stored case does not say in which folder {shown(name)} lies; {cure}")
