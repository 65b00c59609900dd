"""Fleets of electric vehicles: a store that driving drains, and that is only partly plugged in."""

from optimizer.assets.battery import Charge
from optimizer.assets.registry import carried_by, dispatches
from optimizer.day import Offer
from optimizer.stage import BALANCE, Flow, Stage
from scenarios.assets.ev import EVFleet

carried_by(EVFleet)(Charge)


@dispatches(EVFleet)
def dispatch(stage: Stage, offer: Offer, fleet: EVFleet) -> Flow:
    owner, program, dt = (offer.vpp.name, fleet.name), stage.program, stage.dt
    plugged_in, driving = offer.series_name(fleet, "plugged_in"), offer.series_name(fleet, "driving")
    charge = stage.up_to(("charge", *owner), plugged_in, fleet.charge_power)
    discharge = stage.up_to(("discharge", *owner), plugged_in, fleet.discharge_power)
    program.exclude(("charging", *owner), charge, discharge)
    stranded = stage.up_to(("unmet_driving", *owner), driving)
    driven = stage.series(driving) - stranded

    level = stage.variable(("level", *owner), fleet.max_energy, fleet.min_energy)
    change = dt * (fleet.efficiency * charge - discharge / fleet.efficiency - driven)
    program.require(("storage", *owner), level.equals(level.previous(offer.state_of(fleet).level) + change))
    # At least: a fleet that gives nothing back has no way to shed what it holds.
    short = stage.owed(("unmet_level", *owner), stage.day.steps - 1)
    program.require(("final_level", *owner), (level + dt * short).at(-1) >= fleet.initial_energy)

    stage.pay(owner, "operating_cost", dt * fleet.discharge_cost * discharge)
    price = stage.day.last_resort_price / fleet.efficiency
    stage.penalise(BALANCE, short, price)
    stage.penalise(BALANCE, stranded, 2 * price)  # no trip is given up to end the day full
    stage.report(owner, charge=charge, discharge=discharge, level=level, driven=driven)
    stage.report(owner, unmet_level=short, unmet_driving=stranded)
    return Flow(up=discharge, down=charge, made=discharge)
