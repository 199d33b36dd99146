"""Every way to fill each vehicle's place, side by side."""

import polars as pl

from transforms.figures import whole
from transforms.settings.options import LIKE_FOR_LIKE, REBUILD
from warehouse.tables import model, option_results, plan_results, vehicle_results

_OBSTACLES = {
    "range": "Its daily range is short of the vehicle's busy day.",
    "unknown use": "The vehicle has no meter readings to cost it by.",
    "unknown fuel": "The vehicle has no fuel costs to set against its energy.",
    "term": "A vehicle on this duty would reach its limit before the term ends.",
}
col, lit, when = pl.col, pl.lit, pl.when


def options(
    plan_vehicles: plan_results.PlanVehicles,
    challengers: vehicle_results.Challengers,
    replacements: vehicle_results.Replacements,
    vehicle_terms: model.VehicleTerms,
) -> option_results.Options:
    """The successors that were costed, and any rebuild. The plan says which is chosen."""
    places = plan_vehicles.join(replacements.drop("purchase_price"), on="vehicle_id", how="left")
    about = places.select(
        "vehicle_id", "vehicle_class", "action", "option_reason", chosen="option", least_cost="challenger_euac"
    )
    # Where a vehicle has only one successor, that is not among the challengers.
    only = places.join(challengers, on="vehicle_id", how="anti").with_columns(
        col("challenger").fill_null(LIKE_FOR_LIKE), life_years="cycle_years", obstacle=lit(None, pl.String)
    )
    successors = (
        rows.select(
            *("vehicle_id", "life_years", "is_zero_emission", "obstacle"),
            option="challenger",
            kind=when(col("lease_cost").is_null()).then(lit("buy")).otherwise(lit("lease")),
            price="purchase_price",
            yearly_cost="challenger_euac",
        )
        for rows in (only, challengers)
    )
    costs = vehicle_terms.select("vehicle_id", price="rebuild_cost")
    rebuilds = (
        plan_vehicles.drop_nulls("rebuild_date")
        .join(costs, on="vehicle_id")
        .select(
            *("vehicle_id", "price", "rebuild_saving"),
            option=lit(REBUILD),
            kind=lit("rebuild"),
            life_years="rebuilt_life_years",
            yearly_cost="rebuild_yearly_cost",
        )
    )
    rows = pl.concat([*successors, rebuilds], how="diagonal_relaxed").join(about, on="vehicle_id")
    is_chosen = (col("option") == col("chosen")) & ((col("kind") == "rebuild") == (col("action") == "rebuild"))
    rows = rows.with_columns(is_chosen=is_chosen)
    return rows.with_columns(reason=_reason()).sort("vehicle_id", "yearly_cost", "option", nulls_last=True)


def _reason() -> pl.Expr:
    saving = col("rebuild_saving")
    of_a_rebuild = (
        when(col("life_years") <= 0).then(lit("It would still be past its limit."))
        .when(saving.is_null()).then(lit("Its class has no costs on record to compare by."))
        .when(saving > 0)
        .then(pl.format("It would save {}, but a decision or a lack of money rules it out.", whole(saving)))
        .otherwise(pl.format("At its best it costs {} more, in present value, than doing without.", whole(saving)))
    )  # fmt: skip
    extra = col("yearly_cost") - col("least_cost")
    return (
        when(pl.len().over("vehicle_id") == 1).then(None)
        .when("is_chosen").then(col("option_reason").fill_null("It is the cheapest."))
        .when(col("kind") == "rebuild").then(of_a_rebuild)
        .when(col("obstacle").is_not_null()).then(col("obstacle").replace_strict(_OBSTACLES, default=None))
        .when(extra > 0).then(pl.format("It costs {} a year more than the cheapest new one.", whole(extra)))
        .when(col("action") == "rebuild").then(lit("It is the cheapest new one, and follows the rebuild."))
        .otherwise(lit("It is the cheapest new one."))
    )  # fmt: skip
