"""The whole cluster's dispatch under a commitment, held together by the balance [45]."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optimizer import carbon
from optimizer.assets import grid, wind
from optimizer.assets.generator import Commitment
from optimizer.linear import Term, total
from optimizer.stage import Flow, Owner, Stage
from optimizer.vpp import Operation, operate

BALANCE = ("", "balance")


@dataclass(frozen=True)
class Cluster:
    operations: tuple[Operation, ...]
    farm: wind.WindFarm
    flows: tuple[Flow, ...]  # everything but generators and their capture plants
    balance_rows: np.ndarray


def build_cluster(
    stage: Stage, available: np.ndarray, commitments: Mapping[Owner, Commitment], slack: Mapping[str, Term]
) -> Cluster:
    day = stage.day
    operations = tuple(operate(stage, o, commitments, slack.get(o.vpp.name, 0.0)) for o in day.offers)
    for operation in operations:
        carbon.trade(stage, operation)
    farm = wind.dispatch(stage, available)

    shed, surplus = stage.variable(("shed",)), stage.variable(("surplus",))
    stage.pay(BALANCE, "penalty_cost", stage.dt * day.rules.balance.penalty * (shed + surplus))
    stage.report(BALANCE, load=day.load, shed=shed, surplus=surplus)
    shared = [farm.flow, Flow(up=shed, down=surplus)]
    if day.rules.grid:
        shared.append(grid.dispatch(stage, day.rules.grid))

    supply = total((*(operation.net for operation in operations), *(flow.net for flow in shared)))
    rows = stage.program.require(("balance",), supply.equals(day.load))  # [45]
    flows = (*shared, *(flow for operation in operations for flow in operation.flows))
    return Cluster(operations, farm, flows, rows)
