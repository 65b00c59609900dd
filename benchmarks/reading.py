"""How reading time grows with a file's rows. Run: python benchmarks/reading.py"""

import json
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from scenarios.files.time.dated_file import open_dated
from scenarios.study import load_study

CASE = """
series = { file = "series.csv", timezone = "Europe/Berlin" }
wind.capacity = 5000
"""


def _download(rows: int) -> str:
    """Quarter hours in local time, day first, with decimal commas: more work than a clean file."""
    times = pd.date_range("2010-01-01", periods=rows, freq="15min", tz="Europe/Berlin")
    values = np.random.default_rng(0).uniform(0, 1200, (rows, 3))
    frame = pd.DataFrame(values, columns=["load [MWh]", "pv [MWh]", "wind_forecast [MWh]"])
    frame.insert(0, "time", times.tz_localize(None).strftime("%d.%m.%Y %H:%M"))
    return frame.to_csv(sep=";", decimal=",", float_format="%.2f", index=False)


def _seconds_to_read(text: str) -> float:
    open_dated.cache_clear()  # it knows a file by its content
    with tempfile.TemporaryDirectory() as name:
        (Path(name) / "series.csv").write_text(text)
        (Path(name) / "case.toml").write_text(CASE)
        began = time.process_time()
        load_study(Path(name) / "case.toml")
        return time.process_time() - began


def measure(rows: int = 17_520, repeats: int = 5) -> dict[str, float]:
    """Median processor seconds to read `rows` rows and ten times as many."""
    texts = _download(rows), _download(10 * rows)
    _seconds_to_read(texts[0])
    runs = [[_seconds_to_read(text) for text in texts] for _ in range(repeats)]
    small, large = map(statistics.median, zip(*runs, strict=True))
    return {"rows": rows, "seconds": small, "seconds_ten_times": large, "ratio": large / small}


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
