"""The public interface of vpp-cluster. Names load on first use, so that the command line starts at once."""

from importlib import import_module
from typing import Any

_HOMES = {
    "agents.ledger": ("Entry",),
    "agents.strategies": ("CaptureStrategy", "View"),
    "optimizer.day": ("CaptureOffer",),
    "scenarios.case": ("Case",),
    "scenarios.errors": ("InputError",),
    "scenarios.study": ("Study", "load_study"),
    "scenarios.weather.errors": ("Shift",),
    "simulation.cases.inputs": ("check",),
    "simulation.cases.scaffold": ("init",),
    "simulation.evaluations": ("Evaluation", "evaluate", "load_evaluation"),
    "simulation.model": ("ClusterModel",),
    "simulation.reporting": ("report",),
    "simulation.reproduction": ("reproduce",),
    "simulation.runs": ("Dispatch", "Run", "dispatch", "load_run", "simulate"),
    "simulation.sweeps": ("Sweep", "load_sweep", "sweep"),
    "simulation.validation": ("ValidationError",),
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'simulation' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return __all__
