"""Every vehicle in service in the order of the plan's queue, with its verdict."""

import polars as pl

from transforms.decide.decisions import applied
from transforms.decide.reasons import engine_wear, reason
from transforms.decide.right_sizing import with_use
from transforms.fiscal_years import Calendar
from transforms.inputs import AsOf, FiscalYearSettings, FleetSettings
from transforms.vehicle_types import IS_ROAD_VEHICLE
from warehouse.tables import facts, glossary, model, plan_results
from warehouse.tables import vehicle_results as results

_FROM_THE_PLAN = (
    *("planned_year", "decision_cost", "queue_place"),
    *(column.name for column in (*glossary.PLACE_IN_QUEUE, *glossary.NEXT_ACTION)),
)
col, lit, when = pl.col, pl.lit, pl.when


def ranking(
    comparisons: results.Comparisons,
    replacements: results.Replacements,
    decisions: plan_results.Decisions,
    plan_vehicles: plan_results.PlanVehicles,
    oil_status: results.OilStatus,
    vehicles: facts.Vehicles,
    vehicle_terms: model.VehicleTerms,
    cost_curves: model.CostCurves,
    as_of: AsOf,
    fleet: FleetSettings,
    fiscal_years: FiscalYearSettings,
) -> results.Ranking:
    """A vehicle that cannot be planned follows those that can: first among the due, or else among the rest.

    Of those, road vehicles come before trailers, bicycles and equipment.
    """
    rows = (
        vehicle_terms.filter("is_in_service")
        .drop("age_years")
        .join(
            vehicles.select("vehicle_id", "description", "department", "fund", "age_years", "meter_unit"),
            on="vehicle_id",
        )
        .join(cost_curves.select("vehicle_class", "has_costs"), on="vehicle_class")
        .join(comparisons, on="vehicle_id", how="left")
        .join(replacements, on="vehicle_id", how="left")
        .join(applied(decisions), on="vehicle_id", how="left")
        .join(plan_vehicles.select("vehicle_id", *_FROM_THE_PLAN), on="vehicle_id", how="left")
        .join(engine_wear(oil_status), on="vehicle_id", how="left")
    )
    rows = _with_verdicts(with_use(rows, fleet.little_use_share)).with_columns(
        replace_in_year=_after_decisions(),
        planned_fiscal_year=col("planned_year") + Calendar.of(as_of, fiscal_years).first_fiscal_year - 1,
    )
    order = (
        col("queue_group").is_null() & col("replace_in_year").ne_missing(1),
        col("queue_place"),
        ~IS_ROAD_VEHICLE,
        -pl.max_horizontal(col("age_years") / col("max_life_years"), col("lifetime_use") / col("max_life_distance")),
        col("vehicle_id"),
    )
    ranked = rows.sort(order, nulls_last=True)
    return ranked.with_columns(as_of=lit(as_of), rank=pl.int_range(1, pl.len() + 1), reason=reason(fleet.currency))


def _with_verdicts(rows: pl.DataFrame) -> pl.DataFrame:
    is_costed = col("deferral_cost").is_not_null()
    is_past = col("years_left") == 0
    verdict = (
        when(col("age_years").is_null()).then(lit("not_enough_data"))
        .when(is_past).then(lit("past_limit"))
        .when(col("advised_year") == 1).then(lit("replace_now"))
        .when(col("advised_year") > 1).then(lit("replace_later"))
        .otherwise(lit("keep"))
    )  # fmt: skip
    replace_in_year = when(is_past).then(1).otherwise("advised_year")
    return rows.with_columns(
        when(is_costed).then("cost_factor"),
        when(col("market_value").is_not_null()).then("is_value_estimated"),
        when(~is_past).then("wait_reason"),
        purchase_price=pl.coalesce("purchase_price", col("replacement_price") + col("fitting_cost")),
        basis=when(is_costed).then(lit("economic")).when(col("age_years").is_not_null()).then(lit("age")),
        verdict=verdict,
        replace_in_year=replace_in_year,
        due_year=pl.coalesce(replace_in_year, col("years_left") + 1),
    )


def _after_decisions() -> pl.Expr:
    """A vehicle that is voted, is on order or is to retire needs no more money, so it is not due."""
    advised = col("replace_in_year")
    kept_until = when(col("decided_year").is_not_null(), col("decided_year") > col("due_year")).then("decided_year")
    return (
        when(col("decision").is_null()).then(advised)
        .when(col("decision") == "replace").then("decided_year")
        .when(col("decision") == "keep", col("decided_year").is_not_null()).then(kept_until.otherwise(advised))
    )  # fmt: skip
