"""The adapter to OR-Tools' MathOpt.

It fills MathOpt's protos from arrays and calls the solver on them: the Python objects that MathOpt
would make for each variable cost more than a day's LP does.
"""

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np
from ortools.math_opt import (
    callback_pb2,
    model_parameters_pb2,
    model_pb2,
    model_update_pb2,
    parameters_pb2,
    result_pb2,
    solution_pb2,
)
from ortools.math_opt.core.python import solver as mathopt
from scipy import sparse

from optimizer.matrices import FEASIBILITY, InfeasibleError, Matrices, scaled_rows, to_matrices
from optimizer.program import Program

BACKENDS = {"highs": parameters_pb2.SOLVER_TYPE_HIGHS, "scip": parameters_pb2.SOLVER_TYPE_GSCIP}
_LONG_LP_ROWS = 5000  # smaller LPs end before Ctrl-C is missed, and a thread would slow them
_HIGHS_OFF = (
    "mip_heuristic_run_rins",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_root_reduced_cost",
    "mip_heuristic_run_feasibility_jump",
    "mip_allow_restart",
    "mip_detect_symmetry",
)
_INFEASIBLE = (
    result_pb2.TERMINATION_REASON_INFEASIBLE,
    result_pb2.TERMINATION_REASON_INFEASIBLE_OR_UNBOUNDED,
)
_STOPPED = (result_pb2.TERMINATION_REASON_FEASIBLE, result_pb2.TERMINATION_REASON_NO_SOLUTION_FOUND)


class SolverError(RuntimeError):
    """The solver failed on a program that has a solution."""


@dataclass(frozen=True)
class Effort:
    """How hard a MILP is searched."""

    backend: str
    gap: float
    tolerance: float = 0.0
    seconds: float | None = None
    nodes: int | None = None
    first_solution: bool = False


@dataclass(frozen=True)
class Solution:
    """In MW and $. `values` is None if a limit came before any solution."""

    values: np.ndarray | None
    objective: float
    bound: float
    nodes: int
    stopped: bool


def solve_milp(matrices: Matrices, effort: Effort, hint: np.ndarray | None = None) -> Solution:
    model, parameters = _model(matrices), _parameters(effort, matrices.unit)
    wishes = model_parameters_pb2.ModelSolveParametersProto()
    if hint is not None:
        known = np.flatnonzero(~np.isnan(hint))
        _fill(wishes.solution_hints.add().variable_values, known, (hint / matrices.scale)[known])
    result = _interruptibly(
        lambda: mathopt.solve(
            model,
            BACKENDS[effort.backend],
            parameters_pb2.SolverInitializerProto(),
            parameters,
            wishes,
            None,
            callback_pb2.CallbackRegistrationProto(),
            None,
            None,
        )
    )
    _require_progress(result, _STOPPED)
    found = [
        solution.primal_solution
        for solution in result.solutions
        if solution.primal_solution.feasibility_status == solution_pb2.SOLUTION_STATUS_FEASIBLE
    ]
    return Solution(
        values=_array(found[0].variable_values) * matrices.scale if found else None,
        objective=found[0].objective_value * matrices.unit if found else math.inf,
        bound=result.termination.objective_bounds.dual_bound * matrices.unit,
        nodes=result.solve_stats.node_count,
        stopped=result.termination.reason in _STOPPED,
    )


def solve_whole(program: Program, effort: Effort) -> Solution:
    """Solve again until no deferred row is broken."""
    while True:
        found = solve_milp(to_matrices(program), effort)
        if found.values is None or not program.catch_up(found.values):
            return found


class WarmLP:
    """A program without its integrality, kept in GLOP so that a change of bounds costs a few pivots."""

    def __init__(self, program: Program) -> None:
        self._program, self._families = program, len(program.rows)
        self.matrices = matrices = to_matrices(program)
        self.lower, self.upper = matrices.lower.copy(), matrices.upper.copy()
        self._cost = matrices.cost
        self._solver = self._start(_model(matrices, relaxed=True))
        self._parameters = parameters_pb2.SolveParametersProto()
        self._parameters.glop.use_preprocessing = False  # it would discard the last basis
        self._parameters.glop.use_scaling = False  # the matrices come scaled
        self._parameters.glop.use_dual_simplex = True
        self._parameters.glop.primal_feasibility_tolerance = FEASIBILITY
        self._wishes = model_parameters_pb2.ModelSolveParametersProto()
        self._wishes.reduced_costs_filter.filter_by_ids = True
        self._callbacks = callback_pb2.CallbackRegistrationProto()
        self._result: Any = None

    @staticmethod
    def _start(model: Any) -> Any:
        return mathopt.new(parameters_pb2.SOLVER_TYPE_GLOP, model, parameters_pb2.SolverInitializerProto())

    def bounds(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scale = self.matrices.scale[columns]
        return self.lower[columns] * scale, self.upper[columns] * scale

    def reset_bounds(self, columns: np.ndarray) -> None:
        scale = self.matrices.scale[columns]
        self.set_bounds(columns, self.matrices.lower[columns] * scale, self.matrices.upper[columns] * scale)

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray | float, upper: np.ndarray | float) -> None:
        scale = self.matrices.scale[columns]
        self.lower[columns], self.upper[columns] = lower / scale, upper / scale
        changed = np.unique(columns)
        update = model_update_pb2.ModelUpdateProto()
        _fill(update.variable_updates.lower_bounds, changed, self.lower[changed])
        _fill(update.variable_updates.upper_bounds, changed, self.upper[changed])
        self._update(update)

    @contextmanager
    def fixed(self, columns: np.ndarray, value: float) -> Iterator[None]:
        lower, upper = self.bounds(columns)
        self.set_bounds(columns, value, value)
        try:
            yield
        finally:
            self.set_bounds(columns, lower, upper)

    @contextmanager
    def tilted(self, costs: np.ndarray) -> Iterator[None]:
        """Add these costs to the objective for a while."""
        columns = np.flatnonzero(costs)
        self._set_costs(columns, self.matrices.cost + costs * self.matrices.scale / self.matrices.unit)
        try:
            yield
        finally:
            self._set_costs(columns, self.matrices.cost)

    def _set_costs(self, columns: np.ndarray, costs: np.ndarray) -> None:
        self._cost = costs
        update = model_update_pb2.ModelUpdateProto()
        _fill(update.objective_updates.linear_coefficients, columns, costs[columns])
        self._update(update)

    def _update(self, update: Any) -> None:
        if not self._solver.update(update):
            raise SolverError("GLOP refused a change of its model")

    def solve(self, *, doubt_failure: bool = True) -> tuple[np.ndarray, float]:
        """The optimal values and objective, within the program's deferred rows too."""
        while True:
            self._add_new_rows()
            values, objective = self._solve_once(doubt_failure)
            if not self._program.catch_up(values):
                return values, objective

    def _add_new_rows(self) -> None:
        old = self.matrices
        if self._families == len(self._program.rows):
            return
        weights, lower, upper = scaled_rows(self._program, old.unit, self._families)
        update = model_update_pb2.ModelUpdateProto()
        rows, entries = update.new_linear_constraints, update.linear_constraint_matrix_updates
        _fill_rows(rows, entries, weights, lower, upper, first=old.weights.shape[0])
        self._update(update)
        self._families = len(self._program.rows)
        self.matrices = replace(
            old,
            weights=sparse.vstack([old.weights, weights], format="csr"),
            row_lower=np.append(old.row_lower, lower),
            row_upper=np.append(old.row_upper, upper),
        )

    def _solve_once(self, doubt_failure: bool) -> tuple[np.ndarray, float]:
        result = self._run(self._parameters)
        if result.termination.reason != result_pb2.TERMINATION_REASON_OPTIMAL:
            if not doubt_failure:
                raise InfeasibleError("GLOP found no optimum")
            result = self._solve_afresh()
        self._result = result
        primal = result.solutions[0].primal_solution
        values = np.clip(_array(primal.variable_values), self.lower, self.upper)
        return values * self.matrices.scale, primal.objective_value * self.matrices.unit

    def _run(self, parameters: Any) -> Any:
        solve = partial(self._solver.solve, parameters, self._wishes, None, self._callbacks, None, None)
        return _interruptibly(solve) if self.matrices.weights.shape[0] > _LONG_LP_ROWS else solve()

    def _solve_afresh(self) -> Any:
        """A stale basis can mislead the simplex; believe a failure only if a cold start repeats it."""
        current = replace(self.matrices, lower=self.lower, upper=self.upper, cost=self._cost)
        self._solver = self._start(_model(current, relaxed=True))
        cautious = parameters_pb2.SolveParametersProto()
        cautious.glop.primal_feasibility_tolerance = 10 * FEASIBILITY
        cautious.glop.solution_feasibility_tolerance = 100 * FEASIBILITY
        result = self._run(cautious)
        _require_progress(result, ())
        return result

    def reduced_costs(self) -> np.ndarray:
        """What one more unit of each fixed variable would cost, in the last solution."""
        duals = _array(self._result.solutions[0].dual_solution.dual_values)
        return (self._cost - duals @ self.matrices.weights) * self.matrices.unit / self.matrices.scale


def _model(matrices: Matrices, *, relaxed: bool = False) -> Any:
    width = matrices.weights.shape[1]
    model = model_pb2.ModelProto()
    model.variables.ids.extend(range(width))
    model.variables.lower_bounds.extend(matrices.lower.tolist())
    model.variables.upper_bounds.extend(matrices.upper.tolist())
    model.variables.integers.extend([False] * width if relaxed else matrices.integer.tolist())
    priced = np.flatnonzero(matrices.cost)
    _fill(model.objective.linear_coefficients, priced, matrices.cost[priced])
    model.objective.offset = matrices.offset
    rows, entries = model.linear_constraints, model.linear_constraint_matrix
    _fill_rows(rows, entries, matrices.weights, matrices.row_lower, matrices.row_upper)
    return model


def _fill_rows(
    rows: Any, entries: Any, weights: sparse.csr_array, lower: np.ndarray, upper: np.ndarray, first: int = 0
) -> None:
    ids = first + np.arange(len(lower))
    rows.ids.extend(ids.tolist())
    rows.lower_bounds.extend(lower.tolist())
    rows.upper_bounds.extend(upper.tolist())
    entries.row_ids.extend(np.repeat(ids, np.diff(weights.indptr)).tolist())
    entries.column_ids.extend(weights.indices.tolist())
    entries.coefficients.extend(weights.data.tolist())


def _parameters(effort: Effort, unit: float) -> Any:
    parameters = parameters_pb2.SolveParametersProto(
        relative_gap_tolerance=effort.gap, absolute_gap_tolerance=effort.tolerance / unit
    )
    if effort.seconds is not None:
        parameters.time_limit.FromTimedelta(timedelta(seconds=max(effort.seconds, 1e-3)))
    if effort.nodes is not None:
        parameters.node_limit = max(effort.nodes, 1)
    if effort.first_solution:
        parameters.solution_limit = 1
    if effort.backend == "highs":
        parameters.highs.int_options["threads"] = 1
        # The first plan stands in for HiGHS's own heuristics; see docs/performance.md for the evidence.
        parameters.highs.int_options["mip_pscost_minreliable"] = 0
        for option in _HIGHS_OFF:
            parameters.highs.bool_options[option] = False
    return parameters


def _interruptibly(solve: Callable[[], Any]) -> Any:
    """Solve in a thread, since Python sees Ctrl-C only between its own instructions.

    An abandoned solve runs on unwatched. MathOpt's interrupter is no cure: HiGHS ignores it, and with it
    SCIP prints errors on every solve.
    """
    outcome: Future[Any] = Future()

    def work() -> None:
        try:
            outcome.set_result(solve())
        except Exception as error:
            outcome.set_exception(SolverError(f"the solver refused the day's model: {error}"))

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    while worker.is_alive():
        worker.join(0.2)
    return outcome.result()


def _require_progress(result: Any, tolerated: tuple[int, ...]) -> None:
    termination = result.termination
    if termination.reason in _INFEASIBLE:
        raise InfeasibleError("the solver proved that no solution exists")
    if termination.reason not in (result_pb2.TERMINATION_REASON_OPTIMAL, *tolerated):
        reason = result_pb2.TerminationReasonProto.Name(termination.reason)
        raise SolverError(f"the solver ended with {reason} {termination.detail}")


def _fill(vector: Any, ids: np.ndarray, values: np.ndarray) -> None:
    vector.ids.extend(ids.tolist())
    vector.values.extend(values.tolist())


def _array(vector: Any) -> np.ndarray:
    return np.fromiter(vector.values, float, len(vector.values))
