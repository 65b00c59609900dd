"""Warnings about a case that is lawful, but will not do what its author expects."""

from scenarios.case import Case
from scenarios.overrides import quote_part

_ROUNDING = 1 + 1e-9


def check_assets(case: Case) -> list[str]:
    warnings = []
    for vpp in case.vpp:
        place = f"vpp.{quote_part(vpp.name)}"
        if vpp.strategy != "central" and not any(unit.capture for unit in vpp.generator):
            warnings.append(
                f'{place}.strategy: "{vpp.strategy}" has no effect, since this VPP has no capture plant'
            )
        idling = [unit.name for unit in vpp.generator if unit.min_output == 0]
        if idling and case.priority and case.priority.basis == "intensity":
            warnings.append(
                f"{place}.generator.{quote_part(idling[0])}: with min_output = 0 it can run at no output, "
                "which lies in every band of intensity, so its VPP can take any tier and need not lead; "
                "give it a small min_output"
            )
        for unit in vpp.generator:
            plant = unit.capture
            if plant and plant.ramp is not None and plant.min_power > plant.ramp * case.dt * _ROUNDING:
                warnings.append(
                    f"{place}.generator.{quote_part(unit.name)}.capture: "
                    f"min_power ({plant.min_power:g} MW) exceeds "
                    f"one step of its ramp ({plant.ramp * case.dt:g} MW), "
                    "so the generator can never start or stop; "
                    "raise ramp or lower min_power"
                )
    return warnings
