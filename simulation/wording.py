"""The sentences that the notes of several studies have in common."""

import pandas as pd

from scenarios.case import Case
from scenarios.case.vpp import unmet_limits
from scenarios.messages import counted

# What only the weather makes give way: the name reported, and the limit in words.
UNMET = unmet_limits() | {"ramp_slack": "A VPP's ramp"}


def count(number: int, noun: str = "day") -> str:
    return counted(number, noun)


def wind_notes(case: Case, days: pd.DataFrame) -> list[str]:
    """For a frame with a row per day, holding its date and its provenance."""
    remarks = {
        ("forecast_source", "series"): "The wind forecast is the series' own",
        (
            "forecast_source",
            "sampled",
        ): "The wind forecast is sampled (Weibull), and load and PV repeat the series,",
        ("wind_source", "measured"): "The real wind is the series' wind_actual",
        ("wind_source", "drawn"): "The real wind is a random draw around the forecast",
        (
            "scenario_source",
            "shifted file",
        ): "The scenario file's days were shifted onto the sampled forecast",
        ("scenario_source", "fallback"): (
            f"With fewer than {count(case.uncertainty.min_history, 'earlier day')} of history, "
            "errors fell back to correlated"
        ),
    }
    return [
        f"{remark} on {which_days(days, days[column] == value)}."
        for (column, value), remark in remarks.items()
        if (days[column] == value).any()
    ]


def proof_notes(plans: pd.DataFrame) -> list[str]:
    """For a frame with a row per plan, holding its status and its gap."""
    unproven = plans[plans["status"] != "optimal"]
    return [
        f"{count(len(group), 'plan')} not proven optimal ({status}); "
        f"the largest gap is {group['gap'].max():.3%}."
        for status, group in unproven.groupby("status")
    ]


def which_days(days: pd.DataFrame, chosen: pd.Series) -> str:
    dates = days.loc[chosen, "date"]
    if len(dates) == 1:
        return f"{dates.iloc[0]:%Y-%m-%d}"
    if chosen.all():
        return f"all {count(len(dates))}"
    return f"{count(len(dates))} between {dates.iloc[0]:%Y-%m-%d} and {dates.iloc[-1]:%Y-%m-%d}"
