"""`evaluate`."""

from typing import Annotated, Any

import typer
from typer import Option

import simulation
from simulation.cli.options import AsJson, CaseName, Out, Overwrite, Seed, Settings, Start
from simulation.cli.terminal import (
    figure,
    guarded,
    print_result,
    print_table,
    progress_bar,
)
from simulation.statistics.reasons import LEGEND, Why, with_interval


def evaluate(
    case: CaseName,
    methods: Annotated[
        str | None, Option(metavar="A,B", help="Compared with deterministic. Default: all.")
    ] = None,
    samples: Annotated[int | None, Option(metavar="N", help="Fresh days per plan. Default: 100.")] = None,
    backtest: Annotated[
        bool, Option("--backtest", help="Settle on the measured wind, PV and load instead.")
    ] = False,
    start: Start = None,
    days: Annotated[
        int | None, Option(metavar="N", help="Calendar days. Default: 1; in a backtest, all.")
    ] = None,
    every: Annotated[int, Option(metavar="N", help="Take every Nth of those days.")] = 1,
    bias: Annotated[float, Option(help="Add this share of capacity to the sampled wind.")] = 0.0,
    spread: Annotated[float, Option(help="Multiply the sampled errors by this.")] = 1.0,
    persistence: Annotated[float | None, Option(help="Correlation of sampled errors an hour apart.")] = None,
    seed: Seed = None,
    out: Out = None,
    overwrite: Overwrite = False,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Compare methods on weather that their plans never saw."""
    with guarded(), progress_bar("Settlements") as progress:
        summary = simulation.evaluate(
            case,
            methods=methods,
            samples=samples,
            backtest=backtest,
            every=every,
            start=start,
            days=days,
            shift=simulation.Shift(bias, spread, persistence),
            seed=seed,
            overrides=settings,
            out=out,
            overwrite=overwrite,
            progress=progress,
        ).summary()
    print_result(summary, _print_methods, out, as_json)


def _print_methods(summary: dict[str, Any]) -> None:
    from simulation.evaluations.notes import tested_on  # late: it brings pandas, and `--help` needs none

    def percent(share: float) -> str:
        return f"{share:z.0%}"

    wind = tested_on(summary) + " each" * bool(summary["samples"])
    days, rows = summary["days"], summary["methods"].items()
    typer.echo(f"{summary['name']}: {days} day{'s' * (days != 1)} from {summary['start']}, settled on {wind}")
    one_draw = any(r["mean_cost_why"] == Why.ONE_DRAW for _, r in rows)
    typer.echo(f"Figures are per day. {'One wind a day gives no intervals.' if one_draw else LEGEND}\n")
    print_table(
        ["method", "mean cost\n$", "less determ.\n$", "gap\nclosed", "CVaR 95%\n$", "worst\n$"],
        (
            [
                name,
                with_interval(r, "mean_cost", figure),
                with_interval(r, "difference", figure, "+"),
                with_interval(r, "gap_closed", percent),
                with_interval(r, "cvar_95", figure),
                r["worst_cost"],
            ]
            for name, r in rows
        ),
    )
    typer.echo()
    print_table(
        [
            "method",
            "shed\nMWh",
            "days that\nshed",
            "curtailed\nMWh",
            "emitted\nt",
            "shortfall\nMWh",
            "days over\nobjective",
        ],
        (
            [
                name,
                r["mean_shed"],
                percent(r["shed_frequency"]),
                r["mean_curtailed"],
                r["mean_emissions"],
                r["mean_shortfall"],
                percent(r["overrun_frequency"]),
            ]
            for name, r in rows
        ),
    )
