"""Vehicles that the fleet could do without."""

from typing import Annotated

import polars as pl

from transforms.decide.decisions import applied
from transforms.figures import whole
from transforms.inputs import Setting
from warehouse.tables import class_results, facts, model, plan_results, vehicle_results

_LEAST_AGE_YEARS = 1
"""A vehicle in its first year may do little only because it has not been put to work yet."""
_LEAST_USE = 1
"""A vehicle that does less than a mile, a kilometre or an hour in a year has no cost for each."""
LittleUseShare = Annotated[float, Setting("fleet.little_use_share")]
col, lit, when = pl.col, pl.lit, pl.when


def with_use(serving: pl.DataFrame, little_use_share: float) -> pl.DataFrame:
    """For the rows of `model.vehicle_terms` that are in service."""
    usual_use = col("use_ratio").filter("has_meter").median().over("vehicle_class")
    is_settled_in = (col("age_years") >= _LEAST_AGE_YEARS).fill_null(False)
    return serving.with_columns(
        yearly_use=col("use_ratio") * col("class_mean_use"),
        lifetime_use=when("has_meter").then(col("wear_years") * col("class_mean_use")),
        is_use_estimated=~col("has_meter"),
        is_little_used=when("has_meter").then((col("use_ratio") < little_use_share * usual_use) & is_settled_in),
    )


def surplus_vehicles(
    reserve: class_results.Reserve,
    decisions: plan_results.Decisions,
    vehicles: facts.Vehicles,
    vehicle_terms: model.VehicleTerms,
    little_use_share: LittleUseShare,
) -> plan_results.SurplusVehicles:
    """With a peak, a class can spare what it has beyond the peak and the reserve, the least used first.

    Without one, it can spare its little-used vehicles, but for those that it must hold back as spares.
    """
    needs = reserve.filter("is_recommended").select(
        "vehicle_class", "peak_demand", "reserve_vehicles", "spare_shortfall"
    )
    undecided = (
        with_use(vehicle_terms.filter("is_in_service"), little_use_share)
        .join(applied(decisions), on="vehicle_id", how="anti")
        .join(vehicles.select("vehicle_id", "meter_unit"), on="vehicle_id")
        .join(needs, on="vehicle_class", how="left")
        .sort("is_use_estimated", "yearly_use", "age_years", "vehicle_id", descending=[False, False, True, False])
    )
    little_used = col("is_little_used").sum().over("vehicle_class").cast(pl.Int64)
    has_peak = col("peak_demand").is_not_null()
    can_spare = (
        when(has_peak).then(-col("spare_shortfall")).otherwise(little_used - col("reserve_vehicles").fill_null(0))
    )
    eligible = undecided.with_columns(can_spare=can_spare).filter(
        when(has_peak).then(col("age_years") >= _LEAST_AGE_YEARS).otherwise("is_little_used")
    )
    place = pl.int_range(pl.len()).over("vehicle_class")
    return eligible.filter(place < col("can_spare")).with_columns(reason=_reason()).sort("vehicle_id")


def right_sizing(
    surplus: plan_results.SurplusVehicles,
    ranking: vehicle_results.Ranking,
    purchases: plan_results.CapitalPlan,
    plan_vehicles: plan_results.PlanVehicles,
    vehicle_terms: model.VehicleTerms,
) -> plan_results.RightSizing:
    """What doing without each would take out of the plan, and what it costs for the work that it does."""
    spending = purchases.group_by("vehicle_id").agg(spent=col("purchase_cost").sum())
    avoided = plan_vehicles.join(spending, on="vehicle_id", how="left").select(
        "vehicle_id", avoided_cost=col("spent").fill_null(0)
    )
    use = when(~col("is_use_estimated"), col("yearly_use") >= _LEAST_USE).then("yearly_use")
    return (
        surplus.join(ranking.drop("reason", "sale_proceeds"), on="vehicle_id")
        .join(avoided, on="vehicle_id", how="left")
        .join(vehicle_terms.select("vehicle_id", "sale_proceeds"), on="vehicle_id")
        .with_columns(
            yearly_cost="marginal_cost",
            cost_per_distance=col("marginal_cost") / use,
            new_cost_per_distance=col("challenger_euac") / use,
        )
        .sort("vehicle_class", "vehicle_id")
    )


def _reason() -> pl.Expr:
    use = pl.format("{} {} a year", whole(col("yearly_use")), "meter_unit")
    which = (
        when("is_use_estimated").then(lit("it is among the oldest"))
        .otherwise(pl.format("it is among the least used, at {}", use))
    )  # fmt: skip
    surplus = pl.format(
        "The class has {} more than its peak of {} and its {} spare(s), and {}.",
        whole(col("can_spare")),
        "peak_demand",
        whole(col("reserve_vehicles")),
        which,
    )
    idle = pl.format("It does {}, far less than is usual in its class. Check whether it is needed at a peak.", use)
    return pl.coalesce(surplus, idle)
