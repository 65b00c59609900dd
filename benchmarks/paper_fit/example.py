"""A candidate as the example's two files, and its costs in the real model."""

import tempfile
from bisect import bisect_left
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.paper_fit.profiles import HOURS, profiles
from benchmarks.paper_fit.targets import ACCOUNTS, PAPER, SETTINGS
from benchmarks.paper_fit.unknowns import Unknowns
from scenarios.study import load_study
from simulation.reproduction.fit import fit_errors
from simulation.reproduction.running import studies_table
from simulation.reproduction.settings import COMMON, Setting, all_settings, fitted_settings
from simulation.reproduction.tasks import solve, solve_all

_TEMPLATE = Path(__file__).with_name("example.toml.in")
_QUICKER = "solver.gap=0.0001"  # the search needs no proof of the last cents
_SOLAR_RAMPS = [step / 200 for step in range(10, 74)]  # MW/h
_SOLAR_COST = np.mean([row["vpp1_cost"] for row in PAPER])


def write_example(unknowns: Unknowns, solar_ramp: float, folder: Path) -> Path:
    series = profiles(unknowns)
    rows = [
        f"2023-06-01 {hour:02}:00," + ",".join(f"{mw[hour]:.2f}" for mw in series.values()) for hour in HOURS
    ]
    lines = [",".join(["time", *series]), *rows]
    (folder / "paper-fitted-day.csv").write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
    case = _TEMPLATE.read_text(encoding="utf-8").format(
        u=unknowns,
        solar_ramp=solar_ramp,
        stop_cost=unknowns.start_cost / 2,
    )
    path = folder / "paper-fitted.toml"
    path.write_text(case, encoding="utf-8", newline="\n")
    return path


def fit_solar_ramp(unknowns: Unknowns) -> float:
    """VPP 1 pays for keeping its ramp and for little else, so its mean cost in the tables fixes that."""

    def is_loose(ramp: float) -> bool:
        return bool(_plan(unknowns, ramp, SETTINGS[0])["vpp1_cost"] <= _SOLAR_COST)

    return _SOLAR_RAMPS[bisect_left(_SOLAR_RAMPS, True, hi=len(_SOLAR_RAMPS) - 1, key=is_loose)]


def model_costs(unknowns: Unknowns, solar_ramp: float) -> np.ndarray:
    """As `loss` takes them."""
    plans = [_plan(unknowns, solar_ramp, setting) for setting in SETTINGS]
    return np.array([[plan[account] for account in ACCOUNTS] for plan in plans])


def example_errors(path: Path) -> pd.DataFrame:
    """As `vppc reproduce` reports them."""
    settings = [*fitted_settings(), *(each for each in all_settings() if each.study == "price")]
    studies = {each: load_study(path, [*COMMON, *each.changes]) for each in settings}
    return fit_errors(studies_table(solve_all(studies, 1, None)[0], studies))


def _plan(unknowns: Unknowns, solar_ramp: float, setting: Setting) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = write_example(unknowns, solar_ramp, Path(folder))
        return solve(load_study(path, [*COMMON, *setting.changes, _QUICKER])).figures
