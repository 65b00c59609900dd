"""A day's whole MILP as MPS text, for any other solver."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from optimizer.day import Day
from optimizer.master import Master
from optimizer.matrices import to_matrices
from optimizer.program import Block
from optimizer.solver import to_mps
from scenarios.ambiguity import Outlook


def day_as_mps(day: Day, outlook: Outlook) -> str:
    """The dual form with every battery and grid switch, in MW and $. Its optimum is the plan's objective."""
    master = Master(day, outlook.wind)
    master.minimise_worst_in(outlook)
    program = master.program
    program.enforce(program.exclusions)
    # Solvers disagree on the sign of a constant in an MPS objective, so a variable fixed at 1 carries it.
    constant = float(program.objective.constant)
    program.objective += constant * program.switch(("one",), (), lower=1.0, integer=False) - constant
    return to_mps(to_matrices(program, unit=1.0), _names(program.variables), _names(program.rows))


def _names(blocks: Sequence[Block]) -> list[str]:
    """Such as `output.coal.unit_1[2,17]`: family, VPP, asset, then scenario and step counted from 0."""
    seen: Counter[str] = Counter()
    names = []
    for block in blocks:
        stem = ".".join(re.sub(r"[^A-Za-z0-9]+", "_", part)[:60] for part in block.label if part)
        seen[stem] += 1
        if seen[stem] > 1:  # names that differ only in signs that MPS cannot hold
            stem = f"{stem}~{seen[stem]}"
        names += [f"{stem}[{','.join(map(str, at))}]" if at else stem for at in np.ndindex(block.shape)]
    return names
