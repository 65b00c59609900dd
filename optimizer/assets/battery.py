"""Batteries [12, 18-21]."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from optimizer.assets.registry import carried_by, dispatches, last
from optimizer.day import Offer
from optimizer.stage import BALANCE, Flow, Stage
from scenarios.assets.battery import Battery


@carried_by(Battery)
@dataclass(frozen=True)
class Charge:
    level: float

    @classmethod
    def initial(cls, battery: Battery) -> Self:
        return cls(battery.initial_energy)

    def after(self, battery: Battery, settled: Mapping[str, np.ndarray], dt: float) -> Self:
        return type(self)(last(settled["level"], battery.min_energy, battery.max_energy))


@dispatches(Battery)
def dispatch(stage: Stage, offer: Offer, battery: Battery) -> Flow:
    owner, program = (offer.vpp.name, battery.name), stage.program
    power = min(battery.power, battery.max_energy / battery.efficiency / stage.dt)  # more cannot be used
    charge, discharge = (stage.variable((way, *owner), power) for way in ("charge", "discharge"))
    program.exclude(("charging", *owner), charge, discharge)  # [18-19]

    level = stage.variable(("level", *owner), battery.max_energy, battery.min_energy)  # [21]
    stored, drawn = stage.dt * battery.efficiency * charge, stage.dt / battery.efficiency * discharge
    before = level.previous(offer.state_of(battery).level)
    program.require(("storage", *owner), level.equals(before + stored - drawn))
    unmet = stage.owed(("unmet_level", *owner), stage.day.steps - 1)
    program.require(
        ("final_level", *owner), (level + stage.dt * unmet).at(-1).equals(battery.initial_energy)
    )  # [20]

    stage.pay(owner, "operating_cost", battery.cycle_cost * (stored + drawn))  # [12]
    stage.penalise(BALANCE, unmet, stage.day.last_resort_price / battery.efficiency + battery.cycle_cost)
    stage.report(owner, charge=charge, discharge=discharge, level=level, unmet_level=unmet)
    return Flow(up=discharge, down=charge, made=discharge)
