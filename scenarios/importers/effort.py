"""How hard the solver tries on an imported case."""

from collections.abc import Mapping
from typing import Any

from scenarios.case.keys import Solver

_SMALL = 600  # on/off switches in a day's plan that are soon proven
_NODES_TIMES_SWITCHES = 5e6  # a node's work grows with the switches


def solver_keys(case: Mapping[str, Any]) -> dict[str, Any]:
    """A gap and a node limit that suit its size. A small case's limit leaves room to prove any gap."""
    units = [unit for vpp in case.get("vpp", []) for unit in vpp.get("generator", [])]
    hours = 24 + case.get("horizon", {}).get("lookahead_hours", 0)
    switches = hours * sum(not unit.get("must_run") for unit in units)
    if not switches:
        return {}
    if switches <= _SMALL:
        return {"gap": Solver().gap, "node_limit": 10_000_000}
    certain = case.get("uncertainty", {}).get("method") == "deterministic"
    work = switches * (1 if certain else 3)
    nodes = max(500, int(round(_NODES_TIMES_SWITCHES / work, -2)))
    return {"gap": 0.005 if certain else 0.01, "node_limit": nodes}
