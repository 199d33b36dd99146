"""Each vehicle's own trend, as Shurrab et al. forecast it."""

import numpy as np

from core.arrays import Floats, ratio
from core.regression import rolling_trend
from transforms.arrays import by_year, ints
from transforms.inputs import ForecastSettings, YearsAhead
from transforms.model.history import WHOLE_YEAR, Observed, history_of
from warehouse.tables import facts, model

_LEAST_YEARS = 3
"""A line passes through any two points, so only a third is evidence of a trend."""


def own_trends(
    duty: model.Duty,
    duty_years: model.DutyYears,
    trailing_years: facts.TrailingYears,
    class_terms: model.ClassTerms,
    forecast: ForecastSettings,
    years_ahead: YearsAhead,
) -> model.OwnTrends:
    """Empty unless the settings ask for the rolling trend."""
    if forecast.method != "rolling_trend":
        return model.OWN_TRENDS.empty()
    history = history_of(duty, duty_years, trailing_years)
    years = int(ints(class_terms["max_life_years"]).max(initial=years_ahead))
    cost = _trend(history.observed["maintenance_cost"], years, forecast.trend_years)
    down = _trend(history.observed["down_days"], years, forecast.trend_years)
    has_trend = ~(np.isnan(cost) & np.isnan(down)) & duty["is_in_service"].to_numpy()[:, None]
    return by_year(duty["vehicle_id"], has_trend, "year", maintenance_cost=cost, down_days=down)


def _trend(observed: Observed, years: int, window: int) -> Floats:
    is_whole = observed.exposure > WHOLE_YEAR
    has_trend = is_whole.sum(1) >= _LEAST_YEARS
    trend = np.full((len(is_whole), years), np.nan)
    trend[has_trend] = rolling_trend(ratio(*observed)[has_trend], years, window, is_whole[has_trend])
    return trend
