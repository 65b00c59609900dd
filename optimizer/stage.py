"""The intra-day stage under construction: what every asset's equations write into."""

from dataclasses import dataclass

import numpy as np

from optimizer.day import Day
from optimizer.linear import Linear, Term, total
from optimizer.program import Label, Program

Owner = tuple[str, str]  # the VPP and its asset; "" for the cluster, or for the VPP as a whole
Key = tuple[str, str, str]  # an owner and a variable, as in steps.csv


@dataclass(frozen=True)
class Flow:
    """An asset's power, `base + up − down`: what it gives if left alone, and two parts never below zero."""

    base: np.ndarray | float = 0.0
    up: Term = 0.0
    down: Term = 0.0

    @property
    def net(self) -> Linear:
        return total((self.base, self.up, -self.down))


class Stage:
    """A dispatch for each of several wind scenarios. Its variables have the shape (scenarios, steps)."""

    def __init__(self, program: Program, day: Day, scenarios: int) -> None:
        self.program = program
        self.day = day
        self.dt = day.rules.dt
        self.shape = (scenarios, day.steps)
        self.decisions: list[Linear] = []
        self.reports: dict[Key, Term] = {}
        self._costs: list[Term] = [np.zeros(scenarios)]

    def variable(
        self, label: Label, upper: np.ndarray | float = np.inf, lower: np.ndarray | float = 0.0
    ) -> Linear:
        self.decisions.append(self.program.variable(label, self.shape, lower, upper))
        return self.decisions[-1]

    def report(self, owner: Owner, **variables: Term) -> None:
        """Name what a settlement shows of this owner."""
        self.reports.update({(*owner, name): term for name, term in variables.items()})

    def pay(self, owner: Owner, account: str, cost: Linear) -> None:
        """Minimise a cost per step, and book it."""
        self.minimise(cost.sum())
        self.book(owner, account, cost)

    def book(self, owner: Owner, account: str, cost: Term) -> None:
        self.reports[*owner, account] = total((self.reports.get((*owner, account), 0.0), cost))

    def minimise(self, cost: Term) -> None:
        """Add a cost per scenario."""
        self._costs.append(cost)

    @property
    def cost(self) -> Linear:
        """Each scenario's dispatch cost."""
        return total(self._costs)
