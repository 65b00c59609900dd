"""Keys that seem to resize the wind farm, but resize only a part of it."""

from collections.abc import Iterator, Sequence

from scenarios.study import Study

_SERIES = ("wind_forecast", "wind_actual")


def scaling_notes(studies: Sequence[Study]) -> Iterator[str]:
    """For the studies of a sweep's points."""
    windy = [study for study in studies if study.case.wind.capacity]
    scales = [_scales(study) for study in windy]
    sources = list(dict.fromkeys(key for each in scales for key in each))
    varied = [key for key in sources if len({each[key] for each in scales if key in each}) > 1]
    fixed = [key for key in sources if key not in varied]
    resized = len({study.case.wind.capacity for study in windy}) > 1
    if resized and fixed:
        yield (
            "wind.capacity does not scale wind that the case gives in MW: it sets only the size of drawn "
            "errors, their upper limit and any sampled forecast. To resize the farm, also vary "
            f"{' and '.join(fixed)}, and read the points where all grow by the same factor."
        )
    elif varied and fixed:
        yield (
            f"Varying {' and '.join(varied)} leaves the case's other wind as it is. To resize the farm, also "
            f"vary {' and '.join(fixed)}, and read the points where all grow by the same factor."
        )
    if varied and not resized:
        yield (
            f"Varying {' and '.join(varied)} leaves wind.capacity as it is, which sets the size of "
            "drawn errors and caps drawn wind. Vary it too."
        )


def _scales(study: Study) -> dict[str, float]:
    """The key that resizes each given wind, and its value. A constant is its own key."""
    case, scales = study.case, {}
    for name in _SERIES:
        if name in study.series.values and case.horizon.source != "sampled":
            source = getattr(case.series, name)
            if isinstance(source, int | float):
                scales[f"series.{name}"] = float(source)
            else:
                scales[f"series.{name}.scale"] = source.scale if source else 1.0
    if case.uncertainty.scenario_file:
        scales["uncertainty.scenario_file.scale"] = case.uncertainty.scenario_file.scale
    return scales
