"""Keys that seem to resize a wind farm, a PV plant or a load, but resize only a part of it."""

from collections.abc import Iterator, Mapping, Sequence

from scenarios.case.uncertain import Uncertain, uncertain_series
from scenarios.files.series.requests import requests_of
from scenarios.sources import Source
from scenarios.study import Study

_Sizes = dict[str, object]


def scaling_notes(studies: Sequence[Study]) -> Iterator[str]:
    """For the studies of a sweep's points."""
    by_name: dict[str, list[tuple[Uncertain, _Sizes]]] = {}
    for study in studies:
        given = {each.name: each.value for each in requests_of(study.case)}
        for each in uncertain_series(study.case):
            by_name.setdefault(each.name, []).append((each, _sizes(study, each, given)))
    for points in by_name.values():
        resized = len({each.capacity for each, _ in points}) > 1
        yield from _notes(points[0][0], [sizes for _, sizes in points], resized=resized)


def _notes(series: Uncertain, points: list[_Sizes], *, resized: bool) -> Iterator[str]:
    sources = list(dict.fromkeys(key for each in points for key in each))
    varied = [key for key in sources if len({each[key] for each in points if key in each}) > 1]
    fixed = [key for key in sources if key not in varied]
    cure = f"also vary {' and '.join(fixed)}, and read the points where all grow by the same factor."
    varying, capacity = f"Varying {' and '.join(varied)} leaves", series.capacity_place
    if series.kind != "wind":
        if varied and fixed:
            yield f"{varying} {fixed[0]} as it is, and so changes the errors. To resize both, {cure}"
        return
    if resized and fixed:
        yield (
            f"{capacity} does not scale wind that the case gives in MW: it sets only the size of drawn "
            f"errors, their upper limit and any sampled forecast. To resize the farm, {cure}"
        )
    elif varied and fixed:
        yield f"{varying} the farm's other wind as it is. To resize the farm, {cure}"
    if varied and not resized:
        yield (
            f"{varying} {capacity} as it is, which sets the size of drawn errors and caps drawn wind. "
            "Vary it too."
        )


def _sizes(study: Study, series: Uncertain, given: Mapping[str, object]) -> _Sizes:
    """The key that resizes each given part of a series, and its value. A constant is its own key."""
    case, sizes = study.case, _Sizes()
    sampled = series.kind == "wind" and case.horizon.source == "sampled"
    for name, place in series.places.items():
        if name in study.series.values and not sampled:
            source = given[name]
            sizes |= {f"{place}.scale": source.scale} if isinstance(source, Source) else {place: source}
    if series.name == "wind" and case.uncertainty.scenario_file:
        sizes["uncertainty.scenario_file.scale"] = case.uncertainty.scenario_file.scale
    return sizes
