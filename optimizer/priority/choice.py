"""The priority rule with tiers as variables [4-8].

The paper's big-M bounds give a weak relaxation. Here each generator's output and capture are split by
tier, which is the convex hull of a VPP's choice in a step, and tiers out of its reach are left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.assets.generator import Commitment
from optimizer.linear import Linear, total
from optimizer.priority.tiers import borders, idle_tier, pay_shortfall, reachable_tiers, yardstick
from optimizer.stage import Owner, Stage
from optimizer.vpp import Firing, Operation, emissions, gross_output
from scenarios.assets import VPP
from scenarios.case import Priority


@dataclass(frozen=True)
class Ranked:
    """A VPP's choice of tier, and its generators' work in each."""

    vpp: VPP
    idle_tier: int
    runs_in: Mapping[int, Linear]
    firings: Mapping[int, tuple[Firing, ...]]

    @property
    def tier(self) -> Linear:
        return self.idle_tier + total((tier - self.idle_tier) * runs for tier, runs in self.runs_in.items())

    def runs_past(self, border: int) -> Linear:
        return total(runs for tier, runs in self.runs_in.items() if tier > border)

    def holds_up_to(self, border: int) -> Linear:
        if self.idle_tier <= border:
            return 1 - self.runs_past(border)
        return total(runs for tier, runs in self.runs_in.items() if tier <= border)

    def firings_up_to(self, border: int) -> list[Firing]:
        return [firing for tier, part in self.firings.items() if tier <= border for firing in part]

    def firings_past(self, border: int) -> list[Firing]:
        return [firing for tier, part in self.firings.items() if tier > border for firing in part]


@dataclass(frozen=True)
class Leader:
    ranked: Ranked
    leads: Linear
    duty: float  # MW
    shortfall: Linear


@dataclass(frozen=True)
class Border:
    """The threshold above tier `number`. While a VPP runs past it, all that hold a tier up to it lead."""

    number: int
    crossed: Linear
    followers: tuple[Ranked, ...]
    leaders: tuple[Leader, ...]


def rank(
    stage: Stage, rule: Priority, operation: Operation, commitments: Mapping[Owner, Commitment]
) -> Ranked:
    vpp, program = operation.vpp, stage.program
    running = _any_of(stage, ("running", vpp.name), [commitments[vpp.name, u.name].on for u in vpp.generator])
    tiers = reachable_tiers(rule, vpp)
    if len(tiers) == 1:
        return Ranked(vpp, tiers[0], {tiers[0]: running}, {tiers[0]: operation.firings})

    # Branching on "this tier or a worse one" parts the plans more evenly than on one tier.
    at_least = {k: program.switch((f"tier{k}_or_worse", vpp.name), running.shape) for k in tiers[1:]}
    at_least |= {tiers[0]: running, tiers[-1] + 1: Linear.of(0.0)}
    runs_in = {tier: at_least[tier] - at_least[tier + 1] for tier in tiers}
    parts = {tier: _fire_in_tier(stage, rule, vpp, tier, runs_in[tier]) for tier in tiers}
    for number, whole in enumerate(operation.firings):
        owner, split = (vpp.name, whole.unit.name), [parts[tier][number] for tier in tiers]
        program.require(("output_by_tier", *owner), whole.output.equals(gross_output(split)))
        if whole.unit.capture:
            power = total(part.capture_power for part in split)
            program.require(("capture_by_tier", *owner), whole.capture_power.equals(power))
    return Ranked(vpp, idle_tier(rule, vpp), runs_in, parts)


def _fire_in_tier(stage: Stage, rule: Priority, vpp: VPP, tier: int, runs: Linear) -> tuple[Firing, ...]:
    """The generators' work if the VPP runs in this tier, and nothing if it does not [4-5]."""
    program, firings = stage.program, []
    program.require((f"one_tier{tier}", vpp.name), runs >= 0.0)
    for unit in vpp.generator:
        owner = (vpp.name, unit.name)
        output, power = stage.variable((f"output_tier{tier}", *owner)), Linear.of(0.0)
        program.require((f"max_output_tier{tier}", *owner), output <= unit.max_output * runs)
        if unit.capture:
            power = stage.variable((f"capture_tier{tier}", *owner))
            program.require((f"capture_max_tier{tier}", *owner), power <= unit.capture.max_power * runs)
            program.require((f"capture_share_tier{tier}", *owner), power <= unit.capture_limit(output))
        firings.append(Firing(unit, output, power))
    least = min(unit.min_output for unit in vpp.generator)
    program.require((f"min_output_tier{tier}", vpp.name), gross_output(firings) >= least * runs)
    lowest, highest = borders(rule)[tier - 1 : tier + 1]
    emitted, measure = emissions(firings), yardstick(rule, firings, runs)
    if lowest > 0:
        program.require((f"band_floor_tier{tier}", vpp.name), emitted >= float(lowest) * measure)
    if np.isfinite(highest):
        program.require((f"band_ceiling_tier{tier}", vpp.name), emitted <= float(highest) * measure)
    return tuple(firings)


def make_leaders_generate(stage: Stage, rule: Priority, field: Sequence[Ranked]) -> list[Border]:
    """[6-8], at each threshold that has VPPs on both sides."""
    shortfalls: dict[str, Linear] = {}
    found = []
    for number in range(1, len(rule.thresholds) + 1):
        followers = tuple(ranked for ranked in field if max(ranked.runs_in) > number)
        ahead = [r for r in field if min(r.runs_in) <= number and any(f is not r for f in followers)]
        # A border between tiers that no leader holds repeats the one below it.
        if not any(number in ranked.runs_in for ranked in ahead):
            continue
        crossed = _any_of(stage, (f"past_tier{number}",), [f.runs_past(number) for f in followers])
        leaders = []
        for ranked in ahead:
            name = ranked.vpp.name
            if name not in shortfalls:
                shortfalls[name] = pay_shortfall(stage, ranked.vpp)
            leads, duty = _leads(stage, ranked, number, crossed), rule.proportion * ranked.vpp.capacity
            generated = gross_output(ranked.firings_up_to(number))
            stage.program.require((f"lead_tier{number}", name), generated + shortfalls[name] >= duty * leads)
            leaders.append(Leader(ranked, leads, duty, shortfalls[name]))
        found.append(Border(number, crossed, followers, tuple(leaders)))
    return found


def _leads(stage: Stage, ranked: Ranked, border: int, crossed: Linear) -> Linear:
    if max(ranked.runs_in) <= border:
        return crossed
    label = (f"leads_tier{border}", ranked.vpp.name)
    leads = stage.program.switch(label, crossed.shape, integer=False)
    stage.program.require(label, leads >= ranked.holds_up_to(border) + crossed - 1)
    return leads


def _any_of(stage: Stage, label: tuple[str, ...], switches: Sequence[Linear]) -> Linear:
    if len(switches) == 1:
        return switches[0]
    family, *owner = label
    either = stage.program.switch(label, switches[0].shape)
    for number, switch in enumerate(switches):
        stage.program.require((f"{family}_if{number}", *owner), either >= switch)
    stage.program.require((f"{family}_only_if", *owner), either <= total(switches))
    return either
