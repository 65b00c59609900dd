"""Small cases written from Python, for values that can be worked out on paper."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import tomlkit

ROOT = Path(__file__).resolve().parents[1]
VPPC = [sys.executable, "-m", "simulation"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}


def unit(name="unit", **keys):
    return {
        "name": name,
        "min_output": 0.0,
        "max_output": 10.0,
        "marginal_cost": 10.0,
        "intensity": 0.0,
    } | keys


def battery(**keys):
    levels = {"min_energy": 0.0, "max_energy": 2.0, "initial_energy": 1.0}
    return {"name": "store", "power": 1.0, "efficiency": 1.0, "cycle_cost": 0.0} | levels | keys


def capture(**keys):
    return {"max_power": 0.2, "tonnes_per_mwh": 4.0, "operating_cost": 10.0, "storage_cost": 5.0} | keys


def owner(*generators, name=None, **assets):
    """A VPP, named after its first generator unless told."""
    return {"name": name or generators[0]["name"], "generator": list(generators)} | assets


def write_case(folder, vpps, load, *, step_minutes=60, wind=None, actual=None, columns=None, **tables):
    """A deterministic case, solved exactly. The real wind is the forecast unless `actual` is given."""
    folder.mkdir(parents=True, exist_ok=True)
    times = pd.date_range("2021-01-01", periods=len(load), freq=f"{step_minutes}min")
    series = {"time": times.strftime("%Y-%m-%d %H:%M"), "load": load} | (columns or {})
    case = {
        "series": "series.csv",
        "step_minutes": step_minutes,
        "uncertainty": {"method": "deterministic"},
        "solver": {"gap": 0.0, "tolerance": 0.0},
    }
    if wind is not None:
        series |= {"wind_forecast": wind, "wind_actual": wind if actual is None else actual}
        capacity = float(max(np.max(series["wind_forecast"]), np.max(series["wind_actual"])))
        case["wind"] = {"capacity": capacity, "curtailment_cost": tables.pop("curtailment_cost", 0.0)}
        case["wind"] |= {"bus": tables.pop("wind_bus")} if "wind_bus" in tables else {}
    pd.DataFrame(series).to_csv(folder / "series.csv", index=False)
    (folder / "case.toml").write_text(tomlkit.dumps(case | tables | {"vpp": vpps}), encoding="utf-8")
    return folder / "case.toml"


def values(run, vpp, asset, variable):
    steps = run.steps
    chosen = steps[(steps["vpp"] == vpp) & (steps["asset"] == asset) & (steps["variable"] == variable)]
    assert len(chosen), (vpp, asset, variable)
    return chosen["value"].to_numpy()


def vppc(*arguments, **options):
    """Run the command as a user would."""
    command = [*VPPC, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, timeout=300, **options)


def stored_files(folder):
    """A run's files, timings aside."""
    return {path.name: path.read_bytes() for path in folder.glob("[a-z]*") if path.name != "timings.csv"}


def assert_same_numbers(one, other):
    """Two studies, to the last bit."""

    def numbers(study):
        table, prices = study.scenario_table, study.carbon_prices
        series = {name: days.tolist() for name, days in study.series.values.items()}
        return (
            study.series.start,
            series,
            table is None or table.tolist(),
            prices and (prices.days, prices.prices),
        )

    assert numbers(one) == numbers(other)
