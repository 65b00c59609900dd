"""Batteries [12, 18-21]."""

from optimizer.day import Offer
from optimizer.stage import Flow, Stage
from scenarios.assets import Battery


def dispatch(stage: Stage, offer: Offer, battery: Battery) -> Flow:
    owner, program = (offer.vpp.name, battery.name), stage.program
    charge = stage.variable(("charge", *owner), battery.power)
    discharge = stage.variable(("discharge", *owner), battery.power)
    program.exclude(("charging", *owner), charge, discharge, (battery.power, battery.power))  # [18-19]

    level = stage.variable(("level", *owner), battery.max_energy, battery.min_energy)  # [21]
    stored, drawn = stage.dt * battery.efficiency * charge, stage.dt / battery.efficiency * discharge
    before = level.previous(offer.state.levels[battery.name])
    program.require(("storage", *owner), level.equals(before + stored - drawn))
    program.require(("final_level", *owner), level.at(-1).equals(battery.initial_energy))  # [20]

    stage.pay(owner, "operating_cost", battery.cycle_cost * (stored + drawn))  # [12]
    stage.report(owner, charge=charge, discharge=discharge, level=level)
    return Flow(up=discharge, down=charge)
