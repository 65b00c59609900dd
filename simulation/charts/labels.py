"""A frame's figures as text, for charts and pages."""

import re

import pandas as pd

from simulation.charts.style import number
from simulation.statistics.reasons import with_interval


def in_percent(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    """With a share and the ends of its interval times 100."""
    return frame.assign(**100 * frame[[column, f"{column}_low", f"{column}_high"]])


def with_intervals(frame: pd.DataFrame, column: str) -> list[str]:
    """Each mean with its interval, or with why it has none. A line may break only before the bracket."""
    rows = frame.filter([column + end for end in ("", "_low", "_high", "_why")]).to_dict("records")
    return [re.sub(r" (?!\()", "\u00a0", with_interval(row, column, number)) for row in rows]
