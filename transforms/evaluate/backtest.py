"""How well each way of forecasting does on the fleet's own records, when it cannot see the answer."""

from datetime import date
from typing import Any

import numpy as np
import polars as pl

from core.arrays import Bools, Floats, ratio
from core.cost_model import CostModel, Duty
from core.duty import duty_ahead
from core.regression import rolling_trend
from transforms.inputs import AsOf, ForecastSettings
from transforms.model.duty import duty_of
from transforms.model.history import WHOLE_YEAR, FleetHistory, Observed, history_of
from transforms.model.reliability import cut_off
from warehouse.tables import class_results, facts, model

_FOLDS = 10
_LEAST_VEHICLES = 2 * _FOLDS
"""Each fold needs a couple of vehicles to be scored on."""
Forecasts = dict[str, Floats]
"""By method, and as `low` and `high` the ends of the pooled forecast's interval."""
col = pl.col


def backtest(
    duty: model.Duty,
    duty_years: model.DutyYears,
    trailing_years: facts.TrailingYears,
    class_prices: model.ClassPrices,
    as_of: AsOf,
    forecast: ForecastSettings,
) -> class_results.Backtest:
    """Hide the last year; or, where there is only one, hide a tenth of the vehicles in turn."""
    history = history_of(duty, duty_years, trailing_years, class_prices)
    past, coming_duty = _a_year_ago(duty, trailing_years, class_prices)
    past_fits = past.fits()
    rows = []
    for measure in ("maintenance_cost", "jobs"):
        amount, exposure = (values[:, -1] for values in history.usable(measure))
        is_whole = exposure > WHOLE_YEAR
        # Every method is scored on the same vehicles, so each needs the year before as well.
        scored = is_whole & (past.usable(measure).exposure[:, -1] > WHOLE_YEAR)
        if scored.any():
            forecasts = _from_the_past(past, past_fits[measure], coming_duty, measure, scored, forecast.trend_years)
            rows += _scores(measure, cut_off(as_of, 1), ratio(amount, exposure), forecasts, scored)
        elif is_whole.sum() >= _LEAST_VEHICLES:
            forecasts = _from_the_others(history, measure, is_whole, forecast.seed)
            rows += _scores(measure, None, ratio(amount, exposure), forecasts, is_whole)
    return class_results.BACKTEST.of_rows(rows)


def _a_year_ago(
    duty: pl.DataFrame, trailing_years: pl.DataFrame, class_prices: pl.DataFrame
) -> tuple[FleetHistory, Duty]:
    """The history as it was known then, and the duty that was expected of the year since."""
    # A total that runs past the cut-off has seen what came after.
    was_known = (col("years_ago") > 1) | ((col("years_ago") == 1) & col("is_closed"))
    years = trailing_years.filter(was_known).with_columns(col("years_ago", "middle_years_ago", "reading_years_ago") - 1)
    then, earlier, today = duty_of(duty.with_columns(col("age_years") - 1), years)
    coming = Duty(*(part[:, 0] for part in duty_ahead(today, 1)))
    return history_of(then, earlier, years, class_prices), coming


def _pooled(fit: CostModel | None, history: FleetHistory, duty: Duty, wanted: Bools) -> Forecasts:
    """Zero for the vehicles that are not wanted."""
    mean, low, high = np.zeros((3, len(wanted)))
    for number in np.unique(history.vehicle_class[wanted]):
        rows = wanted & (history.vehicle_class == number)
        if fit is not None:
            mean[rows] = fit.expected(number, Duty(*(part[rows] for part in duty))) * fit.factor[rows]
            low[rows], high[rows] = fit.interval(number, mean[rows], fit.factor_variance[rows])
    return {"pooled": mean, "low": low, "high": high}


def _class_mean(history: FleetHistory, year: Observed) -> Floats:
    spent = history.class_sums(year.amount * (year.exposure > 0))
    watched = history.class_sums(year.exposure)
    return np.asarray(ratio(spent, watched, spent.sum() / watched.sum())[history.vehicle_class])


def _from_the_past(
    past: FleetHistory, fit: CostModel | None, duty: Duty, measure: str, scored: Bools, window: int
) -> Forecasts:
    amount, exposure = past.usable(measure)
    rates = ratio(amount, exposure)
    trend = np.zeros(len(scored))
    trend[scored] = rolling_trend(rates[scored], 1, window, exposure[scored] > WHOLE_YEAR)[:, 0]
    return _pooled(fit, past, duty, scored) | {
        "rolling_trend": trend,
        "last_year": rates[:, -1],
        "class_mean": _class_mean(past, Observed(amount[:, -1], exposure[:, -1])),
    }


def _from_the_others(history: FleetHistory, measure: str, scored: Bools, seed: int) -> Forecasts:
    """Each tenth of the vehicles is forecast, from its use and age, by a fit to the rest."""
    amount, exposure = (values[:, -1] for values in history.usable(measure))
    duty = Duty(*(part[:, -1] for part in history.duty))
    place = np.lexsort([amount, exposure, *duty]).argsort()  # By what it did, so that its name is no matter.
    fold = np.random.default_rng(seed).permutation(len(scored))[place] % _FOLDS
    folds = []
    for hidden in (fold == number for number in range(_FOLDS)):
        pooled = _pooled(history.fit(measure, hidden=hidden), history, duty, hidden & scored)
        class_mean = _class_mean(history, Observed(amount, exposure * (scored & ~hidden)))
        folds.append(pooled | {"class_mean": class_mean * hidden})
    return {name: np.sum([each[name] for each in folds], axis=0) for name in folds[0]}


def _scores(
    measure: str, last_seen: date | None, actual: Floats, forecasts: Forecasts, scored: Bools
) -> list[dict[str, Any]]:
    is_inside = (forecasts["low"] <= actual) & (actual <= forecasts["high"])
    errors = {method: (forecasts[method] - actual)[scored] for method in forecasts if method not in ("low", "high")}
    best = min(errors, key=lambda method: np.abs(errors[method]).mean())
    return [
        {
            "measure": measure,
            "method": method,
            "design": "last_year_hidden" if last_seen else "ten_fold",
            "cut_off": last_seen,
            "vehicles": len(error),
            "actual_mean": float(actual[scored].mean()),
            "mean_absolute_error": float(np.abs(error).mean()),
            "root_mean_square_error": float(np.sqrt((error**2).mean())),
            "bias": float(error.mean()),
            "interval_coverage": float(is_inside[scored].mean()) if method == "pooled" else None,
            "is_best": method == best,
        }
        for method, error in errors.items()
    ]
