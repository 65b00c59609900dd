"""From a dispatch's solution to its settlement."""

from collections.abc import Mapping, Sequence

import numpy as np

from optimizer import carbon, reserve
from optimizer.linear import Linear
from optimizer.pricing import Price
from optimizer.program import stack
from optimizer.results import COSTS, RowIndex, Settlement
from optimizer.stage import BALANCE, Key, Stage

_PRICES = ((*BALANCE, "marginal_price"), (*BALANCE, "at_penalty"))


class Readout:
    """Every reported variable as one matrix."""

    def __init__(self, stage: Stage) -> None:
        self._day = day = stage.day
        self._emitters = [offer.vpp.name for offer in day.offers if offer.vpp.generator]
        reports = stage.reports | dict.fromkeys(_PRICES, np.nan)
        reports |= {(name, "", "carbon_cost"): 0.0 for name in self._emitters}
        if day.rules.reserve:
            units = [(offer.vpp.name, unit.name) for offer in day.offers for unit in offer.vpp.generator]
            reports |= {(*owner, "reserve_left"): 0.0 for owner in units}
            reports[*reserve.OWNER, "reserve_lacking"] = 0.0
        order = {offer.vpp.name: number for number, offer in enumerate(day.offers)}
        self._rows = RowIndex(sorted(reports, key=lambda key: order.get(key[0], len(order))))
        expressions = [Linear.of(reports[key]) + np.zeros(stage.shape) for key in self._rows]
        self._weights = stack(expressions, stage.program.width)
        self._constants = np.concatenate([expression.constant for expression in expressions])

    def settlement(self, solution: np.ndarray, objective: float, prices: Sequence[Price]) -> Settlement:
        day, rows, today = self._day, self._rows, self._day.rules.steps_per_day
        values = self._constants + (self._weights @ solution).reshape(self._constants.shape)
        if prices:
            values[[rows[key] for key in _PRICES], :today] = np.transpose(prices)
        for name in self._emitters:
            emitted, generated = values[rows[name, "", "emissions"]], values[rows[name, "", "gross_output"]]
            values[rows[name, "", "carbon_cost"]] = carbon.bill(day, emitted, generated)
        if day.rules.reserve:
            self._add_reserve(values)
        values[np.abs(values) < 1e-10 * min(day.unit, 1.0)] = 0.0
        values.flags.writeable = False
        ahead = values[[row for account in COSTS for row in rows.holding(account, None)], today:].sum()
        return Settlement(rows, values[:, :today], day.rules.dt, objective, float(ahead))

    def _add_reserve(self, values: np.ndarray) -> None:
        rows = self._rows
        for offer in self._day.offers:
            for unit in offer.vpp.generator:
                own = rows.by_owner[offer.vpp.name, unit.name]
                on, output = values[own["on"]], values[own["output"]]
                values[own["reserve_left"]] = reserve.headroom(self._day, offer, unit, on, output)
        left, own = values[rows.holding("reserve_left", None)].sum(axis=0), rows.by_owner[reserve.OWNER]
        values[own["reserve_lacking"]] = np.maximum(values[own["reserve_required"]] - left, 0)

    def gradient(self, weights: Mapping[Key, np.ndarray | float]) -> np.ndarray:
        """How a weighted sum of today's reported values changes with each variable."""
        spread = np.zeros(self._constants.shape)
        for key, weight in weights.items():
            spread[self._rows[key], : self._day.rules.steps_per_day] = weight
        return spread.ravel() @ self._weights
