"""Purchases that have been voted, followed until the register shows them delivered."""

from datetime import date

import polars as pl

from transforms.fiscal_years import start_of
from transforms.inputs import AsOf, ClassSettings, FiscalYearStart
from transforms.settings import Classes
from warehouse.tables import facts, plan_results

_GRACE_DAYS = 90
"""A delivery date is an estimate, and a register takes some weeks to show a new vehicle."""
_PAIRED_BY = (["vehicle_class", "department"], ["vehicle_class"], ["is_any_class"])
"""From the likest to the least: what a new vehicle must share with one that has gone, to count as its successor."""
col, lit, when = pl.col, pl.lit, pl.when


def commitments(
    decisions: plan_results.Decisions,
    vehicles: facts.Vehicles,
    as_of: AsOf,
    classes: ClassSettings,
    start_month: FiscalYearStart,
) -> plan_results.Commitments:
    """An approval stays on the list once it is delivered, so that what was voted can be set against what was paid."""
    is_listed = (col("decision") == "approved") | (col("status") == "applied")
    is_void = col("status").is_in(["no_rebuild", "unknown_class"])
    about = vehicles.select("vehicle_id", "vehicle_class", "department", "fund", "is_registered", "retired_date")
    voted = (
        decisions.filter("is_voted", "is_last_word", is_listed, ~is_void)
        .join(about, on="vehicle_id", how="left", maintain_order="left", suffix="_registered")
        .with_columns(pl.coalesce(name, f"{name}_registered") for name in ("vehicle_class", "department", "fund"))
        .with_row_index("row")
        .with_columns(year_start=start_of(col("fiscal_year"), start_month))
    )
    arrivals = vehicles.filter("is_registered", col("in_service_date") <= as_of)
    paid = arrivals.select(
        successor_id="vehicle_id", delivered_date="in_service_date", paid="purchase_price", successor_fund="fund"
    )
    successors = _successors(voted.filter(action="replace"), arrivals)
    unexplained = vehicles.filter("is_registered").join(decisions, on="vehicle_id", how="anti")
    came = _added(voted.filter(action="add"), arrivals, unexplained, successors)
    rows = voted.join(came, on="row", how="left").join(paid, on="successor_id", how="left")

    # The year of a vehicle on order is that of its delivery. Any other's is that of its order.
    is_rebuild = col("action") == "rebuild"
    months = when((col("decision") == "on_order") | is_rebuild).then(0).otherwise(lead_time_months(rows, classes))
    earliest = col("year_start").dt.offset_by(pl.format("{}mo", months))
    late_from = pl.coalesce(col("delivery_date") + pl.duration(days=_GRACE_DAYS), earliest.dt.offset_by("1y"))
    status = (
        when(col("successor_id").is_not_null()).then(lit("delivered"))
        .when(is_rebuild).then(when(col("status") == "applied").then(lit("waiting")).otherwise(lit("delivered")))
        .when(late_from <= as_of).then(lit("late"))
        .otherwise(lit("waiting"))
    )  # fmt: skip
    return rows.with_columns(
        col("fund").fill_null(col("successor_fund")),
        amount="price",
        status=status,
        delivery_date=pl.coalesce("delivery_date", earliest),
    ).sort("fiscal_year", "vehicle_id", "row")


def lead_time_months(rows: pl.DataFrame, classes: Classes) -> pl.Expr:
    months = {name: classes.of(name).lead_time_months for name in rows["vehicle_class"].drop_nulls().unique()}
    return col("vehicle_class").replace_strict(months, default=0, return_dtype=pl.Int64)


def _added(voted: pl.DataFrame, arrivals: pl.DataFrame, undecided: pl.DataFrame, found: pl.DataFrame) -> pl.DataFrame:
    """`found`, and the new vehicle of each addition that has come: one that is nobody's successor."""
    for year_start in voted["year_start"].drop_nulls().unique().sort():
        turn = pl.int_range(pl.len()).over("vehicle_class")
        # A vehicle that left with no decision was replaced all the same, and by one of these.
        gone = undecided.filter(col("retired_date") >= year_start).group_by("vehicle_class").agg(gone=pl.len())
        new = (
            _entered_since(arrivals.rename({"vehicle_id": "successor_id"}), year_start)
            .join(found, on="successor_id", how="anti", maintain_order="left")
            .join(gone, on="vehicle_class", how="left", maintain_order="left")
            .select("successor_id", "vehicle_class", turn=turn - col("gone").fill_null(0).cast(pl.Int64))
        )
        awaited = voted.filter(year_start=year_start).select("row", "vehicle_class", turn=turn)
        found = pl.concat([found, awaited.join(new, on=["vehicle_class", "turn"]).select(found.columns)])
    return found


def _entered_since(arrivals: pl.DataFrame, year_start: date) -> pl.DataFrame:
    # A vehicle that has only a model year is dated from that year's first day.
    earliest = when("is_age_estimated").then(lit(year_start.replace(month=1))).otherwise(lit(year_start))
    return arrivals.filter(col("in_service_date") >= earliest).sort("in_service_date", "successor_id")


def _successors(voted: pl.DataFrame, arrivals: pl.DataFrame) -> pl.DataFrame:
    """The `successor_id` of each `row` that has one: the vehicle that took its number, or else a new one like it."""
    found = voted.filter(status="former_vehicle").select("row", successor_id="vehicle_id")
    # A vehicle that has been dropped from the register has no class left to go by.
    gone = (
        voted.filter(col("status").is_in(["not_in_service", "unknown_vehicle"]))
        .with_columns(is_any_class=~col("is_registered").fill_null(False))
        .sort("retired_date", "row", nulls_last=True)
    )
    arrivals = arrivals.rename({"vehicle_id": "successor_id"}).with_columns(is_any_class=True)
    for year_start in gone["year_start"].drop_nulls().unique().sort():
        since = _entered_since(arrivals, year_start)
        for keys in _PAIRED_BY:
            turn = pl.int_range(pl.len()).over(keys).alias("turn")
            old = gone.filter(year_start=year_start).join(found, on="row", how="anti", maintain_order="left")
            new = since.join(found, on="successor_id", how="anti", maintain_order="left")
            pairs = old.select("row", *keys, turn).join(new.select("successor_id", *keys, turn), on=[*keys, "turn"])
            found = pl.concat([found, pairs.select(found.columns)])
    return found
