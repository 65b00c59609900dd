"""A design's summary in sentences: what won, how it fared on fresh wind, and whether a price beats it."""

from collections.abc import Mapping
from typing import Any

from simulation.designs.goal import SAME_CUT
from simulation.numerals import dollars, percent
from simulation.statistics.reasons import with_interval
from simulation.wording import count

Summary = Mapping[str, Any]


def answer(summary: Summary) -> list[str]:
    return [_found(summary), _fared(summary), _against_price(summary)]


def _found(summary: Summary) -> str:
    best = summary["best"]
    settings = ", ".join(f"{key}={value}" for key, value in best["values"].items())
    limits = [f"{summary['max_shed']:,g} MWh of shed load"] if summary["max_shed"] is not None else []
    limits += (
        [f"{dollars(summary['max_loss'])} of loss to any VPP"] if summary["max_loss"] is not None else []
    )
    goal = f"cut of {100 * summary['cut']:g}%" + f" with at most {' and '.join(limits)}" * bool(limits)
    if summary["reached"]:
        return f"The cheapest settings found for a {goal} are {settings}."
    broken = "" if best["keeps_limits_in_search"] else ", and even that breaks a limit"
    return (
        f"A {goal} is out of reach: none of the {count(summary['points'], 'point')} tried gives it. "
        f"The nearest is {settings}{broken}."
    )


def _fared(summary: Summary) -> str:
    best, cut = summary["best"], with_interval(summary["best"], "emissions_cut", percent)
    change = best["resource_cost_change"]
    result = f"emissions fall by {cut}, and resources cost {dollars(abs(change))} {_more(change)}"
    if summary["in_sample"]:
        return f"In sample, as there is no other wind, {result}."
    fared = f"On {count(summary['checks'], 'wind')} that the search never saw, {result}."
    if summary["reached"] and not best["meets_goal"]:
        return (
            f"{fared} That misses the goal, which was met on the search's own wind "
            f"({percent(best['emissions_cut_in_search'])}). Add days or replications, or leave some room."
        )
    return fared


def _against_price(summary: Summary) -> str:
    priced, versus = summary["carbon_price"], summary["against_price"]
    change, price = priced["resource_cost_change"], f"{dollars(priced['price'])}/t"
    result = f"cuts {percent(priced['emissions_cut'])} for {dollars(abs(change))} {_more(change)}"
    if not versus["same_cut"]:
        return (
            f"No carbon price that was tried, up to {dollars(versus['highest_price'])}/t, matches it alone. "
            f"The nearest, {price}, {result}."
        )
    extra, low, high = (versus[f"extra_cost{end}"] for end in ("", "_low", "_high"))
    alone = f"A carbon price of {price} alone {result}. {_overshoot(summary)}For the same tonnes, "
    # The price is known only as far as the next one tried, and so is the worth of the tonnes between them.
    rung = priced["price"] - versus["next_lower"]["price"] if versus["next_lower"] else 0.0
    blur = max(summary["solver_gap"], 1e-6) * abs(priced["resource_cost"])
    if abs(extra) <= blur + rung * abs(versus["emissions_difference"]):
        return f"{alone}the two cost the same, as far as solver.gap and the prices tried can tell."
    amount = with_interval(versus, "extra_cost", dollars, "+")
    if low is not None and low < 0 < high:
        return f"{alone}these winds cannot tell which is cheaper: the design's extra cost is {amount}."
    return f"{alone}the {'price' if extra > 0 else 'design'} is cheaper: the design's extra cost is {amount}."


def _overshoot(summary: Summary) -> str:
    cut, lower = summary["carbon_price"]["emissions_cut_in_search"], summary["against_price"]["next_lower"]
    if cut - summary["best"]["emissions_cut_in_search"] < SAME_CUT:
        return ""
    if lower is None:
        return "Even that cuts more than the design. "
    jump = f"from {percent(lower['emissions_cut'])} to {percent(cut)}"
    return f"No price gave just the design's cut: on the search's wind, the cut jumps there {jump}. "


def _more(change: float) -> str:
    return "less" if change < -1e-6 else "more"
