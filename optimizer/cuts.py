"""Inequalities that every plan obeys and the master's relaxation does not. They change no optimum."""

from collections.abc import Mapping

import numpy as np

from optimizer.assets.generator import Commitment
from optimizer.cluster import Cluster
from optimizer.linear import total
from optimizer.priority.choice import Border, Leader
from optimizer.stage import Owner, Stage
from optimizer.vpp import drawn_power, gross_output


def share_the_load(stage: Stage, cluster: Cluster, border: Border) -> None:
    """Past the border, followers get only the load that the leaders' duty leaves, or what is absorbed.

    Without this, a follower that is "half past the border" serves the whole load at half the duty.
    """
    left = _load_left(stage, cluster)
    absorbed = total(flow.down for flow in cluster.flows)
    behind = [firing for ranked in border.followers for firing in ranked.firings_past(border.number)]
    ahead = total(
        leader.duty * leader.leads
        - leader.shortfall
        - drawn_power(leader.ranked.firings_up_to(border.number))
        for leader in border.leaders
    )
    served = gross_output(behind) - drawn_power(behind) + ahead
    stage.program.require((f"load_past_tier{border.number}",), served <= left * border.crossed + absorbed)


def need_every_unit(
    stage: Stage, border: int, leader: Leader, commitments: Mapping[Owner, Commitment]
) -> None:
    """A leader whose other units cannot meet its duty must switch this one on and load it."""
    vpp = leader.ranked.vpp
    for unit in vpp.generator:
        needed = leader.duty - (vpp.capacity - unit.max_output)
        if needed <= 0:
            continue
        owner = (vpp.name, unit.name)
        on, program = commitments[owner].on, stage.program
        program.require((f"lead_on_tier{border}", *owner), leader.shortfall >= needed * (leader.leads - on))
        if needed > unit.min_output:
            output = gross_output(
                [f for part in leader.ranked.firings.values() for f in part if f.unit is unit]
            )
            least = unit.min_output * on + (needed - unit.min_output) * leader.leads
            program.require((f"lead_output_tier{border}", *owner), output + leader.shortfall >= least)


def cover_the_load(stage: Stage, cluster: Cluster, commitments: Mapping[Owner, Commitment]) -> None:
    """While a unit is off, what the others cannot generate comes from stores, flexible load or shedding."""
    units = [(o.vpp.name, unit) for o in cluster.operations for unit in o.vpp.generator]
    spare = sum(unit.max_output for _, unit in units) - _load_left(stage, cluster)
    relief = total(flow.up for flow in cluster.flows)
    for name, unit in units:
        missing = unit.max_output - spare
        if (missing > 0).any():
            covered = relief - missing * (1 - commitments[name, unit.name].on)
            lower = np.where(missing > 0, 0.0, -np.inf)
            stage.program.require(("cover", name, unit.name), covered.between(lower, np.inf))


def _load_left(stage: Stage, cluster: Cluster) -> np.ndarray:
    """The load less all wind and sun."""
    return stage.day.load - sum(flow.base for flow in cluster.flows)
