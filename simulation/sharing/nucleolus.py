"""The least core and the nucleolus, by linear programs in the shares and the largest excess."""

from typing import Any

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog

from simulation.sharing.games import Game

_EXACT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_ZERO = 1e-8


def least_core_value(game: Game) -> float:
    """The least that any split can make the largest excess. Above 0, the core is empty."""
    if game.size == 1:
        return 0.0
    scale, whole = _scale(game), np.ones((1, game.size))
    found = _least_excess(game.membership, game.part_gains / scale, whole, np.array([game.gain / scale]))
    return float(scale * found.fun)


def nucleolus(game: Game) -> np.ndarray:
    """The split whose largest excess is least, then its second largest, and so on.

    No player gets less than alone. If the gain is too small for that, this is the prenucleolus.
    """
    scale = _scale(game)
    rows, gains = game.membership, game.part_gains / scale
    alone = np.array([game.gains[1 << player] for player in range(game.size)]) / scale
    floors = alone if game.gain / scale >= alone.sum() else None
    settled, amounts = np.ones((1, game.size)), np.array([game.gain / scale])
    shares, freedom = amounts, null_space(settled)
    while freedom.size:
        undecided = np.abs(rows @ freedom).max(axis=1) > _ZERO
        rows, gains = rows[undecided], gains[undecided]
        found = _least_excess(rows, gains, settled, amounts, floors)
        shares = found.x[:-1]
        # A row with a dual price is tight in every optimum. One that is merely tight here may not be.
        for row in rows[found.ineqlin.marginals < -_ZERO]:
            if np.abs(row @ freedom).max(initial=0.0) > _ZERO:
                settled = np.vstack([settled, row])
                freedom = null_space(settled)
        amounts = settled @ shares
    return np.asarray(scale * shares)


def _scale(game: Game) -> float:
    return max(map(abs, game.gains.values())) or 1.0


def _least_excess(
    rows: np.ndarray,
    gains: np.ndarray,
    settled: np.ndarray,
    amounts: np.ndarray,
    floors: np.ndarray | None = None,
) -> Any:
    """Minimise the largest of gains − rows · shares, where settled · shares = amounts."""
    size = rows.shape[1]
    lowest = np.append(np.full(size, -np.inf) if floors is None else floors, -np.inf)
    found = linprog(
        np.append(np.zeros(size), 1.0),
        A_ub=-np.column_stack([rows, np.ones(len(rows))]),
        b_ub=-gains,
        A_eq=np.column_stack([settled, np.zeros(len(settled))]),
        b_eq=amounts,
        bounds=np.column_stack([lowest, np.full(size + 1, np.inf)]),
        method="highs-ds",
        options=_EXACT,
    )
    if not found.success:
        raise RuntimeError(f"the least core was not found: {found.message}")
    return found
