"""The whole cluster's dispatch under a commitment, held together by the balance [45]."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optimizer import carbon, reserve
from optimizer.assets import grid, wind
from optimizer.assets.commitment import Commitment
from optimizer.linear import Linear, Term, total
from optimizer.stage import BALANCE, Flow, Owner, Stage
from optimizer.vpp import Operation, gross_output, operate


@dataclass(frozen=True)
class Cluster:
    operations: tuple[Operation, ...]
    flows: tuple[Flow, ...]  # everything but generators and their capture plants


def build_cluster(
    stage: Stage,
    commitments: Mapping[Owner, Commitment],
    slack: Mapping[str, Term],
    extra_load: Term = 0.0,
) -> Cluster:
    day = stage.day
    operations = tuple(operate(stage, o, commitments, slack.get(o.vpp.name, 0.0)) for o in day.offers)
    for operation in operations:
        carbon.trade(stage, operation)
    farm = wind.dispatch(stage)
    own = [farm, *(flow for operation in operations for flow in operation.flows)]
    supply = total((farm.net, *(operation.net for operation in operations)))

    load, fed_in = stage.series("load"), np.maximum(-stage.values("load"), 0)
    shed, surplus = stage.variable(("shed",)), stage.variable(("surplus",))
    stage.penalise(BALANCE, shed + surplus)
    stage.report(BALANCE, load=load, shed=shed, surplus=surplus)
    unserved = total((shed, *(flow.relief for flow in own)))
    stage.program.require(("load_that_exists",), unserved <= total((load, fed_in, extra_load)))
    shared = [Flow(up=shed, down=surplus)]
    if day.rules.grid:
        made = total((*(gross_output(each.firings) for each in operations), *(flow.made for flow in own)))
        shared.append(grid.dispatch(stage, day.rules.grid, supply, made))
        _dump_only_own_output(stage, surplus, made + fed_in)
    if day.rules.reserve:
        reserve.require(stage, day.rules.reserve, load + fed_in)

    served = total((supply, *(flow.net for flow in shared)))
    stage.program.require(("balance",), served.equals(total((load, extra_load))))  # [45]
    return Cluster(operations, (*own, *shared))


def _dump_only_own_output(stage: Stage, surplus: Linear, made: Linear) -> None:
    """Only where imports pay more than dumping costs: elsewhere the least cost sees to it."""
    tempting = np.flatnonzero(stage.day.series["buy_price"] <= -stage.day.rules.balance.penalty)
    stage.program.require(("own_surplus",), (surplus - made).at(tempting) <= 0.0)
