"""Batteries [12, 18-21]."""

from optimizer.day import Offer
from optimizer.stage import BALANCE, Flow, Stage
from scenarios.assets import Battery


def dispatch(stage: Stage, offer: Offer, battery: Battery) -> Flow:
    owner, program = (offer.vpp.name, battery.name), stage.program
    power = min(battery.power, battery.max_energy / battery.efficiency / stage.dt)  # more cannot be used
    charge, discharge = (stage.variable((way, *owner), power) for way in ("charge", "discharge"))
    program.exclude(("charging", *owner), charge, discharge)  # [18-19]

    level = stage.variable(("level", *owner), battery.max_energy, battery.min_energy)  # [21]
    stored, drawn = stage.dt * battery.efficiency * charge, stage.dt / battery.efficiency * discharge
    before = level.previous(offer.state.levels[battery.name])
    program.require(("storage", *owner), level.equals(before + stored - drawn))
    unmet = stage.owed(("unmet_level", *owner), stage.day.steps - 1)
    program.require(
        ("final_level", *owner), (level + stage.dt * unmet).at(-1).equals(battery.initial_energy)
    )  # [20]

    stage.pay(owner, "operating_cost", battery.cycle_cost * (stored + drawn))  # [12]
    stage.penalise(BALANCE, unmet, stage.day.last_resort_price / battery.efficiency + battery.cycle_cost)
    stage.report(owner, charge=charge, discharge=discharge, level=level, unmet_level=unmet)
    return Flow(up=discharge, down=charge, made=discharge)
