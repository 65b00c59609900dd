"""A stand-in for the model that is far faster, since it settles each hour alone.

An hour is a choice of gas and diesel output, with coal taking the rest. Its optimum lies where two limits
meet, so all such corners are tried. There are no ramps, battery or shifts, and DRO meets only its mean wind.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from benchmarks.paper_fit.profiles import HOURS, profiles
from benchmarks.paper_fit.targets import SETTINGS
from benchmarks.paper_fit.unknowns import Unknowns
from simulation.reproduction.settings import AS_WRITTEN

# These repeat example.toml.in. The model has the last word, so a difference could only slow the search.
_GAS, _DIESEL, _COAL = 0.4, 0.6, 1.5  # t/MWh
_TONNES_PER_MWH, _CAPTURE_COST = 4.0, 7.5
_PRICE = 40.0
_INTERRUPTED, _INTERRUPTED_HOURS = 0.06, 11  # MW, and in how many hours of the highest net load
_OTHER_COSTS = 67.0  # $, of VPP 1 and VPP 4
_MIN_DOWN = 3
_STOP_SHARE = 0.5

_MOST_CLIPPED = 0.08  # of the forecast's peak, since the paper's days centre on the forecast
_IMPOSSIBLE, _SLACK = 1e5, 1e-7
_PROPORTION = np.array([float(each.level) if each.study == "proportion" else 1.0 for each in SETTINGS])
_PRICE_PAID = np.array([float(each.level) if each.study == "price" else _PRICE for each in SETTINGS])
_PRICE_SEEN = _PRICE_PAID * [each.reading == AS_WRITTEN for each in SETTINGS]
_IS_DRO = np.array([each.level == "dro" for each in SETTINGS])
_STOPS, _STARTS = np.triu_indices(len(HOURS) + 1, _MIN_DOWN)


class _Corners(NamedTuple):
    """Flat arrays. `slot` counts through the hours of each setting."""

    slot: np.ndarray
    gas: np.ndarray
    diesel: np.ndarray
    coal: np.ndarray


def hourly_costs(u: Unknowns) -> np.ndarray | None:
    """As `loss` takes them. None if wind would be curtailed or clipped too much, or load shed."""
    series = profiles(u)
    wind = series["wind_forecast"]
    clipped = _clipped(wind, u.wind_capacity)
    net = series["load"] - series["pv"] - wind
    net[np.argsort(net)[-_INTERRUPTED_HOURS:]] -= _INTERRUPTED
    if net.min() < u.coal_min or clipped.max() > _MOST_CLIPPED * wind.max():
        return None
    corners = _corners(u, (net + np.outer(_IS_DRO, clipped)).ravel())
    slot, gas, diesel, coal = corners
    setting = slot // len(HOURS)
    captured, allowed = _capture(u, corners, _PROPORTION[setting], _PRICE_SEEN[setting])
    vpp2 = u.gas_cost * gas + u.diesel_cost * diesel + u.diesel_no_load * (diesel > _SLACK)
    vpp3 = u.coal_cost * coal + u.coal_no_load * (coal > _SLACK) + _CAPTURE_COST * captured
    excess = _GAS * gas + _DIESEL * diesel + _COAL * coal - captured - u.quota * (gas + diesel + coal)
    objective = vpp2 + vpp3 + _PRICE_SEEN[setting] * excess

    on_cost, on = _cheapest(slot, objective, allowed & (coal > _SLACK))
    off_cost, off = _cheapest(slot, objective, allowed & (coal <= _SLACK))
    stopped, switching = _coal_break(off_cost - on_cost, u.start_cost)
    if (np.where(stopped, off_cost, on_cost) >= _IMPOSSIBLE).any():
        return None
    chosen = np.where(stopped, off, on)
    accounts = [vpp2[chosen].sum(1), vpp3[chosen].sum(1) + switching, _PRICE_PAID * excess[chosen].sum(1)]
    return np.column_stack([*accounts, sum(accounts) + _OTHER_COSTS])


def _clipped(wind: np.ndarray, capacity: float) -> np.ndarray:
    """By how much the mean of the paper's normal draws, held within the farm's range, misses the forecast."""
    deviation = np.sqrt(0.5 * wind)
    room = np.array([capacity - wind, wind]) / deviation
    above, below = deviation * (np.exp(-(room**2) / 2) / np.sqrt(2 * np.pi) - room * ndtr(-room))
    return above - below


def _corners(u: Unknowns, load: np.ndarray) -> _Corners:
    gases, diesels, borders = (0, u.gas_min, u.gas_max), (0, u.diesel_min, u.diesel_max), u.thresholds
    most = _TONNES_PER_MWH * u.capture_power
    coals = (
        0,
        u.coal_min,
        u.coal_max,
        *((border + extra) / _COAL for border in borders for extra in (0, most)),
    )
    duty = np.repeat(_PROPORTION, len(HOURS)) * (u.gas_max + u.diesel_max)

    points: list[tuple[float | np.ndarray, float | np.ndarray]] = [(g, d) for g in gases for d in diesels]
    points += [(g, (border - _GAS * g) / _DIESEL) for g in gases for border in borders]
    points += [((border - _DIESEL * d) / _GAS, d) for d in diesels for border in borders]
    for both in (duty, *(load - coal for coal in coals)):
        mixes = [(border - _GAS * both) / (_DIESEL - _GAS) for border in borders]
        points += [(g, both - g) for g in gases] + [(both - d, d) for d in (*diesels, *mixes)]
    gas, diesel = np.empty((2, len(points), len(load)))
    for place, point in enumerate(points):
        gas[place], diesel[place] = point
    coal = load - gas - diesel
    kept = _runs(gas, u.gas_min, u.gas_max) & _runs(diesel, u.diesel_min, u.diesel_max)
    slot, row = np.nonzero((kept & _runs(coal, u.coal_min, u.coal_max)).T)
    return _Corners(slot, gas[row, slot], diesel[row, slot], coal[row, slot])


def _runs(output: np.ndarray, least: float, most: float) -> np.ndarray:
    return (np.abs(output) < _SLACK) | ((output > least - _SLACK) & (output < most + _SLACK))


def _capture(
    u: Unknowns, corners: _Corners, proportion: np.ndarray, price: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each corner's best capture in t/h, and whether the priority rule allows the corner at all."""
    _, gas, diesel, coal = corners
    idle = gas + diesel < _SLACK
    emitted = np.where(idle, _GAS * u.gas_max + _DIESEL * u.diesel_max, _GAS * gas + _DIESEL * diesel)
    best_tier, worst_tier = (np.searchsorted(u.thresholds, emitted + side) for side in (-_SLACK, _SLACK))
    vpp2_may_lead = (gas + diesel > proportion * (u.gas_max + u.diesel_max) - _SLACK) | (coal < _SLACK)
    vpp3_may_lead = (coal > proportion * u.coal_max - _SLACK) | idle
    least, most = np.full(len(coal), _IMPOSSIBLE), np.full(len(coal), -_IMPOSSIBLE)
    for tier, (bottom, top) in enumerate(pairwise((0, *u.thresholds, np.inf))):
        low = np.maximum(_COAL * coal - top, 0)
        high = np.minimum(_COAL * coal - bottom, _TONNES_PER_MWH * u.capture_power)
        fits = (
            (low < high + _SLACK)
            & ((tier <= worst_tier) | vpp2_may_lead)
            & ((tier >= best_tier) | vpp3_may_lead)
        )
        fits |= (coal < _SLACK) & (tier == 0)
        least, most = (
            np.where(fits, np.minimum(least, low), least),
            np.where(fits, np.maximum(most, high), most),
        )
    return np.where(price > _CAPTURE_COST, most, least), least < _IMPOSSIBLE


def _cheapest(slot: np.ndarray, objective: np.ndarray, among: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least objective and its corner, by setting and hour."""
    shape = len(SETTINGS), len(HOURS)
    cost, corner = np.full(shape[0] * shape[1], _IMPOSSIBLE), np.zeros(shape[0] * shape[1], int)
    np.minimum.at(cost, slot[among], objective[among])
    winners = np.flatnonzero(among & (objective == cost[slot]))
    corner[slot[winners]] = winners
    return cost.reshape(shape), corner.reshape(shape)


def _coal_break(extra: np.ndarray, start_cost: float) -> tuple[np.ndarray, np.ndarray]:
    """The hours of coal's best break, if one pays, and its stop and start costs. `extra` is by hour off."""
    running_sum = np.pad(extra.cumsum(axis=1), ((0, 0), (1, 0)))
    switching = start_cost * (_STOP_SHARE + (len(HOURS) > _STARTS))
    change = running_sum[:, _STARTS] - running_sum[:, _STOPS] + switching
    best, pays = change.argmin(axis=1), change.min(axis=1) < 0
    stopped = pays[:, None] & (_STOPS[best, None] <= HOURS) & (_STARTS[best, None] > HOURS)
    return stopped, pays * switching[best]
