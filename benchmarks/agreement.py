"""`python -m benchmarks agreement`: optima and prices against Egret, PyPSA and known DC power flows."""

import json
import math
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import small_instances
from benchmarks.flat_day import flat_day
from benchmarks.fleets import imported
from benchmarks.meshed import meshed_case
from benchmarks.peers import EGRET, PYPSA, Answer, started
from benchmarks.timing import Bench
from simulation import Run, dispatch, load_study

EXACT = {"solver.gap": 1e-7, "solver.tolerance": 0, "solver.node_limit": None, "solver.time_limit": None}
# $/h, and the lowest and highest price, by a separately written LP.
POWER_FLOWS = {
    "case5_pjm": (17_479.897, 10.0, 39.943),
    "case30_ieee": (7_504.440, 18.422, 52.182),
    "case118_ieee": (93_132.679, 25.758, 28.649),
}


def table(bench: Bench, seeds: int = 21) -> Iterator[str]:
    """It stops at the first disagreement."""
    yield "| cases | against | largest difference |\n| --- | --- | --- |"
    real = [json.loads(file.read_bytes()) for file in sorted((bench.data / "pglib-uc").glob("*.json"))]
    with started(EGRET) as ask:
        yield _egret(
            ask, "cuts of pglib-uc", (small_instances.cut(real[s % len(real)], s) for s in range(seeds))
        )
        yield _egret(ask, "made-up instances", map(small_instances.made_up, range(seeds)))
    yield _pypsa(seeds)
    yield from map(partial(_power_flow, bench), POWER_FLOWS)


def bus_prices(run: Run) -> dict[str, list[float]]:
    rows = run.steps[(run.steps["variable"] == "marginal_price") & run.steps["asset"].str.startswith("bus ")]
    return {
        bus.removeprefix("bus "): list(each) for bus, each in rows.groupby("asset", observed=True)["value"]
    }


def _within(work: str, difference: float, allowed: float) -> float:
    if not difference <= allowed:
        raise SystemExit(f"{work} disagrees by {difference:.3g}, which is more than {allowed:g}")
    return difference


def _egret(ask: Callable[..., Answer], kind: str, instances: Iterable[dict[str, Any]]) -> str:
    differences, infeasible = [], 0
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "instance.json"
        for seed, instance in enumerate(instances):
            file.write_text(json.dumps(instance), encoding="utf-8")
            theirs = ask(instance=file, gap=1e-7, strict=True).objective
            if math.isinf(theirs):
                infeasible += 1
                continue
            with imported(file) as case:
                ours = dispatch(case, overrides=EXACT).plan.objective
            differences.append(_within(f"seed {seed} of the {kind}", abs(ours / theirs - 1), 1e-6))
    work = f"{len(differences)} {kind} ({infeasible} more have no plan)"
    return f"| {work} | Egret | {max(differences):.0e} of the cost |"


def _pypsa(seeds: int) -> str:
    costs, prices, spreads = [], [], []
    with started(PYPSA) as ask:
        for seed in range(seeds):
            study = load_study(meshed_case(seed), EXACT)
            day, theirs = dispatch(study), ask(day=flat_day(study, study.series.start), gap=0, prices=True)
            ours = bus_prices(day.run)
            costs.append(_within(f"network {seed}", abs(day.plan.objective / theirs.objective - 1), 1e-6))
            apart = max(np.abs(np.subtract(ours[bus], each)).max() for bus, each in theirs.prices.items())
            prices.append(_within(f"a price in network {seed}", apart, 1e-4))
            spreads.append(np.ptp(list(ours.values()), axis=0) > 0.01)
    work = f"{seeds} meshed networks, congested in {np.mean(spreads):.0%} of their steps"
    return f"| {work} | PyPSA | {max(costs):.0e} of the cost; {max(prices):.0e} $/MWh in a price |"


def _power_flow(bench: Bench, name: str) -> str:
    with imported(bench.data / "pglib-opf" / f"pglib_opf_{name}.m") as case:
        day = dispatch(case, overrides=EXACT)
    prices = np.array(list(bus_prices(day.run).values()))
    cost, lowest, highest = found = day.plan.objective / 24, prices.min(), prices.max()
    apart = _within(name, np.abs(np.subtract(found, POWER_FLOWS[name])).max(), 1e-3)
    return f"| {name}: {cost:,.3f} $/h, prices {lowest:.3f} to {highest:.3f} | a separate LP | {apart:.0e} |"
