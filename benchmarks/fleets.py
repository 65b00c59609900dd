"""Real fleets: pglib-uc against Egret, fleet.toml against its best known plans, and RTS-GMLC's network.

Each runs once, and a run that passes its limit is given up.
"""

import statistics
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

from benchmarks.flat_day import flat_day
from benchmarks.peers import EGRET, OURS, PYPSA, Answer, ask_once
from benchmarks.timing import Bench, Row, require_overlap, seconds
from scenarios.case import VPP
from scenarios.study import Study
from simulation import dispatch, import_case, load_study

# Where each optimum lies, by Egret to 0.5% and by a public report of Gurobi's plans to 0.01%.
RTS_DAYS = {
    "rts_gmlc-2020-01-27": [(1_228_240, 1_233_726), (1_230_351, 1_230_476)],
    "rts_gmlc-2020-03-05": [(2_508_275, 2_513_368)],
    "rts_gmlc-2020-05-05": [(2_431_548, 2_434_856)],
    "rts_gmlc-2020-07-06": [(3_728_646, 3_732_809), (3_728_821, 3_729_196)],
    "rts_gmlc-2020-09-20": [(2_957_546, 2_958_097)],
    "rts_gmlc-2020-12-23": [(2_706_974, 2_717_109), (2_707_186, 2_707_459)],
}
LARGE_DAY = "ca-2014-09-01_reserves_3", [(48_402, 48_409)]
# The best known bound and plan.
FLEET_DAYS = {
    "2020-01-27": (727_618, 730_262),
    "2020-03-05": (1_360_269, 1_380_814),
    "2020-05-05": (1_576_484, 1_584_315),
    "2020-09-20": (1_627_400, 1_638_657),
    "2020-12-23": (1_815_859, 1_815_877),
}
NETWORK_DAY = date(2020, 7, 1)


@contextmanager
def imported(source: Path) -> Iterator[Path]:
    """The case file that `vppc import` writes."""
    with tempfile.TemporaryDirectory() as folder:
        import_case(source, Path(folder) / "case")
        yield Path(folder) / "case" / "case.toml"


def _to_gap(gap: float) -> dict[str, float | None]:
    """Nothing but the gap stops the search, whatever an imported case comes with."""
    return {"solver.gap": gap, "solver.node_limit": None, "solver.time_limit": None}


def _described(answer: Answer) -> str:
    found = f"; {answer.lower_bound:,.0f} to {answer.objective:,.0f}" * answer.proven
    return f"{answer.time}; {answer.megabytes:.0f} MB{found}"


def _speed(ratio: float, ours: list[Answer], theirs: list[Answer]) -> str:
    """A run that was given up only bounds the ratio."""
    finished = tuple(all(answer.proven for answer in side) for side in (ours, theirs))
    bound = {(True, True): "", (True, False): "over ", (False, True): "under "}.get(finished)
    return "unknown" if bound is None else f"{bound}{ratio:.1f}× as fast"


def _race(work: str, ours: Answer, theirs: Answer, rival: str, target: str = "1×", also: bool = True) -> Row:
    ratio = theirs.seconds / ours.seconds
    met = ours.proven and ratio >= 1 and also
    return Row(
        work, _described(ours), f"{rival}: {_described(theirs)}", _speed(ratio, [ours], [theirs]), target, met
    )


def _instance(bench: Bench, name: str, known: list[tuple[int, int]], limit: float) -> tuple[Answer, Answer]:
    file = bench.data / "pglib-uc" / f"{name}.json"
    with imported(file) as case:
        ours = ask_once(OURS, bench.limit(limit), case=case, overrides=_to_gap(0.005))
    theirs = ask_once(EGRET, bench.limit(limit), instance=file, gap=0.005)
    require_overlap(name, ours.range, theirs.range, *known)
    return ours, theirs


def pglib(bench: Bench) -> Iterator[Row]:
    pairs = []
    for name, known in RTS_DAYS.items():
        pairs.append(_instance(bench, name, known, 120))
        yield _race(f"{name} to 0.5%", *pairs[-1], "Egret")
    sides = [list(side) for side in zip(*pairs, strict=True)]
    ours, theirs = (statistics.geometric_mean(answer.seconds for answer in side) for side in sides)
    met = all(answer.proven for answer in sides[0]) and theirs / ours >= 3
    speed = _speed(theirs / ours, *sides)
    yield Row("their geometric mean", seconds(ours), f"Egret: {seconds(theirs)}", speed, "3×; aim: 10×", met)


def large(bench: Bench) -> Iterator[Row]:
    ours, theirs = _instance(bench, *LARGE_DAY, 180)
    work, leaner = f"{LARGE_DAY[0]}, 610 units, to 0.5%", ours.megabytes < theirs.megabytes
    yield _race(work, ours, theirs, "Egret", "1×, in less memory", leaner)


def fleet(bench: Bench) -> Iterator[Row]:
    limit = bench.limit(30)
    study = load_study(bench.cases / "fleet.toml", {"solver.time_limit": limit})
    for day, (bound, best) in FLEET_DAYS.items():
        plan = dispatch(study, start=day).plan
        require_overlap(f"fleet.toml on {day}", (plan.lower_bound, plan.objective), (bound, best))
        excess = plan.objective / best - 1
        yield Row(
            f"fleet.toml, {day}, limited to {limit:g} s",
            f"{plan.objective:,.0f}, gap {plan.gap:.2%}; planned in {seconds(plan.seconds)}",
            f"best known: {best:,}",
            f"{excess:+.2%}",
            "+0.3%, on time; aim: a gap of 1%",
            excess <= 0.003 and plan.seconds <= 1.1 * limit,
        )


def network(bench: Bench) -> Iterator[Row]:
    """Each peer's optimum is checked against ours for the same deterministic day."""
    limit, gap = bench.limit(120), 0.01
    with imported(bench.data / "rts-gmlc" / "RTS_Data") as case:
        settings = _to_gap(gap) | {"uncertainty.method": "dro"}
        ours = ask_once(OURS, limit, case=case, start=NETWORK_DAY, overrides=settings)
        certain = {"uncertainty.method": "deterministic", "solver.time_limit": bench.limit(30)}
        study = load_study(case, settings | certain)
    for rival, command, stated in (("Egret", EGRET, study), ("PyPSA", PYPSA, _as_pypsa_states_it(study))):
        theirs = ask_once(command, limit, day=flat_day(stated, NETWORK_DAY), gap=gap)
        plan = dispatch(stated, start=NETWORK_DAY).plan
        require_overlap(f"RTS-GMLC in {rival}", (plan.lower_bound, plan.objective), theirs.range)
        yield _race(
            f"RTS-GMLC's network, {NETWORK_DAY}, `dro` to 1%", ours, theirs, f"{rival}, deterministic"
        )


def _as_pypsa_states_it(study: Study) -> Study:
    """Without reserve, and with every start a hot one."""

    def hot(vpp: VPP) -> VPP:
        units = tuple(unit.model_copy(update={"cold_start_costs": ()}) for unit in vpp.generator)
        return vpp.model_copy(update={"generator": units})

    return replace(
        study, case=study.case.model_copy(update={"reserve": None, "vpp": tuple(map(hot, study.case.vpp))})
    )
