"""The agent for one VPP."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import mesa
import numpy as np

from agents.ledger import Entry, book_day
from agents.market import Prices
from agents.strategies import CaptureStrategy, View
from optimizer.day import CaptureOffer, Offer, UnitState, VPPState
from optimizer.results import Settlement
from scenarios.assets import VPP, Generator
from scenarios.weather.randomness import Streams


class VPPAgent(mesa.Agent):
    """Owns its assets' state, its ledger and its capture strategy."""

    def __init__(self, model: mesa.Model, vpp: VPP, strategy: CaptureStrategy, streams: Streams) -> None:
        super().__init__(model)
        self.vpp = vpp
        self.name = vpp.name
        self.strategy = strategy
        self.streams = streams
        self.state = VPPState.initial(vpp)
        self.ledger: list[Entry] = []

    def offer(self, day: date, sun: Mapping[str, np.ndarray], public: Mapping[str, Any]) -> Offer:
        """Its assets as they stand, and the capture that its strategy allows."""
        random = self.streams.on(day, f"strategy of {self.name}")
        capture = self.strategy.offer(View(day, self.vpp, tuple(self.ledger), random=random, **public))
        if not isinstance(capture, CaptureOffer):
            raise TypeError(f"the strategy of {self.name!r} returned {capture!r}, not a CaptureOffer")
        return Offer(self.vpp, self.state, sun, capture)

    def update(
        self,
        day: date,
        offer: Offer,
        settlement: Settlement,
        prices: Prices,
        tiers: int,
        tied_profit: float = 0.0,
    ) -> None:
        """Book the day, and carry its last step over midnight."""
        self.ledger.append(book_day(day, offer, settlement, prices, tiers, tied_profit))
        self.state = VPPState(
            units={unit.name: self._unit_state(unit, settlement) for unit in self.vpp.generator},
            levels={
                battery.name: _last(
                    settlement[self.name, battery.name, "level"], battery.min_energy, battery.max_energy
                )
                for battery in self.vpp.battery
            },
            net_output=float(settlement[self.name, "", "net_output"][-1]),
        )

    def _unit_state(self, unit: Generator, settlement: Settlement) -> UnitState:
        states, before = settlement[self.name, unit.name, "on"] > 0.5, self.state.units[unit.name]
        on = bool(states[-1])
        other_steps = np.flatnonzero(states != on)
        hours: float | None = settlement.dt * float(len(states) - 1 - other_steps.max(initial=-1))
        if not other_steps.size and on == before.on:
            hours = None if before.hours is None else before.hours + 24
        output = on * _last(settlement[self.name, unit.name, "output"], unit.min_output, unit.max_output)
        if unit.capture is None:
            return UnitState(on, output, hours)
        power = settlement[self.name, unit.name, "capture_power"]
        return UnitState(on, output, hours, on * _last(power, unit.capture.min_power, unit.capture.max_power))


def _last(values: np.ndarray, lowest: float, highest: float) -> float:
    """The day's last value without the solver's rounding, which could make tomorrow infeasible."""
    return float(min(max(values[-1], lowest), highest))
