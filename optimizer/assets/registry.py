"""How a kind of asset makes its equations known, and what it carries over midnight."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol, Self, TypeVar

import numpy as np

from optimizer.day import Offer
from optimizer.stage import Flow, Stage
from scenarios.assets import Asset


class State(Protocol):
    """A frozen dataclass of numbers, which is stored in a run's checkpoint."""

    @classmethod
    def initial(cls, asset: Any) -> Self: ...

    def after(self, asset: Any, settled: Mapping[str, np.ndarray], dt: float) -> Self:
        """At the next midnight. `settled` holds what the asset reported, by step."""


DISPATCHERS: dict[type[Asset], Callable[[Stage, Offer, Any], Flow]] = {}
STATES: dict[type[Asset], type[State]] = {}
_Dispatch = TypeVar("_Dispatch", bound=Callable[[Stage, Offer, Any], Flow])
_State = TypeVar("_State", bound=type[State])


def dispatches(kind: type[Asset]) -> Callable[[_Dispatch], _Dispatch]:
    def register(dispatch: _Dispatch) -> _Dispatch:
        DISPATCHERS[kind] = dispatch
        return dispatch

    return register


def carried_by(kind: type[Asset]) -> Callable[[_State], _State]:
    def register(state: _State) -> _State:
        STATES[kind] = state
        return state

    return register


def last(values: np.ndarray, lowest: float, highest: float) -> float:
    """The day's last value without the solver's rounding, which could make tomorrow infeasible."""
    return float(min(max(values[-1], lowest), highest))
