"""The `vppc` command. Each command imports its work late, so that `--help` answers at once."""

import os
from typing import Annotated

import typer

import simulation
from simulation.cli import (
    cases,
    designs,
    evaluations,
    importing,
    pictures,
    reproduction,
    runs,
    sharing,
    sweeps,
)
from simulation.cli.terminal import claim_standard_output

app = typer.Typer(
    help="Simulate a cluster of virtual power plants under uncertain wind.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    cases.init,
    importing.import_case,
    cases.check,
    runs.dispatch,
    runs.simulate,
    evaluations.evaluate,
    sweeps.sweep,
    designs.design,
    sharing.share,
    reproduction.reproduce,
    pictures.report,
    pictures.dashboard,
):
    app.command(command.__name__.removesuffix("_case"))(command)  # `import` can name no function


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"vpp-cluster {simulation.__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    pass


def main() -> None:
    claim_standard_output()
    os.environ["PYTHONSAFEPATH"] = "1"  # or a user's own random.py in this folder would break the workers
    app(prog_name="vppc")
