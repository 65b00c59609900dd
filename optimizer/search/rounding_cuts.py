"""Mixed-integer rounding of the rows in which whole units meet a need (Marchand and Wolsey, 2001).

A relaxation covers the last 100 MW with a third of a large unit. These cuts say that it takes the whole
unit, or others. Every switch counts as whole: those left continuous are whole in a best solution too.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from optimizer.linear import Linear, Rows
from optimizer.matrices import Matrices, by_column
from optimizer.program import Program

_NEEDS = ("balance", "enough_capacity", "lead_tier")
_ROUNDING = 1e-6
_LEAST_DEPTH = 1e-4
_MOST_CUTS = 50  # in a round; they are long, and slow the LP


class _Cut(NamedTuple):
    depth: float
    columns: np.ndarray
    weights: np.ndarray
    least: float


class RoundingCuts:
    """It works in the solver's units, on `weights·x ≥ least`."""

    def __init__(self, program: Program, matrices: Matrices) -> None:
        self._matrices, self._whole = matrices, ~by_column(program, "sized")
        self._needs, self._least = _one_sided(matrices, matrices.of_families(program, _NEEDS))
        # A row with one power and some switches is a ceiling on that power.
        weights, least = _one_sided(matrices, (matrices.weights != 0) @ (1.0 * ~self._whole) == 1)
        powers = sparse.coo_array(weights * ~self._whole)
        capped = powers.data < 0
        rows, self._capped, size = powers.row[capped], powers.col[capped], -powers.data[capped]
        self._room = sparse.csr_array(weights[rows] / size[:, np.newaxis])
        self._room_least = least[rows] / size

    def broken_by(self, solution: np.ndarray) -> Rows | None:
        x = solution / self._matrices.scale
        # Cuts of equal depth are one cut, found twice.
        cuts = {round(cut.depth, 7): cut for at_zero in (True, False) for cut in self._cuts(x, at_zero)}
        return self._as_rows([cuts[depth] for depth in heapq.nlargest(_MOST_CUTS, cuts)]) if cuts else None

    def _cuts(self, x: np.ndarray, at_zero_too: bool) -> Iterator[_Cut]:
        """Each power that is near its ceiling becomes that ceiling, less the room that is left."""
        room = self._room @ x - self._room_least
        order = np.argsort(room, kind="stable")
        tightest = order[np.unique(self._capped[order], return_index=True)[1]]
        columns = self._capped[tightest]
        above = x[columns] - self._matrices.lower[columns]
        near = room[tightest] < above + (_ROUNDING if at_zero_too else -_ROUNDING)
        rooms, offsets = self._room[tightest[near]], self._room_least[tightest[near]]
        uses = self._needs[:, columns[near]]
        rows, least = sparse.csr_array(self._needs + uses @ rooms), self._least + uses @ offsets
        # Room that helps to meet a need stays in its cut. Room that hinders may be dropped.
        helps = sparse.csr_array((-uses).maximum(0))
        kept, kept_least, spare = helps @ rooms, helps @ offsets, helps @ room[tightest[near]]
        undecided = 1.0 * (self._whole & (np.abs(x - np.rint(x)) > _ROUNDING))
        for row in np.flatnonzero(abs(rows) @ undecided > _ROUNDING).tolist():
            if cut := self._round(*_entries(rows, row), least[row], x, spare[row]):
                columns, weights = map(np.append, (cut.columns, cut.weights), _entries(kept, row))
                yield _Cut(cut.depth, columns, weights, cut.least + kept_least[row])

    def _round(
        self, columns: np.ndarray, weights: np.ndarray, least: float, x: np.ndarray, spare: float
    ) -> _Cut | None:
        """The deepest cut, with each variable counted from its nearer bound."""
        lower, upper, at = self._matrices.lower[columns], self._matrices.upper[columns], x[columns]
        from_top, whole = upper - at < at - lower, self._whole[columns]
        sign, origin = np.where(from_top, -1.0, 1.0), np.where(from_top, upper, lower)
        if not np.isfinite(origin).all():
            return None
        need, gives, distance = (
            least - weights @ origin,
            weights * sign * (upper > lower),
            (at - origin) * sign,
        )
        sizes = np.unique(np.abs(gives[whole & (distance > _ROUNDING)]).round(9))
        sizes = np.append(sizes, sizes / 2)[:, np.newaxis]
        sizes = sizes[sizes[:, 0] > 1e-3]
        rest = need % sizes
        rounded = rest * (gives // sizes) + np.minimum(gives % sizes, rest)
        cuts, needs = np.where(whole, rounded, np.maximum(gives, 0)), (rest * (need // sizes + 1))[:, 0]
        depth = (needs - cuts @ distance - spare) / np.maximum(np.linalg.norm(cuts, axis=1), _ROUNDING)
        depth[np.abs((rest / sizes)[:, 0] - 0.5) > 0.49] = 0  # too near to whole to be trusted
        if depth.max(initial=0) < _LEAST_DEPTH:
            return None
        best = sign * cuts[depth.argmax()]
        return _Cut(depth.max(), columns, best, needs[depth.argmax()] + best @ origin - 1e-9)

    def _as_rows(self, cuts: list[_Cut]) -> Rows:
        shape = len(cuts), max(len(cut.columns) for cut in cuts)
        columns, weights = np.zeros(shape, dtype=int), np.zeros(shape)
        for row, cut in enumerate(cuts):
            columns[row, : len(cut.columns)], weights[row, : len(cut.columns)] = cut.columns, cut.weights
        in_mw = np.where(((weights != 0) & ~self._whole[columns]).any(axis=1), self._matrices.unit, 1.0)
        least = np.array([cut.least for cut in cuts])
        return Linear(weights / self._matrices.scale[columns], columns, -least) * in_mw >= 0.0


def _one_sided(matrices: Matrices, chosen: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """Each finite side of these rows, as `weights·x ≥ least`."""
    below = np.flatnonzero(chosen & np.isfinite(matrices.row_lower))
    above = np.flatnonzero(chosen & np.isfinite(matrices.row_upper))
    weights = sparse.vstack([matrices.weights[below], -matrices.weights[above]], format="csr")
    return weights, np.append(matrices.row_lower[below], -matrices.row_upper[above])


def _entries(matrix: sparse.csr_array, row: int) -> tuple[np.ndarray, np.ndarray]:
    span = slice(*matrix.indptr[row : row + 2])
    return matrix.indices[span], matrix.data[span]
