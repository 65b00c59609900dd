"""A case checked against its series."""

import numpy as np
import pytest

from scenarios.errors import InputError
from scenarios.files.series.plausibility import check_series
from tests.scenarios.files.reading import table, warned


@pytest.mark.parametrize("size", [1e-3, 1, 1e3])
def test_wind_is_checked_against_its_capacity_at_any_size(load, size):
    def with_wind(first, rest=1.0):
        text = table("time,load,wind_forecast", "{t},1,{v:e}", values=np.array([first] + [rest] * 47) * size)
        return load(text, f"wind.capacity={2 * size}", f"series.load.scale={size}")

    assert not with_wind(2.0).warnings
    assert warned(with_wind(2.5), "above wind.capacity")
    assert with_wind(2.5).series.values["wind_forecast"][0, 0] == 2.5 * size
    assert warned(with_wind(0.01, 0.01), "under 1%")
    assert warned(with_wind(-0.02), "1 negative value set to zero")
    assert with_wind(-0.02).series.values["wind_forecast"][0, 0] == 0
    for wrong, message in ((5.0, "check its unit"), (-1.0, "far below zero")):
        with pytest.raises(InputError, match=message):
            with_wind(wrong)


def test_wind_needs_its_table_and_its_forecast(load):
    text = table("time,load,wind_forecast,wind_actual", "{t},1,1,1")
    with pytest.raises(InputError, match=r"wind\.capacity"):
        load(text)
    calm = load(text, "wind.capacity=0")
    assert list(calm.series.values) == ["load"]
    assert warned(calm, "no wind")
    with pytest.raises(InputError, match="wind_actual needs a forecast"):
        load(text, "wind.capacity=1", "series.wind_forecast=false")
    with pytest.raises(InputError, match='"history" needs a wind_actual'):
        load(text, "wind.capacity=1", "wind.errors=history", "series.wind_actual=none")


def test_load_above_all_supply_is_only_a_warning(load):
    assert warned(load(table()), "far above all supply")


def test_load_is_weighed_against_a_grid_without_limits(load):
    study = load(table(), "wind.capacity=1e6", "grid={buy_price=1, sell_price=0}")
    grid = study.case.grid.model_copy(update={"import_limit": np.inf, "export_limit": 0.0})
    case = study.case.model_copy(update={"grid": grid})
    assert "under 1% of all supply (1e+06 MW" in check_series(case, study.series, [])[0]
