"""`init` and `check`."""

from pathlib import Path
from typing import Annotated

import typer

import simulation
from simulation.cli.options import AsJson, CaseName, Settings
from simulation.cli.terminal import guarded, print_json, print_remarks, print_table, shell_word


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the case.")],
    example: Annotated[
        str, typer.Option(metavar="NAME", help="The example to start from: month, paper.")
    ] = "month",
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Write a commented case and its series, ready to edit."""
    with guarded():
        path = simulation.init(folder, example, overrides=settings)
    if as_json:
        print_json({"case": path})
    else:
        typer.echo(f"Wrote {path}. Edit it, then run: vppc check {shell_word(path)}")


def check(case: CaseName, settings: Settings = None, as_json: AsJson = False) -> None:
    """Read a case, solve nothing, and say what was understood."""
    with guarded():
        found = simulation.check(case, overrides=settings)
    if as_json:
        print_json(found)
        return
    typer.echo(
        f"{found['name']}: {found['days']:,} day{'s' * (found['days'] != 1)} "
        f"of {found['step_minutes']}-minute steps, {found['start']} to {found['end']}\n"
    )
    print_table(
        ["series", "unit", "mean", "min", "max"],
        (
            [name, "$/MWh" if name.endswith("_price") else "MW", *row.values()]
            for name, row in found["series"].items()
        ),
    )
    typer.echo(f"\nWind: {found['wind']}\nMethod: {found['method']}")
    for name, assets in found["vpps"].items():
        typer.echo(f"VPP {name}: {', '.join(assets) or 'no assets'}")
    print_remarks(found["notes"], found["warnings"])
