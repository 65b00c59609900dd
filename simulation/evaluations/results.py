"""An evaluation's results: what each method's plans cost on wind that they never saw."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scenarios.case import Method
from scenarios.errors import InputError
from simulation.cases.inputs import Folder
from simulation.statistics.estimates import Estimate, Sample, cvar, estimate, ratio_of_means
from simulation.statistics.reasons import FEWEST_FOR_CVAR, Why, interval_notes
from simulation.storage.disk import read_bytes
from simulation.storage.folders import plain, read_manifest, write_atomically, write_manifest
from simulation.storage.tables import frame_text, read_frame

BASELINE: Method = "deterministic"
IDEAL: Method = "perfect"
UNMET = {
    "unmet_level": "A battery's final level",
    "unmet_payback": "A shifted load's payback",
    "ramp_slack": "A VPP's ramp",
}
ENERGIES = ("surplus", "curtailed", "emissions", "shortfall", *UNMET)
_INTERVALS = ("mean_cost", "difference", "gap_closed")


@dataclass(frozen=True)
class Evaluation:
    """`outcomes` has a row per method and wind day; `methods` sums it up. See docs/evaluation.md."""

    manifest: dict[str, Any]
    outcomes: pd.DataFrame

    @cached_property
    def costs(self) -> pd.Series:
        """What each row of `outcomes` is judged by: the day's cost, and what it leaves to the look-ahead."""
        return self.outcomes["total_cost"] + self.outcomes.get("carried_cost", 0.0)

    @cached_property
    def methods(self) -> pd.DataFrame:
        rows = {}
        for method, days in self.outcomes.groupby("method", sort=False):
            sample, costs = self._samples[method], self.costs[days.index]
            worst, energies = days.loc[costs.idxmax()], days.reindex(columns=ENERGIES)
            has_tail = sample.certain or len(costs) >= FEWEST_FOR_CVAR
            rows[method] = {
                **estimate(sample).columns("mean_cost"),
                **self._difference(method).columns("difference"),
                **self._gap_closed(method).columns("gap_closed"),
                "cvar_95": cvar(costs.to_numpy()) if has_tail else math.nan,
                "cvar_95_why": "" if has_tail else Why.THIN_TAIL.value,
                "worst_cost": costs.max(),
                "worst_day": f"{worst['date']:%Y-%m-%d}"
                + f", sample {worst['sample']}" * (not sample.serial),
                "mean_shed": days["shed"].mean(),
                "shed_frequency": days["sheds"].mean(),
                **{f"mean_{name}": energies[name].mean() for name in ENERGIES},
                "mean_objective": days["objective"].mean(),
                "overrun_frequency": days["overran"].mean(),
                "largest_gap": days["gap"].max(),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    @property
    def notes(self) -> list[str]:
        return [*self.manifest["notes"], *self._cost_notes(), *self._doubts()]

    def summary(self) -> dict[str, Any]:
        """As `vppc evaluate --json` prints it."""
        told = ("mode", "start", "days", "every", "samples", "shift", "seed", "warnings")
        facts = {"name": self.manifest["case"]["name"], **{key: self.manifest[key] for key in told}}
        return dict(plain(facts | {"notes": self.notes, "methods": self.methods.to_dict("index")}))

    def save(self, folder: Path) -> None:
        write_atomically(
            folder / "outcomes.csv", frame_text(self.outcomes.assign(date=self.outcomes["date"].dt.date))
        )
        write_atomically(folder / "methods.csv", frame_text(self.methods.reset_index()))
        write_manifest(folder / "evaluation.json", self.manifest)

    @cached_property
    def _samples(self) -> dict[str, Sample]:
        manifest = self.manifest
        serial, extremes = manifest["mode"] == "backtest", manifest.get("extremes", {})
        certain = not serial and manifest.get("certain_wind", not manifest["case"]["wind"]["capacity"])
        shape = (1 if serial else manifest["days"], -1)
        return {
            str(method): Sample(
                costs.to_numpy().reshape(shape),
                np.reshape(extremes[method], shape) if method in extremes else None,
                serial,
                certain,
            )
            for method, costs in self.costs.groupby(self.outcomes["method"], sort=False)
        }

    def _repeats_baseline(self, method: str) -> bool:
        return method == BASELINE or method in self.manifest.get("same_plans", ())

    def _difference(self, method: str) -> Estimate:
        if self._repeats_baseline(method):
            return Estimate.exact(0.0)
        return estimate(self._samples[method].less(self._samples[BASELINE]))

    def _gap_closed(self, method: str) -> Estimate:
        if IDEAL not in self._samples:
            return Estimate(math.nan, why=Why.NO_IDEAL)
        baseline = self._samples[BASELINE]
        distance = baseline.less(self._samples[IDEAL])
        if distance.mean <= distance.dust:
            return Estimate(math.nan, why=Why.NO_GAP)
        if method == IDEAL or self._repeats_baseline(method):
            return Estimate.exact(float(method == IDEAL))
        return ratio_of_means(baseline.less(self._samples[method]), distance)

    def _cost_notes(self) -> Iterator[str]:
        if self.manifest["case"]["horizon"]["lookahead_hours"]:
            yield (
                "Costs count what each day leaves to the look-ahead, such as a drained battery: "
                "they are total_cost plus carried_cost of outcomes.csv."
                if "carried_cost" in self.outcomes
                else "This evaluation was stored without its look-ahead's cost, so it takes energy drained "
                "from batteries as free, and may rank the methods wrongly. Run it again with --overwrite."
            )
        for name, what in UNMET.items():
            means = self.methods[f"mean_{name}"]
            if listed := [f"{method} {mean:.3g}" for method, mean in means[means > 1e-9].items()]:
                yield f"{what} gave way, at a price. Mean {name}, MWh a day: {', '.join(listed)}."

    def _doubts(self) -> Iterator[str]:
        """Why figures are missing, and what the intervals leave out."""
        rows, sample = self.methods.to_dict("index"), self._samples[BASELINE]
        cure = "Take more --days." if sample.serial else "Take more --samples."

        def which(methods: list[str]) -> str:
            return "of all methods" if len(methods) == len(rows) else f"of {', '.join(methods)}"

        yield from interval_notes(rows, _INTERVALS, which, cure)
        if rows[BASELINE]["cvar_95_why"]:
            yield (
                f"cvar_95 is empty: it takes {FEWEST_FOR_CVAR} settlements of each method to tell the "
                f"dearest 5%, not {sample.values.size}. {cure}"
            )
        if rows[BASELINE]["gap_closed_why"] == Why.NO_IDEAL:
            yield f"gap_closed is empty: it needs {IDEAL}, at a MILP per wind. Name it in --methods."
        if rows[BASELINE]["gap_closed_why"] == Why.NO_GAP:
            yield f"gap_closed is empty: {IDEAL} was no cheaper than {BASELINE}, so there is no gap to close."
        if self.manifest["days"] > 1 and not sample.serial:
            yield "Means are of these very days: intervals cover the wind drawn for them, not other days."
        if sample.extremes is None and not sample.certain and not rows[BASELINE]["mean_cost_why"]:
            yield (
                "This evaluation was stored without its extreme winds, so its intervals cannot allow for a "
                "loss that no wind here caused. Run it again with --overwrite."
            )


def load_evaluation(folder: Folder) -> Evaluation:
    manifest, path = read_manifest(Path(folder) / "evaluation.json"), Path(folder) / "outcomes.csv"
    try:
        evaluation = Evaluation(
            manifest, read_frame(read_bytes(path), text=("method", "status"), dates=("date",))
        )
        evaluation.summary()
    except (FileNotFoundError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{folder}: the evaluation is damaged ({error}). Run it again with --overwrite."
        ) from None
    return evaluation
