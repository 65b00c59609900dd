"""The page of an evaluation."""

import math

import pandas as pd

from simulation import charts
from simulation.charts.labels import with_intervals
from simulation.evaluations.methods import BASELINE, IDEAL
from simulation.evaluations.notes import tested_on
from simulation.evaluations.results import Evaluation
from simulation.reporting.page import Section, page
from simulation.reporting.words import dollars
from simulation.statistics.reasons import LEGEND, Why
from simulation.wording import count

_PLAIN = "planning on the forecast alone"


def evaluation_page(evaluation: Evaluation) -> str:
    manifest, methods = evaluation.manifest, evaluation.methods
    what = manifest.get("uncertain", "wind")
    tests = tested_on(manifest) + " each" * bool(manifest["samples"])
    sections = [
        Section(
            "What a day cost",
            f"The plans for {count(manifest['days'])} from {manifest['start']} were settled on {tests}. "
            "A box holds the middle half of the costs, with the median solid and the mean dashed; "
            "whiskers reach the cheapest and the dearest.",
            charts.cost_distributions(evaluation),
        ),
        Section(
            "All figures",
            f"Means per day. {LEGEND} CVaR is the mean of the dearest 5% of days. "
            f"Gap closed is the share of the way from {BASELINE} to {IDEAL}.",
            table=_table(methods),
        ),
    ]
    if len(methods) > 1:
        text = (
            f"All methods met the same {what}, so each difference is taken day by day. "
            "Where the 95% interval crosses zero, the data cannot say which is cheaper."
        )
        sections.insert(1, Section(f"Against {BASELINE}", text, charts.paired_differences(evaluation)))
    figures = [(f"A day, {method}", dollars(cost)) for method, cost in methods["mean_cost"].items()]
    title = f"{manifest['case']['name']}: methods on unseen {what}"
    notes = [*evaluation.notes, *_shift_notes(manifest["shift"]), *_shed_notes(methods)]
    return page(title, _lead(methods), sections, figures, notes=notes, warnings=manifest["warnings"])


def _lead(methods: pd.DataFrame) -> str:
    baseline = methods.loc[BASELINE, "mean_cost"]
    rivals = methods.drop(index=[BASELINE, IDEAL], errors="ignore")
    if rivals.empty:
        return f"Planning on the forecast alone ({BASELINE}) cost {dollars(baseline)} a day on average."
    name = rivals["difference"].idxmin()
    difference, low, high = rivals.loc[name, ["difference", "difference_low", "difference_high"]]
    if abs(difference) <= 1e-6 * abs(baseline):
        return f"No method beat {_PLAIN}: {name} also cost {dollars(baseline)} a day."
    if rivals.loc[name, "difference_why"] == Why.ONE_DRAW:
        doubt = ", on a single wind for each day, which proves nothing"
    elif math.isnan(low):
        doubt = ", but the sample supports no interval, so this could be chance"
    elif low == high:
        doubt = ""
    else:
        ends = sorted(math.copysign(1, difference) * end for end in (low, high))
        doubt = f" ({dollars(ends[0])} to {dollars(ends[1])} at 95%)"
        doubt += ", which could be chance" * bool(low <= 0 <= high)
    if difference < 0:
        return f"The cheapest method was {name}: {dollars(-difference)} a day less than {_PLAIN}{doubt}."
    return f"No method beat {_PLAIN}: the nearest, {name}, cost {dollars(difference)} a day more{doubt}."


def _shift_notes(shift: dict[str, float | None]) -> list[str]:
    unshifted = {"bias": 0, "spread": 1, "persistence": None}
    changes = [f"{name} {shift[name]}" for name, usual in unshifted.items() if shift[name] != usual]
    return [f"The test wind differs from what the plans assumed: {', '.join(changes)}."] if changes else []


def _shed_notes(methods: pd.DataFrame) -> list[str]:
    shedding = [f"{name} {100 * often:.3g}%" for name, often in methods["shed_frequency"].items() if often]
    return (
        [f"Costs include the penalty on shed load. Days with any: {', '.join(shedding)}."] if shedding else []
    )


def _table(methods: pd.DataFrame) -> pd.DataFrame:
    percent = methods.assign(**100 * methods[["gap_closed", "gap_closed_low", "gap_closed_high"]])
    columns = {
        "Cost ($)": with_intervals(methods, "mean_cost"),
        f"Less {BASELINE} ($)": with_intervals(methods, "difference"),
        "Gap closed (%)": with_intervals(percent, "gap_closed"),
        "CVaR 95% ($)": with_intervals(methods, "cvar_95"),
        "Worst ($)": methods["worst_cost"],
        "Shed (MWh)": methods["mean_shed"],
        "Curtailed (MWh)": methods["mean_curtailed"],
        "Emitted (t)": methods["mean_emissions"],
        "Days over objective (%)": 100 * methods["overrun_frequency"],
    }
    return pd.DataFrame(columns, index=methods.index).rename_axis("Method")
