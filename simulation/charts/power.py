"""A run's power over time: who served the load, and what the wind did."""

import pandas as pd
import plotly.graph_objects as go

from simulation.charts import style
from simulation.charts.colours import case_colours
from simulation.charts.window import Start, Window
from simulation.runs.results import Run

_MOST_TYPICAL_LINES = 10
_MOST_DAYS_WITH_LINES = 7
_HATCHES = {style.GRID: "/", style.DUMPED: "x"}  # so that neither is taken for a VPP


def dispatch(run: Run, start: Start = None, days: int | None = None) -> go.Figure:
    """Each source stacked against the load. What takes power lies below zero, and shed load is marked."""
    window = Window.of(run, start, days)
    steps = window.steps("net_output", "used", "imported", "exported", "shed", "surplus", "load")
    own = {variable: frame.sum(axis=1) for variable, frame in steps.items()}
    chart = style.figure(
        y_title="Power (MW)", height=400, hovermode="x unified", legend_traceorder="reversed"
    )

    colours, outputs = case_colours(run.case), steps["net_output"]
    others = [name for name, colour in colours.items() if colour == style.OTHERS]
    for name, label in zip(colours, style.labels(colours), strict=True):
        if name not in others:
            _stack(chart, window, label, colours[name], outputs[name], always=True)
    for label, colour, power in (
        (f"{len(others)} more VPP{'s' * (len(others) > 1)}", style.OTHERS, outputs[others].sum(axis=1)),
        ("Wind used", style.SKY, own["used"]),
        ("Grid", style.GRID, own["imported"] - own["exported"]),
        ("Dumped", style.DUMPED, -own["surplus"]),
        ("Shed", style.VERMILION, own["shed"]),
    ):
        _stack(chart, window, label, colour, power)
    load = window.spans(own["load"]).mean()
    edge = {"line": {"color": "white", "width": 3}, "hoverinfo": "skip", "showlegend": False}  # against coal
    chart.add_scatter(**window.stairs(load), legendgroup="load", name="Outline", **edge)
    chart.add_scatter(
        **window.stairs(load), legendgroup="load", name="Load", line={"color": style.INK, "width": 1.5}
    )
    _mark_shed(chart, window, own["shed"], load)
    return window.label(chart)


def _stack(
    chart: go.Figure, window: Window, label: str, colour: str, power: pd.Series, *, always: bool = False
) -> None:
    """Giving and taking are averaged apart, or a battery's day would cancel to nothing."""
    power = power.where(power.abs() > window.noise, 0.0)
    parts = {"gives": power.clip(lower=0), "takes": power.clip(upper=0)}
    shown = [side for side, part in parts.items() if part.any()] or ["gives"] * always
    group = str(len(chart.data))
    for side in shown:
        chart.add_scatter(
            **window.stairs(window.spans(parts[side]).mean()),
            name=label if side == shown[0] else f"{label} (taking)",
            stackgroup=side,
            legendgroup=group,
            showlegend=side == shown[0],
            fillcolor=colour,
            fillpattern=_hatch(colour),
            line={"width": 0, "color": colour},
        )


def _hatch(colour: str) -> dict[str, object] | None:
    look = {"bgcolor": colour, "fgcolor": style.INK, "size": 6, "solidity": 0.12}
    return {"shape": _HATCHES[colour], **look} if colour in _HATCHES else None


def _mark_shed(chart: go.Figure, window: Window, shed: pd.Series, load: pd.Series) -> None:
    """By its peak, since a short loss would vanish in a mean."""
    spans = window.spans(shed)
    peaks = spans.max()[lambda peak: peak > window.noise]
    if peaks.empty:
        return
    energies = spans.sum()[peaks.index] * window.run.case.dt
    chart.add_scatter(
        x=peaks.index + pd.Timedelta(minutes=window.minutes) / 2,
        y=load[peaks.index] + 0.06 * load.max(),
        name="Load was shed",
        mode="markers",
        marker={"symbol": "triangle-down", "size": 11, "color": style.VERMILION},
        hovertext=[
            f"{style.number(energy)} MWh shed, up to {style.number(peak)} MW"
            for energy, peak in zip(energies, peaks, strict=True)
        ],
        hoverinfo="text",
    )


def wind(run: Run, start: Start = None, days: int | None = None) -> go.Figure:
    """The forecast, the typical days that each plan was made for, and the wind that came."""
    if not run.case.wind.capacity:
        return style.blank("This case has no wind.")
    window = Window.of(run, start, days)
    chart = style.figure(
        y_title="Wind power (MW)", height=320, hovermode="x unified", yaxis_rangemode="tozero"
    )
    typical = window.cut(run.scenarios).pivot(index="time", columns="scenario", values="wind")
    if len(typical.columns) > 1:
        _add_typical_days(chart, window, window.spans(typical).mean())
    steps = window.steps("forecast", "available")
    for variable, name, line in (
        ("forecast", "Forecast", {"color": style.INK, "width": 1.2, "dash": "dot"}),
        ("available", "Real wind", {"color": style.SKY, "width": 2.2}),
    ):
        chart.add_scatter(**window.stairs(window.spans(steps[variable][""]).mean()), name=name, line=line)
    return window.label(chart.update_layout(legend_traceorder="reversed"))


def _add_typical_days(chart: go.Figure, window: Window, typical: pd.DataFrame) -> None:
    shared = {"legendgroup": "typical", "hoverinfo": "skip", "showlegend": False}
    chart.add_scatter(**window.stairs(typical.min(axis=1)), **shared, line_width=0)
    chart.add_scatter(
        **window.stairs(typical.max(axis=1)),
        **shared | {"showlegend": True},
        name="Typical days",
        line_width=0,
        fill="tonexty",
        fillcolor=style.translucent(style.GREY, 0.22),
    )
    if window.days <= _MOST_DAYS_WITH_LINES and len(typical.columns) <= _MOST_TYPICAL_LINES:
        for number, power in typical.items():
            line = {"color": style.translucent(style.GREY, 0.6), "width": 0.8}
            chart.add_scatter(**window.stairs(power), **shared, name=f"Typical day {number}", line=line)
