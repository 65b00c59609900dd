"""A first plan and a first lower bound, cheaply: round the relaxation of a master with merged scenarios."""

import itertools
import math
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from optimizer.day import Day
from optimizer.master import Master
from optimizer.matrices import InfeasibleError, to_matrices
from optimizer.results import Schedule
from optimizer.solver import Effort, SolverError, WarmLP, solve_milp, solve_whole
from scenarios.weather.powers import Powers, is_demand


def first_plan(day: Day, scenarios: Powers, shares: np.ndarray, deadline: float) -> tuple[Schedule, float]:
    """A lawful schedule, and a bound on the optimum for any W that holds these shares.

    Past the deadline it rounds more roughly, but still ends: a day needs a plan.
    """
    scenarios, shares = scenarios.pick(shares > 0), shares[shares > 0]
    if _convex_in(day, scenarios):
        scenarios, shares = _merge(scenarios, shares)
    master = Master(day, scenarios)
    master.minimise_worst_of([shares])
    relaxation = WarmLP(master.program)
    with suppress(SolverError):  # GLOP gives up on some ill-conditioned relaxations
        solution, bound = relaxation.solve()
        if (rounded := _dive(relaxation, solution, deadline)) is not None:
            return master.schedule(rounded), bound
    found = solve_whole(master.program, Effort(day.rules.solver.backend, gap=1.0, first_solution=True))
    if found.values is None:
        raise SolverError("the solver found no plan")
    matrices = to_matrices(master.program)
    relaxed = solve_milp(replace(matrices, integer=np.zeros_like(matrices.integer)), Effort("highs", gap=0.0))
    return master.schedule(found.values), max(found.bound, relaxed.objective)


def _convex_in(day: Day, scenarios: Powers) -> bool:
    """Cost is, but where a ramp widens with the weather or a load may turn negative."""
    loads = [name for name in day.forecasts if is_demand(name)]
    feeds_in = any((scenarios.get(name, day.forecasts[name]) < 0).any() for name in loads)
    widens = any(offer.vpp.ramp is not None and day.follows_weather(offer) for offer in day.offers)
    return not widens and not (feeds_in and any(name in scenarios for name in loads))


def _merge(scenarios: Powers, shares: np.ndarray) -> tuple[Powers, np.ndarray]:
    """The scarcest scenario, and means of the rest. Cost is convex in them, so merging cannot raise it."""
    order = np.argsort(scenarios.supply.sum(axis=1), kind="stable")
    groups = [order[:1], *np.array_split(order[1:], 1 + len(order) // 15)] if len(order) > 1 else [order]
    means = [
        scenarios.pick(group).apply(partial(np.average, axis=0, weights=shares[group])) for group in groups
    ]
    return Powers.stack(means), np.array([shares[group].sum() for group in groups])


def _dive(relaxation: WarmLP, solution: np.ndarray, deadline: float) -> np.ndarray | None:
    """Fix the switches that are nearest to on, re-solving as it goes; None at a dead end."""
    switches = np.flatnonzero(relaxation.matrices.integer)
    for turn in itertools.count():
        undecided = switches[np.abs(solution[switches] - np.rint(solution[switches])) > 1e-6]
        if not undecided.size:
            return solution
        nearest = undecided[np.argsort(-solution[undecided], kind="stable")]
        size = len(nearest) if time.perf_counter() > deadline else 1 + turn // 8 + len(nearest) // 25
        while (fixed := _fix(relaxation, nearest[:size], solution)) is None and size > 1:
            size //= 2
        if fixed is None:
            break
        solution = fixed
    return None


def _fix(relaxation: WarmLP, batch: np.ndarray, solution: np.ndarray) -> np.ndarray | None:
    """Switch a batch on or off, whichever is cheaper. Off can shed load, so even a small value may go on."""
    best: tuple[float, float, np.ndarray | None] = (math.inf, 0.0, None)
    for state in (1.0, 0.0):
        relaxation.set_bounds(batch, state, state)
        try:
            values, cost = relaxation.solve(doubt_failure=False)
        except InfeasibleError:
            continue
        if cost < best[0]:
            best = (cost, state, values)
        if solution[batch].min() > 0.75:
            break
    _, state, chosen = best
    if chosen is None:
        relaxation.reset_bounds(batch)
    else:
        relaxation.set_bounds(batch, state, state)
    return chosen
