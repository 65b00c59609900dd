"""Python values as `--set` spells them."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel

from scenarios.case.overrides import Assignment, Overrides, as_raw, entries_of
from scenarios.files.tables.held import is_pandas, is_table


def as_settings(overrides: Overrides | None) -> list[str]:
    """Overrides in the form of `--set`, so that more can follow them."""
    if isinstance(overrides, Mapping):
        return [setting(key, value, spell(value)) for key, value in overrides.items()]
    return entries_of(overrides)


def setting(key: str, value: Any, text: str) -> str:
    """`text` spells the value, or only stands for one that holds a frame."""
    return Assignment.of(str(key), value, text) if holds_table(value) else f"{key}={text}"


def holds_table(value: Any) -> bool:
    if isinstance(value, BaseModel):
        value = as_raw(value)
    if isinstance(value, Mapping):
        value = list(value.values())
    return any(map(holds_table, value)) if isinstance(value, list | tuple) else is_table(value)


def spell(value: Any) -> str:
    """The text that `--set` reads as this value."""
    if is_pandas(value):
        return f'"<{type(value).__name__}>"'
    if isinstance(value, BaseModel):
        value = value.model_dump(mode="json")
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return repr(value)
    if isinstance(value, Mapping):
        entries = (f"{spell(str(key))}={spell(entry)}" for key, entry in value.items() if entry is not None)
        return "{" + ",".join(entries) + "}"
    if isinstance(value, list | tuple | range):
        return "[" + ",".join(map(spell, value)) + "]"
    return "none" if value is None else json.dumps(value, ensure_ascii=False, default=str)
