"""A frame's figures as text, for charts and pages."""

import pandas as pd

from simulation.charts.style import number
from simulation.intervals import with_interval


def with_intervals(frame: pd.DataFrame, column: str) -> list[str]:
    """Each mean with its interval, or with why it has none. A page does not break the line within one."""
    rows = frame.filter([column + end for end in ("", "_low", "_high", "_why")]).to_dict("records")
    return [with_interval(row, column, number).replace(" ", "\u00a0") for row in rows]
