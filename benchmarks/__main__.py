"""`make bench`: prints the table of docs/performance.md. It needs an idle machine.

`coverage`, alone, prints the table of docs/evaluation.md instead.
"""

import argparse
from pathlib import Path

from benchmarks import against_pypsa, against_textbook, coverage, overheads, scaling

PARTS = {
    "pypsa": against_pypsa.measure,
    "paper": against_textbook.paper,
    "policy": against_textbook.policy,
    "backends": against_textbook.backends,
    "family": against_textbook.family,
    "settlements": overheads.settlements,
    "size": scaling.size,
    "length": scaling.length,
    "jobs": overheads.jobs,
    "files": overheads.files,
    "help": overheads.start_up,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all. Or coverage")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--cases", type=Path, default=Path("../shared/cases"), help="the reference cases")
    options = parser.parse_args()
    if options.parts == ["coverage"]:
        for line in coverage.table():
            print(line, flush=True)
        return
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    if not (options.cases / "policy.toml").exists():
        parser.error(f"{options.cases} holds no reference cases; name their folder with --cases")
    print("| work | vpp-cluster | against | ratio | target | |\n| --- | --- | --- | --- | --- | --- |")
    for part in options.parts or PARTS:
        for row in PARTS[part](options.cases, options.repeats):
            print(row, flush=True)


if __name__ == "__main__":
    main()
