"""Values at another step: finer ones are averaged over time, and coarser ones are held."""

import numpy as np


def resample(starts: np.ndarray, values: np.ndarray, begin: int, step: int, count: int) -> np.ndarray:
    """The mean in each of `count` steps from `begin`. A value lasts until the next one starts."""
    borders = begin + step * np.arange(count + 1)
    inside = (starts > begin) & (starts < borders[-1]) & ((starts - begin) % step != 0)
    cuts = np.sort(np.concatenate([borders, starts[inside]]), kind="stable")
    pieces = values[np.searchsorted(starts, cuts[:-1], side="right") - 1]
    firsts = np.searchsorted(cuts, borders[:-1])
    # Averaging the differences from a step's first piece returns a constant exactly.
    base = pieces[firsts]
    weighted = (pieces - np.repeat(base, np.diff(firsts, append=len(pieces)))) * np.diff(cuts)
    means = base + np.add.reduceat(weighted, firsts) / step
    return np.maximum(means, np.minimum.reduceat(pieces, firsts)) + 0.0  # never a hair below zero, nor -0
