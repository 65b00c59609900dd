"""Python values as `--set` spells them."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel

from scenarios.case.overrides import Overrides


def as_settings(overrides: Overrides | None) -> list[str]:
    """Overrides in the form of `--set`, so that more can follow them."""
    if isinstance(overrides, Mapping):
        return [f"{key}={spell(value)}" for key, value in overrides.items()]
    return [overrides] if isinstance(overrides, str) else list(overrides or ())


def spell(value: Any) -> str:
    """The text that `--set` reads as this value."""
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
