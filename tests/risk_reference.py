"""The inner maximum as one plain LP, written apart from the product's."""

import numpy as np
from scipy.optimize import linprog


def worst_value(shares, costs, *, distances=None, radius=0.0, thetas=(2, 1), weight=0.0, level=0.0):
    """The most of (1 − weight) × mean + weight × CVaR. Its columns: every move, q, and each |p − p⁰|."""
    count = len(shares)
    one, none, zeros = np.eye(count), np.zeros((count, count)), np.zeros(count)
    leaves, arrives = np.kron(one, np.ones(count)), np.tile(one, count)
    lengths = np.zeros(count**2) if distances is None else np.ravel(distances)
    found = linprog(
        -np.r_[(1 - weight) * np.asarray(costs) @ arrives, weight * np.asarray(costs), zeros],
        A_ub=np.vstack(
            [
                np.r_[lengths, zeros, zeros],
                np.c_[-arrives / (1 - level), one, none],
                np.c_[arrives, none, -one],
                np.c_[-arrives, none, -one],
                np.r_[0 * lengths, zeros, zeros + 1],
            ]
        ),
        b_ub=np.r_[radius, zeros, shares, -np.asarray(shares), thetas[0]],
        A_eq=np.vstack([np.c_[leaves, none, none], np.r_[0 * lengths, zeros + 1, zeros]]),
        b_eq=np.r_[shares, 1],
        bounds=[(0, None)] * (count**2 + count) + [(0, thetas[1])] * count,
    )
    assert found.success
    return -found.fun
