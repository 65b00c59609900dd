"""The page of a run. The dashboard shows the same answer."""

import pandas as pd

from simulation import charts
from simulation.charts.accounts import ACCOUNTS
from simulation.charts.colours import MOST_COLOURED
from simulation.charts.style import number
from simulation.charts.window import Window
from simulation.reporting.page import Section, page
from simulation.reporting.words import dollars, share
from simulation.runs.results import Run
from simulation.wording import count

_CLOSE_UP_DAYS = 3
_LONGEST_WITHOUT_CLOSE_UP = 7
_VPP_COLUMNS = {
    "output": "Output (MWh)",
    "emissions": "Emitted (t)",
    "captured": "Captured (t)",
    **{column: f"{name} ($)" for column, name in ACCOUNTS.items()},
}


def run_page(run: Run) -> str:
    title = f"{run.case.name}: {count(len(run.days))} from {run.manifest['start']}"
    done, planned, warnings = (run.manifest[key] for key in ("days", "days_planned", "warnings"))
    if done < planned:
        warnings = [*warnings, f"The run is unfinished: it holds {done:,} of {planned:,} days."]
    return page(title, run_lead(run), run_sections(run), run_figures(run), notes=run.notes, warnings=warnings)


def run_sections(run: Run) -> list[Section]:
    """Only those that the case has something for."""
    case, window = run.case, Window.of(run)
    sections = [_dispatch(window)]
    if window.days > _LONGEST_WITHOUT_CLOSE_UP:
        sections.append(_close_up(run))
    if case.wind.capacity:
        sections.append(_wind(window))
    if any(vpp.generator for vpp in case.vpp):
        sections += [_tiers(run), _emissions(window)] if case.priority else [_emissions(window)]
    if case.vpp:
        sections.append(_money(run))
    return [*sections, _bounds(run)]


def run_lead(run: Run) -> str:
    days = run.days
    load, shed = days["load"].sum(), days["shed"].sum()
    served = f"all {number(load)} MWh of load"
    if _sheds(run):
        served = f"{number(load)} MWh of load, less {number(shed)} MWh that it shed ({share(shed, load)}),"
    return (
        f"In {count(len(days))} the cluster served {served} at a resource cost of "
        f"{dollars(days['resource_cost'].sum())}, and emitted {number(days['emissions'].sum())} t of CO₂. "
        f"With carbon payments, which only move money, the total cost is {dollars(days['total_cost'].sum())}."
    )


def run_figures(run: Run) -> list[tuple[str, str]]:
    totals = run.days.sum(numeric_only=True)
    return [
        ("Resource cost", dollars(totals["resource_cost"])),
        ("Total cost", dollars(totals["total_cost"])),
        ("Emitted", f"{number(totals['emissions'])} t"),
        ("Captured", f"{number(totals['captured'])} t"),
        ("Shed load", f"{number(totals['shed'])} MWh"),
        ("Curtailed", f"{number(totals['curtailed'])} MWh"),
    ]


def _sheds(run: Run) -> bool:
    return bool(run.days["shed"].max() > 1e-7 * run.days["load"].max())


def _averaging(window: Window) -> str:
    return f" Steps are averaged over each {window.span}." if window.averaged else ""


def _dispatch(window: Window) -> Section:
    text = "Sources are stacked against the load; what takes power lies below zero." + _averaging(window)
    if _sheds(window.run):
        text += f" A triangle marks each {window.span} with any shed load."
    if len(window.run.case.vpp) > MOST_COLOURED:
        text += f" Each technology's largest VPPs have colours, {MOST_COLOURED} in all; the rest are grey."
    return Section("Who served the load", text + " Drag to zoom.", charts.dispatch(window.run))


def _close_up(run: Run) -> Section:
    column, which = (
        ("shed", "the day with most shed load") if _sheds(run) else ("total_cost", "the dearest day")
    )
    worst = int(run.days[column].to_numpy().argmax())
    first = min(max(worst - 1, 0), len(run.days) - _CLOSE_UP_DAYS)
    start, day = run.days["date"].iloc[first], run.days["date"].iloc[worst]
    text = f"{count(_CLOSE_UP_DAYS)} around {day.date()}." + _averaging(Window.of(run, start, _CLOSE_UP_DAYS))
    return Section(f"A close look at {which}", text, charts.dispatch(run, start, _CLOSE_UP_DAYS))


def _wind(window: Window) -> Section:
    method = window.run.case.uncertainty.method
    basis = {"deterministic": "the forecast alone", "perfect": "the real wind, which no operator knows"}
    text = f"Each day was planned on {basis.get(method, 'its typical days')} (method: {method})"
    return Section(
        "Wind", f"{text}, and settled on the real wind.{_averaging(window)}", charts.wind(window.run)
    )


def _tiers(run: Run) -> Section:
    assert run.case.priority is not None
    text = (
        f"While a VPP runs, those in a cleaner tier must generate {run.case.priority.proportion:.0%} of "
        "their capacity. An idle VPP ranks by its emissions at full output, without capture."
    )
    return Section("Priority tiers", text, charts.tiers(run))


def _emissions(window: Window) -> Section:
    case = window.run.case
    text = "What each VPP emitted after capture." + _averaging(window)
    if case.priority:
        text += (
            " The thresholds part the tiers"
            + ", step by step: a mean may hide a crossing" * window.averaged
            + "."
        )
    if case.grid and case.grid.intensity:
        text += " The total above also counts the emissions of imports."
    return Section("Emissions and capture", text, charts.emissions(window.run))


def _money(run: Run) -> Section:
    tariff, totals = run.case.market.tariff, run.by_vpp
    paid = "each step's marginal price" if tariff is None else f"a tariff of {dollars(tariff)}/MWh"
    text = f"VPPs are paid {paid} for their net output. A negative carbon cost is quota sold."
    if abs(shared := run.days["cluster_cost"].sum()) > 1e-6:
        text += f" Of the total cost, {dollars(shared)} is no VPP's: wind curtailment, imbalance, the grid."
    if run.case.grid:
        text += f" Trading on the grid link made {dollars(run.days['grid_profit'].sum())} at these prices."
    hours = {
        column: f"Tier {column.rpartition('_')[2]} held (h)" for column in totals if "hours_tier_" in column
    }
    columns = _VPP_COLUMNS | hours
    table = pd.DataFrame(totals[list(columns)]).rename(columns=columns).rename_axis("VPP")
    return Section("Each VPP's money", text, charts.money(run), table)


def _bounds(run: Run) -> Section:
    proven = int((run.days["status"] == "optimal").sum())
    text = (
        f"The best objective lies between the two bounds. {proven:,} of {count(len(run.days), 'plan')} "
        f"reached the gap asked for, {100 * run.case.solver.gap:g}% or {dollars(run.case.solver.tolerance)}."
    )
    if len(run.days) > 1:
        text += " On the left is the day that took most iterations."
    return Section("How well the plans are proven", text, charts.bounds(run))
