"""Search the hourly stand-in from several seeds, and then correct each find against the real model."""

from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass

import numpy as np
from scipy.optimize import differential_evolution

from benchmarks.paper_fit.example import fit_solar_ramp, model_costs
from benchmarks.paper_fit.hourly import hourly_costs
from benchmarks.paper_fit.targets import loss
from benchmarks.paper_fit.unknowns import BOUNDS, Unknowns

_RULED_OUT = 1e3
_WIDE_GENERATIONS, _NEAR_GENERATIONS = 250, 60
_REACHES = (0.2, 0.1, 0.1, 0.05, 0.05, 0.03)  # of each range, in successive corrections


@dataclass(frozen=True)
class Fit:
    """`costs` are the real model's."""

    seed: int
    unknowns: Unknowns
    solar_ramp: float
    costs: np.ndarray

    @property
    def loss(self) -> float:
        return loss(self.costs)


def search(seeds: Iterable[int], tell: Callable[[Fit], None]) -> Fit:
    """The fit with the least loss in the real model. No verdict has a say."""
    fits = []
    for seed in seeds:
        fits.append(_correct(_explore(seed)))
        tell(fits[-1])
    return min(fits, key=lambda each: each.loss)


def _explore(seed: int) -> Fit:
    return _judged(seed, _minimise(np.zeros(1), np.array(BOUNDS), _WIDE_GENERATIONS, [seed]))


def _correct(fit: Fit) -> Fit:
    """Shift the stand-in until it agrees with the model at the best point, and search near that point."""
    low, high = np.array(BOUNDS).T
    for attempt, reach in enumerate(_REACHES, start=1):
        centre, radius = np.array(astuple(fit.unknowns)), reach * (high - low)
        bounds = np.column_stack([np.maximum(centre - radius, low), np.minimum(centre + radius, high)])
        offsets = fit.costs - hourly_costs(fit.unknowns)
        near = _judged(fit.seed, _minimise(offsets, bounds, _NEAR_GENERATIONS, [fit.seed, attempt]))
        fit = min(fit, near, key=lambda each: each.loss)
    return fit


def _minimise(offsets: np.ndarray, bounds: np.ndarray, generations: int, key: list[int]) -> Unknowns:
    def objective(values: np.ndarray) -> float:
        costs = hourly_costs(Unknowns.rounded(values))
        return _RULED_OUT if costs is None else loss(costs + offsets)

    best = differential_evolution(
        objective,
        bounds,
        strategy="randtobest1bin",
        maxiter=generations,
        popsize=5,
        mutation=(0.4, 0.9),
        recombination=0.9,
        tol=0,
        polish=False,  # the loss has steps, so gradients mislead
        rng=np.random.default_rng(key),
    )
    return Unknowns.rounded(best.x)


def _judged(seed: int, unknowns: Unknowns) -> Fit:
    solar_ramp = fit_solar_ramp(unknowns)
    return Fit(seed, unknowns, solar_ramp, model_costs(unknowns, solar_ramp))
