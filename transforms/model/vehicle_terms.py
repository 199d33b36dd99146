"""Each vehicle's price, value and time left, gathered with the rest of what is believed about it."""

import numpy as np
import polars as pl

from core.arrays import DAYS_PER_YEAR, Floats
from core.unknowns import or_else
from transforms.arrays import by_class, floats, frame, ints
from transforms.fiscal_years import Calendar, coming_fiscal_year
from transforms.inputs import AsOf, ClassSettings, FiscalYearSettings, MinLifeYears
from transforms.model.class_value import ClassValue, class_values
from transforms.model.duty import duty_today, wear_at
from transforms.model.rebuilds import rebuild_terms, rebuilt_vehicles, with_rebuilds
from transforms.model.vehicle_limits import AGE_TOLERANCE, with_limits, with_own_lives
from warehouse.queries.decisions import Decisions
from warehouse.queries.options import CapitalWork
from warehouse.tables import facts, model

_BROKEN_SHARE = 0.5
"""A vehicle that does not run fetches about half of what a worn-out one does."""
_MOST_PACE = 2
"""A known value falls to a set salvage value at most at this multiple of the class's pace, or it would plunge."""
_FROM_THE_REGISTER = (
    "fuel_type",
    "is_bought_used",
    "real_purchase_price",
    "own_years",
    "stated_years",
    "benchmark_years",
    "life_distance",
    "replacement_year",
    "condition",
    "vehicle_type",
)
col = pl.col


def vehicle_terms(
    duty: model.Duty,
    factors: model.VehicleFactors,
    recent_costs: model.RecentCosts,
    vehicle_prices: model.VehiclePrices,
    vehicles: facts.Vehicles,
    valuations: facts.Valuations,
    class_terms: model.ClassTerms,
    value_curves: model.ValueCurves,
    cost_curves: model.CostCurves,
    capital_work: CapitalWork,
    decisions: Decisions,
    as_of: AsOf,
    classes: ClassSettings,
    min_life_years: MinLifeYears,
    fiscal_years: FiscalYearSettings,
) -> model.VehicleTerms:
    """One row with all that the decisions need to know of a vehicle."""
    age_when_bought = (col("in_service_date") - col("new_date")).dt.total_days() / DAYS_PER_YEAR
    register = with_own_lives(vehicles.join(duty, on="vehicle_id", how="semi"))
    latest = valuations.drop_nulls("age_years").sort("date").unique("vehicle_id", keep="last")
    rebuilds = rebuild_terms(class_terms["vehicle_class"], classes)
    rebuilt = rebuilt_vehicles(vehicles, rebuilds, capital_work, decisions, Calendar.of(as_of, fiscal_years))
    fleet = (
        duty.join(factors, on="vehicle_id")
        .join(recent_costs, on="vehicle_id")
        .join(vehicle_prices, on="vehicle_id")
        .join(register.select("vehicle_id", *_FROM_THE_REGISTER, bought_at=age_when_bought), on="vehicle_id")
        .join(latest.select("vehicle_id", valued="market_value", valued_at="age_years"), on="vehicle_id", how="left")
        .join(class_terms.drop("class_mean_use"), on="vehicle_class")
        .join(cost_curves.select("vehicle_class", "fuel_growth", "has_costs"), on="vehicle_class")
        .join(rebuilds, on="vehicle_class", how="left")
        .join(rebuilt, on="vehicle_id", how="left")
    )
    coming_year = coming_fiscal_year(as_of, fiscal_years.start_month)
    years_since_rebuild = (as_of - col("rebuilt_date")).dt.total_days() / DAYS_PER_YEAR
    fleet = with_rebuilds(with_limits(fleet, coming_year), coming_year, years_since_rebuild).with_columns(
        # Its fuel cost is that of the last year, whose middle was half a year ago.
        new_fuel_cost=col("fuel_cost") * (-col("fuel_growth") * (col("age_years") - 0.5).clip(0)).exp(),
        earliest_year=(min_life_years - col("age_years") - AGE_TOLERANCE).ceil().clip(0) + 1,
    )
    values = class_values(value_curves)
    parts = [members.hstack(_worth(members, values[name])) for name, members in by_class(fleet).items()]
    return model.VEHICLE_TERMS.stack(parts).sort("vehicle_id")


def _worth(members: pl.DataFrame, value: ClassValue) -> pl.DataFrame:
    """A recorded value ages along the class's curve from its own date, and so does a price paid for a used vehicle."""

    def share_at(age: str) -> Floats:
        then = members.select(age=col(age).clip(0), wear=wear_at(col(age).clip(0), col("age_years")))
        shares = value.share(floats(then["age"].fill_null(0)), floats(then["wear"].fill_null(0)))
        return np.where(then["wear"].is_null(), np.nan, shares)

    share_now = share_at("age_years")
    recorded = floats(members["valued"]) * share_now / share_at("valued_at")
    by_curve = floats(members["price_when_new"]) * share_now
    paid = floats(members["real_purchase_price"]) * share_now / share_at("bought_at")
    worth = or_else(recorded, np.where(members["is_bought_used"], np.fmin(by_curve, paid), by_curve))
    worn_out = floats(members["price_when_new"]) * value.salvage_share
    return frame(
        market_value=worth,
        sale_proceeds=value.proceeds(worth),
        is_value_estimated=np.isnan(recorded),
        unrepaired_value=_BROKEN_SHARE * np.fmin(worn_out, worth),
    )


def in_service(vehicle_terms: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """By class, the vehicles in service whose age is known."""
    return by_class(vehicle_terms.filter("is_in_service", col("age_years").is_not_null()))


def market_values(vehicles: pl.DataFrame, value: ClassValue, years: int) -> Floats:
    """What these rows of `model.vehicle_terms` are worth now and at the end of each coming year."""
    use, wear, age = (part[:, None] for part in duty_today(vehicles))
    now = floats(vehicles["market_value"])[:, None]
    ahead = np.arange(years + 1)
    share = value.share(age + ahead, wear + use * ahead)
    by_curve = now * share / share[:, :1]
    if value.method != "exponential" or value.salvage_origin != "set":
        return by_curve
    # As in Shurrab et al., a known value heads for the set salvage value.
    years_left = ints(vehicles["years_left"])[:, None]
    salvage = floats(vehicles["replacement_price"])[:, None] * value.salvage_share
    pace = np.log(now / salvage) / np.maximum(years_left, 1)
    class_pace = value.curve.straight.age_decay
    pace = np.where(pace > 0, np.minimum(pace, _MOST_PACE * class_pace), class_pace)
    is_own = ~vehicles["is_value_estimated"].to_numpy()[:, None] & (years_left > 0)
    return np.where(is_own, now * np.exp(-pace * ahead), by_curve)
