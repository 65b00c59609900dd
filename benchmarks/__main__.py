"""`make bench`: prints the table of docs/performance.md. It needs an idle machine.

`agreement`, alone, prints a table of docs/test-systems.md instead, and `coverage` that of docs/evaluation.md.
"""

import argparse
import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks import (
    against_pypsa,
    against_release,
    against_textbook,
    agreement,
    coverage,
    fleets,
    overheads,
    scaling,
)
from benchmarks.timing import Bench

PARTS = {
    "pglib": fleets.pglib,
    "large": fleets.large,
    "fleet": fleets.fleet,
    "network": fleets.network,
    "family": against_textbook.family,
    "size": scaling.size,
    "release": against_release.measure,
    "pypsa": against_pypsa.measure,
    "paper": against_textbook.paper,
    "policy": against_textbook.policy,
    "backends": against_textbook.backends,
    "settlements": overheads.settlements,
    "replanning": overheads.replanning,
    "length": scaling.length,
    "jobs": overheads.jobs,
    "files": overheads.files,
    "help": overheads.start_up,
}


def table(bench: Bench, parts: list[str]) -> Iterator[object]:
    yield "| work | vpp-cluster | against | ratio | target | |\n| --- | --- | --- | --- | --- | --- |"
    for part in parts:
        yield from PARTS[part](bench)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--repeats", type=int, default=3, help="of the quick rows; the slow ones run once")
    parser.add_argument("--limit", type=float, default=math.inf, help="cut every time limit to these seconds")
    parser.add_argument("--cases", type=Path, default=Path("../shared/cases"), help="the reference cases")
    options = parser.parse_args()
    bench = Bench(options.cases.resolve(), options.repeats, options.limit)
    if options.parts == ["coverage"]:
        lines = coverage.table()
    elif not (bench.cases / "policy.toml").exists():
        parser.error(f"{options.cases} holds no reference cases; name their folder with --cases")
    elif options.parts == ["agreement"]:
        lines = agreement.table(bench)
    elif unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    else:
        lines = table(bench, options.parts or list(PARTS))
    for line in lines:
        print(line, flush=True)


if __name__ == "__main__":
    main()
