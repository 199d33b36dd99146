"""Each vehicle's life from new: its own record where there is one, and its forecast elsewhere."""

from typing import Annotated

import numpy as np
import polars as pl

from core.cost_model import Duty
from core.unknowns import carried_forward, or_else
from transforms.arrays import by_year, floats, matrix, row_by_class
from transforms.decide import continuous, lives
from transforms.decide.forecasts import coming_costs, own_costs
from transforms.inputs import ClassSettings, DiscountRate, ForecastSettings, InflationSettings
from transforms.model.class_costs import ClassCosts, YearlyCosts, class_costs
from transforms.model.class_value import ClassValue, class_values
from transforms.model.duty import duty_today, wear_at
from transforms.model.vehicle_terms import in_service
from warehouse.declaration import Parts
from warehouse.queries import records as queries
from warehouse.tables import facts, model
from warehouse.tables.vehicle_results import VEHICLE_CONTINUOUS_LIVES, VEHICLE_LIFE_CURVES, VEHICLE_LIVES

_WHOLE_YEAR_DAYS = 330
"""A year of service that lacks no more than five weeks is scaled up; one that lacks more is modelled."""
_CHUNK_VEHICLES = 10_000
"""Bounds the memory that a large class takes."""
_LEAST_AGE_YEARS = 0.01
_LEAST_USE_RATIO = 0.03
"""These two keep a brand-new or parked vehicle from dividing by zero."""
_ANNIVERSARY_YEARS = 0.02
"""A value dated within a week of an anniversary is that year's value."""
_RECORDED = {
    "real_wear_cost": "maintenance_days",
    "real_fuel_cost": "fuel_days",
    "real_other_cost": "other_days",
    "down_days": "downtime_days",
}
col = pl.col


def vehicle_lives(
    yearly_costs: queries.YearlyCosts,
    valuations: facts.Valuations,
    vehicle_terms: model.VehicleTerms,
    own_trends: model.OwnTrends,
    class_terms: model.ClassTerms,
    value_curves: model.ValueCurves,
    cost_curves: model.CostCurves,
    coefficients: model.CostCoefficients,
    costs_by_age: model.CostsByAge,
    classes: ClassSettings,
    forecast: ForecastSettings,
    inflation: InflationSettings,
    rate: DiscountRate,
) -> Annotated[Parts, VEHICLE_LIVES, VEHICLE_LIFE_CURVES, VEHICLE_CONTINUOUS_LIVES]:
    """The papers' methods, applied to one vehicle at a time."""
    whole_years = yearly_costs.with_columns(
        pl.when(col(days) >= _WHOLE_YEAR_DAYS).then(col(name) * (365 / col(days)).clip(1))
        for name, days in _RECORDED.items()
    )
    serving = in_service(vehicle_terms)
    terms = row_by_class(class_terms)
    values = class_values(value_curves)
    for name, costs in class_costs(class_terms, value_curves, cost_curves, coefficients, costs_by_age).items():
        limit = terms[name]["max_life_years"]
        for vehicles in serving.get(name, vehicle_terms.clear()).iter_slices(_CHUNK_VEHICLES):
            ids = vehicles["vehicle_id"]
            own = [matrix(whole_years, ids, "service_year", measure, limit) for measure in _RECORDED]
            duty = _lifelong_duty(vehicles, limit)
            modelled = _modelled_costs(vehicles, duty, costs, own_trends)
            outlook = costs.outlook(*(or_else(*pair) for pair in zip(own, modelled, strict=False)))
            life = _life(vehicles, valuations, values[name], outlook, duty)
            earned = lives.revenue(life, classes.of(name), terms[name]["class_mean_use"])
            figures = lives.curves(life, earned, rate, inflation.rate)
            is_observed = ~np.isnan(own[0])
            curves = by_year(ids, np.ones_like(is_observed), "service_year", **figures, is_observed=is_observed)
            estimates = continuous.estimates(ids, own[0], life.value, forecast)
            yield {
                VEHICLE_LIVES: lives.optima(ids, life, figures, rate),
                VEHICLE_LIFE_CURVES: curves,
                VEHICLE_CONTINUOUS_LIVES: VEHICLE_CONTINUOUS_LIVES.stack(estimates),
            }


def _lifelong_duty(vehicles: pl.DataFrame, years: int) -> Duty:
    """Its mean use so far until today, and its present use after."""
    use, wear, age = (part[:, None] for part in duty_today(vehicles))
    middle = np.arange(years) + 0.5
    past_use = wear / np.maximum(age, _LEAST_AGE_YEARS)
    lifetime_wear = past_use * np.minimum(middle, age) + use * np.maximum(middle - age, 0)
    return Duty(np.where(middle < age, past_use, use), lifetime_wear, middle[None])


def _modelled_costs(vehicles: pl.DataFrame, duty: Duty, costs: ClassCosts, own_trends: pl.DataFrame) -> YearlyCosts:
    cost, down = own_costs(vehicles, costs, duty)
    if costs.recorded:
        years = duty.age.shape[1]
        coming = coming_costs(vehicles, costs, own_trends, years)
        years_ahead = duty.age - floats(vehicles["age_years"])[:, None]
        year = np.clip(years_ahead, 0, years - 1).astype(np.int64)
        cost = np.where(years_ahead < 0, cost, np.take_along_axis(coming.maintenance, year, 1))
        down = np.where(years_ahead < 0, down, np.take_along_axis(coming.down_days, year, 1))
    share_of_present_use = duty.use / np.maximum(floats(vehicles["use_ratio"]), _LEAST_USE_RATIO)[:, None]
    fuel = costs.fuel(floats(vehicles["new_fuel_cost"])[:, None], duty.age) * share_of_present_use
    return costs.outlook(cost, fuel, floats(vehicles["other_cost"])[:, None], down)


def _life(
    vehicles: pl.DataFrame, valuations: pl.DataFrame, value: ClassValue, costs: YearlyCosts, duty: Duty
) -> lives.Life:
    """A known value is moved along the class's curve to the nearest year's end, and later years follow from it."""
    years = duty.age.shape[1]
    known = valuations.join(
        vehicles.select("vehicle_id", "use_ratio", "wear_years", age_now="age_years"), on="vehicle_id"
    )
    year = col("age_years").round()
    valued_at = pl.when((col("age_years") - year).abs() < _ANNIVERSARY_YEARS).then(year).otherwise("age_years")
    known = known.drop_nulls("age_years").sort("date")
    known = known.with_columns(year=year.cast(pl.Int64), age=valued_at, wear=wear_at(valued_at, col("age_now")))
    share = pl.Series(value.share(floats(known["age"]), floats(known["wear"])))
    known = known.with_columns(price=col("market_value") / share).unique(["vehicle_id", "year"], keep="last")

    price = floats(vehicles["price_when_new"])
    implied_price = carried_forward(
        np.column_stack([price, matrix(known, vehicles["vehicle_id"], "year", "price", years)])
    )
    worth = implied_price[:, 1:] * value.share(duty.age + 0.5, duty.wear + duty.use / 2)
    cash_flows = np.column_stack([price + floats(vehicles["fitting_cost"]), value.proceeds(worth)])
    return lives.Life(cash_flows, costs, duty, worth)
