"""A year's maintenance, estimated from the register's cost to date for vehicles that have little else on record."""

from datetime import date

import polars as pl

from core.arrays import DAYS_PER_YEAR, Floats
from core.lifetime_cost import USUAL_POWER, fit_power, latest_share
from transforms.arrays import day_number, floats, frame
from transforms.facts.prices import to_as_of
from transforms.inputs import AsOf, InflationSettings
from transforms.model.duty import wear_at
from transforms.model.history import class_numbers
from transforms.settings import Inflation
from warehouse.tables import facts, model

_ENOUGH_YEARS = 0.5
"""With this much of its costs on record, or half of its time in the fleet, a vehicle's records are used instead."""
col = pl.col


def lifetime_costs(
    vehicles: facts.Vehicles,
    duty: model.Duty,
    summary: facts.VehicleSummary,
    as_of: AsOf,
    inflation: InflationSettings,
) -> model.LifetimeCosts:
    """Spreading the cost evenly over a life would hide how it has risen."""
    bought_at = (col("in_service_date") - col("new_date")).dt.total_days() / DAYS_PER_YEAR
    costed = vehicles.filter("is_in_service", col("lifetime_cost") > 0)
    fleet = (
        duty.join(costed.select("vehicle_id", "lifetime_cost", bought_at=bought_at), on="vehicle_id")
        .join(summary.select("vehicle_id", "maintenance_days"), on="vehicle_id", how="left")
        .with_columns(owned_years=col("age_years") - col("bought_at"))
        .filter(col("owned_years") > 0)
        .sort("vehicle_id")
    )
    watched_years = col("maintenance_days").fill_null(0) / DAYS_PER_YEAR
    needs_estimate = watched_years < pl.min_horizontal(_ENOUGH_YEARS, col("owned_years") / 2)
    if fleet.filter(needs_estimate).is_empty():
        return model.LIFETIME_COSTS.empty()
    new = fleet.filter(col("bought_at") == 0)
    real_cost = _real_cost(new, USUAL_POWER, as_of, inflation)
    power = fit_power(real_cost, floats(new["wear_years"]), floats(new["age_years"]), class_numbers(new))
    return _latest_years(fleet.filter(needs_estimate), power, as_of, inflation)


def _real_cost(fleet: pl.DataFrame, power: float, as_of: date, inflation: Inflation) -> Floats:
    """Its money is that of the day around which it was spent, which is nearer today the faster costs rise."""
    years_ago = floats(fleet["owned_years"]) / (power + 1)
    return floats(fleet["lifetime_cost"]) * to_as_of(day_number(as_of) - years_ago * DAYS_PER_YEAR, as_of, inflation)


def _latest_years(fleet: pl.DataFrame, power: float, as_of: date, inflation: Inflation) -> pl.DataFrame:
    fleet = fleet.with_columns(years=col("owned_years").clip(upper_bound=1))
    wear = fleet.select(
        now=col("wear_years"),
        latest=col("wear_years") - wear_at(col("age_years") - col("years"), col("age_years")),
        opening=wear_at(col("bought_at"), col("age_years")) * (col("bought_at") > 0),
    )
    share = latest_share(floats(wear["now"]), floats(wear["latest"]), floats(wear["opening"]), power)
    estimates = frame(
        vehicle_id=fleet["vehicle_id"],
        maintenance_cost=_real_cost(fleet, power, as_of, inflation) * share,
        years=fleet["years"],
        power=power,
    )
    return estimates.drop_nulls("maintenance_cost")
