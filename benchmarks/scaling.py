"""Cases that grow along one axis: VPPs, scenarios or steps."""

from dataclasses import replace

import numpy as np

from scenarios.case import Case
from scenarios.study import Study, load_study

_SAMPLED = {"uncertainty.scenario_file": None, "solver.gap": 1e-3}


def grown(vpps: int = 4, scenarios: int = 5, steps: int = 24) -> Study:
    """The `paper` cluster with sampled scenarios. More VPPs are copies of it with other costs and sizes."""
    study = load_study("paper", _SAMPLED | {"uncertainty.scenarios": scenarios, "step_minutes": 1440 // steps})
    raw, copies, random = study.case.model_dump(mode="json"), vpps // 4, np.random.default_rng(0)
    for copy in range(1, copies):
        for vpp in study.case.model_dump(mode="json")["vpp"]:
            for unit in vpp["generator"]:
                unit["marginal_cost"] *= random.uniform(0.9, 1.1)
                unit["max_output"] *= random.uniform(0.9, 1.1)
            raw["vpp"].append(vpp | {"name": f"{vpp['name']} {copy}"})
    raw["wind"]["capacity"] *= copies
    values = {name: days * (1 if name == "pv" else copies) for name, days in study.series.values.items()}
    return replace(study, case=Case.model_validate(raw), series=replace(study.series, values=values))
