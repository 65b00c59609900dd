"""Runs: a cluster living through its days."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simulation.runs.results import Run
from simulation.runs.storing import load_run

if TYPE_CHECKING:
    from simulation.runs.dispatching import Dispatch, dispatch
    from simulation.runs.running import simulate

__all__ = ["Dispatch", "Run", "dispatch", "load_run", "simulate"]
_SOLVING = {"Dispatch": "dispatching", "dispatch": "dispatching", "simulate": "running"}


def __getattr__(name: str) -> Any:
    """These load on first use, since reading a run needs no solver."""
    if name not in _SOLVING:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_SOLVING[name]}"), name)
