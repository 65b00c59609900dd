"""An evaluation's results: what each method's plans cost on wind that they never saw."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.case import Method
from scenarios.errors import InputError
from simulation.folders import plain, read_manifest, write_atomically, write_manifest
from simulation.inputs import Folder
from simulation.statistics import Estimate, cvar, estimate, ratio_of_means
from simulation.tables import frame_text, read_frame

BASELINE: Method = "deterministic"
IDEAL: Method = "perfect"
_UNKNOWN = Estimate(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class Evaluation:
    """`outcomes` has a row per method and wind day; `methods` sums it up. See docs/outputs.md."""

    manifest: dict[str, Any]
    outcomes: pd.DataFrame

    @cached_property
    def methods(self) -> pd.DataFrame:
        groups = dict(list(self.outcomes.groupby("method", sort=False)))
        costs = {method: days["total_cost"].to_numpy() for method, days in groups.items()}
        serial = self.manifest["mode"] == "backtest"
        distance = costs[BASELINE] - costs.get(IDEAL, costs[BASELINE])
        measurable = distance.mean() > 1e-6 * abs(costs[BASELINE]).mean()
        rows = {}
        for method, days in groups.items():
            saving = costs[BASELINE] - costs[method]
            worst = days.loc[days["total_cost"].idxmax()]
            rows[method] = {
                **_named("mean_cost", estimate(costs[method], serial=serial)),
                **_named("difference", estimate(costs[method] - costs[BASELINE], serial=serial)),
                **_named(
                    "gap_closed", ratio_of_means(saving, distance, serial=serial) if measurable else _UNKNOWN
                ),
                "cvar_95": cvar(costs[method]),
                "worst_cost": worst["total_cost"],
                "worst_day": f"{worst['date']:%Y-%m-%d}" if serial else f"sample {worst['sample']}",
                "mean_shed": days["shed"].mean(),
                "shed_frequency": days["sheds"].mean(),
                **{
                    f"mean_{name}": days[name].mean()
                    for name in ("surplus", "curtailed", "emissions", "shortfall")
                },
                "mean_objective": days["objective"].mean(),
                "overrun_frequency": days["overran"].mean(),
                "largest_gap": days["gap"].max(),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    def summary(self) -> dict[str, Any]:
        """As `vppc evaluate --json` prints it."""
        told = ("mode", "start", "days", "every", "samples", "shift", "seed", "notes", "warnings")
        facts = {"name": self.manifest["case"]["name"], **{key: self.manifest[key] for key in told}}
        return dict(plain(facts | {"methods": self.methods.to_dict("index")}))

    def save(self, folder: Path) -> None:
        write_atomically(
            folder / "outcomes.csv", frame_text(self.outcomes.assign(date=self.outcomes["date"].dt.date))
        )
        write_atomically(folder / "methods.csv", frame_text(self.methods.reset_index()))
        write_manifest(folder / "evaluation.json", self.manifest)


def _named(name: str, value: Estimate) -> dict[str, float]:
    return {name: value.mean, f"{name}_low": value.low, f"{name}_high": value.high}


def load_evaluation(folder: Folder) -> Evaluation:
    manifest, path = read_manifest(Path(folder) / "evaluation.json"), Path(folder) / "outcomes.csv"
    try:
        evaluation = Evaluation(
            manifest, read_frame(path.read_bytes(), text=("method", "status"), dates=("date",))
        )
        evaluation.summary()
    except (FileNotFoundError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{folder}: the evaluation is damaged ({error}). Run it again with --overwrite."
        ) from None
    return evaluation
