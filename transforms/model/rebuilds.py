"""What a rebuild would add to each vehicle, and what it has added to those that have had one."""

import polars as pl

from transforms.fiscal_years import Calendar, start_of
from transforms.model.vehicle_limits import with_years_left
from transforms.settings import Classes

_LEAST_SHARE_OF_COST = 0.5
"""Capital work of this share of a rebuild's cost, within twelve months, is a rebuild. Less is a new body or a lift."""
_TERMS = {"cost": pl.Float64, "added_years": pl.Int64, "added_distance": pl.Float64, "maintenance_ratio": pl.Float64}
col, lit, when = pl.col, pl.lit, pl.when
IS_REBUILD = (col("decision") == "rebuild") | ((col("decision") == "approved") & col("action").eq_missing("rebuild"))
"""Of a decision as it was recorded."""


def rebuild_terms(class_names: pl.Series, classes: Classes) -> pl.DataFrame:
    """One row a class that has a rebuild set."""
    offers = ((name, classes.of(name).rebuild) for name in class_names)
    rows = [{"vehicle_class": name, **offer.model_dump()} for name, offer in offers if offer]
    terms = pl.DataFrame(rows, schema={"vehicle_class": pl.String, **_TERMS})
    return terms.rename({"cost": "rebuild_cost", "maintenance_ratio": "rebuild_maintenance_ratio"})


def rebuilt_vehicles(
    vehicles: pl.DataFrame, terms: pl.DataFrame, capital_work: pl.DataFrame, decisions: pl.DataFrame, calendar: Calendar
) -> pl.DataFrame:
    """Each one's `rebuilt_date`: by the work on record, or else by a decision for a year before the plan's first."""
    offered = vehicles.select("vehicle_id", "vehicle_class", "in_service_date").join(terms, on="vehicle_class")
    on_record = (
        offered.join(capital_work, on="vehicle_id")
        .filter(col("real_cost") >= _LEAST_SHARE_OF_COST * col("rebuild_cost"))
        .select("vehicle_id", recorded_on="month")
    )
    is_past = (col("fiscal_year") < calendar.first_fiscal_year).fill_null(col("decision") == "approved")
    decided = (
        offered.join(decisions.filter(IS_REBUILD, is_past), on="vehicle_id")
        .with_columns(decided_on=pl.coalesce(start_of(col("fiscal_year"), calendar.start_month), "saved_date"))
        # An earlier one is about the vehicle that bore the number before.
        .filter((col("decided_on") > col("in_service_date")).fill_null(True))
        .select("vehicle_id", "decided_on")
    )
    dates = pl.concat([on_record, decided], how="diagonal").group_by("vehicle_id").min()
    return dates.select(
        "vehicle_id",
        rebuilt_date=pl.coalesce("recorded_on", "decided_on"),
        rebuilt_origin=when(col("decided_on").is_null()).then(lit("records")).otherwise(lit("decision")),
    )


def with_rebuilds(fleet: pl.DataFrame, coming_fiscal_year: int, years_since: pl.Expr) -> pl.DataFrame:
    """For rows with the columns of `with_limits`, `rebuild_terms` and `rebuilt_vehicles`."""
    if not fleet["rebuild_cost"].count():
        return fleet.with_columns(rebuilt_years_left=lit(None, pl.Int64))
    by_years = col("added_years") / col("max_life_years")
    by_distance = col("added_distance") / col("max_life_distance")
    is_offered = col("rebuild_cost").is_not_null()
    fleet = fleet.with_columns(
        added_years=when(is_offered).then(
            pl.coalesce("added_years", (by_distance * col("max_life_years")).round(), 0).cast(pl.Int64)
        ),
        added_distance=when(is_offered).then(pl.coalesce("added_distance", by_years * col("max_life_distance"), 0)),
    )
    extended = with_years_left(with_added_life(fleet), coming_fiscal_year)
    is_rebuilt = col("rebuilt_date").is_not_null()
    # The part of its own record that is from after the rebuild shows the change already.
    seen_since = (years_since / col("observed_years")).fill_nan(0).clip(0, 1) * (col("observed_years") > 0)
    ratio = col("rebuild_maintenance_ratio")
    done = extended.filter(is_rebuilt).with_columns(col("cost_factor") * ratio / (1 - seen_since * (1 - ratio)))
    others = fleet.with_columns(rebuilt_years_left=when(is_offered).then(extended["years_left"])).filter(~is_rebuilt)
    return pl.concat([others, done], how="diagonal_relaxed")


def with_added_life(vehicles: pl.DataFrame) -> pl.DataFrame:
    """Each vehicle's own limits after a rebuild. Its successors' stay as they are."""
    added_years = col("added_years").fill_null(0)
    # The register's year is taken to allow for work that the same fleet's records show.
    is_in_register = col("rebuilt_origin").eq_missing("records")
    return vehicles.with_columns(
        col("max_life_years") + added_years,
        col("max_life_distance") + col("added_distance").fill_null(0),
        col("replacement_year") + when(is_in_register).then(0).otherwise(added_years),
    )
