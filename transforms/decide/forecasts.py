"""What each vehicle will cost in the coming years, at its present use."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
import polars as pl

from core.arrays import Floats, Ints
from core.cost_model import Duty
from core.duty import duty_ahead
from core.replacement import marginal_cost
from core.uncertainty import curve_variance
from core.unknowns import or_else
from transforms.arrays import by_year, floats, ints, matrix
from transforms.inputs import DiscountRate, YearsAhead
from transforms.model.class_costs import ClassCosts, YearlyCosts, class_costs
from transforms.model.class_value import ClassValue, class_values
from transforms.model.duty import duty_today
from transforms.model.vehicle_terms import in_service, market_values
from warehouse.declaration import Parts, Table
from warehouse.tables import model
from warehouse.tables.vehicle_results import FORECASTS, OVERDUE_FORECASTS

RUNNING_COST = pl.sum_horizontal("maintenance_cost", "fuel_cost", "other_cost", "downtime_cost", "loss_cost")
"""Of a row of `results.forecasts`."""
_CHUNK_VEHICLES = 1000
"""The bootstrap holds replicates by years by vehicles, which for this many still fits in a processor's cache."""


def forecasts(
    vehicle_terms: model.VehicleTerms,
    own_trends: model.OwnTrends,
    class_terms: model.ClassTerms,
    value_curves: model.ValueCurves,
    cost_curves: model.CostCurves,
    coefficients: model.CostCoefficients,
    costs_by_age: model.CostsByAge,
    years_ahead: YearsAhead,
    rate: DiscountRate,
) -> Annotated[Parts, FORECASTS, OVERDUE_FORECASTS]:
    """To each vehicle's life limit, and on from there as far as a budget or a rebuild might keep it."""
    serving = in_service(vehicle_terms)
    values = class_values(value_curves)
    parts = [
        _forecast(vehicles, costs, values[name], own_trends, years_ahead, rate)
        for name, costs in class_costs(class_terms, value_curves, cost_curves, coefficients, costs_by_age).items()
        for vehicles in chunks(serving.get(name, vehicle_terms.clear()))
    ]
    yield {table: table.stack(part[table] for part in parts) for table in (FORECASTS, OVERDUE_FORECASTS)}


def chunks(vehicles: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Oldest first, so that the vehicles of a chunk have study periods of about one length."""
    return vehicles.sort("age_years", "vehicle_id", descending=[True, False]).iter_slices(_CHUNK_VEHICLES)


def study_years(vehicles: pl.DataFrame) -> Ints:
    """The study period ends at the life limit, and is at least a year."""
    return np.maximum(ints(vehicles["years_left"]), 1)


def own_costs(vehicles: pl.DataFrame, costs: ClassCosts, duty: Duty) -> tuple[Floats, Floats]:
    """Maintenance and down days: the class's curves, times each vehicle's own factors."""
    cost, down = costs.expected(duty)
    return cost * floats(vehicles["cost_factor"])[:, None], down * floats(vehicles["downtime_factor"])[:, None]


def coming_costs(vehicles: pl.DataFrame, costs: ClassCosts, own_trends: pl.DataFrame, years: int) -> YearlyCosts:
    """A vehicle's own trend, where it has one, takes the place of the curves."""
    duty = duty_ahead(duty_today(vehicles), years)
    cost, down = own_costs(vehicles, costs, duty)
    cost = or_else(matrix(own_trends, vehicles["vehicle_id"], "year", "maintenance_cost", years), cost)
    down = or_else(matrix(own_trends, vehicles["vehicle_id"], "year", "down_days", years), down)
    fuel = costs.fuel(floats(vehicles["new_fuel_cost"])[:, None], duty.age)
    return costs.outlook(cost, fuel, floats(vehicles["other_cost"])[:, None], down, costs.loss_cost(duty))


def _forecast(
    vehicles: pl.DataFrame,
    costs: ClassCosts,
    value: ClassValue,
    own_trends: pl.DataFrame,
    years_ahead: int,
    rate: float,
) -> dict[Table, pl.DataFrame]:
    ids = vehicles["vehicle_id"]
    period = study_years(vehicles)
    kept_at_most = np.maximum(ints(vehicles["rebuilt_years_left"].fill_null(0)), years_ahead)
    years = int(np.maximum(period, kept_at_most).max(initial=years_ahead))
    is_studied = np.arange(years) < period[:, None]
    is_overdue = ~is_studied & (np.arange(years) < kept_at_most[:, None])
    duty = duty_ahead(duty_today(vehicles), years)
    outlook = coming_costs(vehicles, costs, own_trends, years)
    worth = market_values(vehicles, value, years)
    proceeds = value.proceeds(worth)

    variance = floats(vehicles["cost_factor_variance"])[:, None] + curve_variance(costs.maintenance, duty)
    low, high = costs.maintenance.interval(outlook.maintenance, variance)
    studied = by_year(
        ids,
        is_studied,
        "year",
        maintenance_cost=outlook.maintenance,
        maintenance_low=low,
        maintenance_high=high,
        fuel_cost=outlook.fuel,
        other_cost=outlook.other,
        down_days=outlook.down_days,
        downtime_cost=np.where(np.isnan(outlook.down_days), np.nan, outlook.downtime_cost),
        distance=duty.use * floats(vehicles["class_mean_use"])[:, None],
        market_value=worth[:, 1:],
        sale_proceeds=proceeds[:, 1:],
        loss_cost=outlook.loss_cost,
    )
    overdue = by_year(
        ids,
        is_overdue,
        "year",
        marginal_cost=marginal_cost(proceeds, outlook.running, rate),
        running_cost=outlook.running,
        maintenance_cost=outlook.maintenance,
        down_days=outlook.down_days,
    )
    return {FORECASTS: studied, OVERDUE_FORECASTS: overdue}
