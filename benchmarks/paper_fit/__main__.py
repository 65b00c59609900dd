"""Fit `paper-fitted`, print its errors, and write it: python -m benchmarks.paper_fit [--out DIR]."""

import argparse
from pathlib import Path

import pandas as pd

import scenarios
from benchmarks.paper_fit.example import example_errors, write_example
from benchmarks.paper_fit.search import Fit, search
from simulation.reproduction.fit import accuracy

_EXAMPLES = Path(scenarios.__file__).parent / "examples"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper_fit", description=__doc__)
    parser.add_argument("--out", type=Path, default=_EXAMPLES, help="default: the examples' folder")
    parser.add_argument("--seeds", type=int, nargs="+", default=[2, 3], help="one search for each")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)

    best = search(arguments.seeds, _tell)
    path = write_example(best.unknowns, best.solar_ramp, arguments.out)
    errors = example_errors(path)
    with pd.option_context("display.float_format", "{:,.2f}".format):
        print(errors.to_string(index=False, formatters={"error": "{:+z.1%}".format}))
    print(f"{accuracy(errors)}\nWrote {path} and its series.")


def _tell(fit: Fit) -> None:
    print(f"Seed {fit.seed}: loss {fit.loss:.4f}", flush=True)


if __name__ == "__main__":
    main()
