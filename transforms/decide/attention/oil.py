"""Oil that is past a limit, or will be before its next change."""

from collections.abc import Sequence

import polars as pl

from transforms.decide.attention.items import NO_ITEMS, Morning, items, sentences
from transforms.figures import whole

_LISTED_DAYS = 120
"""An older sample says little of the oil that is in the vehicle now."""
col, lit, when = pl.col, pl.lit, pl.when


def oil_items(
    results: pl.DataFrame, services: pl.DataFrame, wear_metals: Sequence[str], morning: Morning
) -> pl.DataFrame:
    """New oil mends the oil, but not a part that sheds metal. The money at stake is one of the class's large bills."""
    if results.is_empty():
        return NO_ITEMS
    changes = services.filter("is_oil_change").group_by("vehicle_id").agg(changed_date=col("date").max())
    is_changed_since = (col("changed_date") > col("date")) & col("component").str.contains("eng|mot")
    rows = results.join(changes, on="vehicle_id", how="left").with_columns(
        is_past=col("status") == "alert",
        is_metal=col("analyte").is_in(wear_metals),
        is_changed=(col("is_oil_changed") | is_changed_since).fill_null(False),
    )
    is_due = col("oil_use") + col("use_to_limit") < col("change_use")
    rows = rows.filter(
        morning.days_since("date") <= _LISTED_DAYS,
        when("is_changed").then(col("is_past") & col("is_metal")).otherwise(col("is_past") | is_due),
    )
    parts = (
        rows.sort("is_past", "analyte", descending=[True, False])
        .group_by("vehicle_id", "component")
        .agg(
            col("file", "line", "date", "is_past").first(),
            col("is_persistent", "is_changed").any(),
            col("use_to_limit").min(),
            seen=_result().str.join("; "),
        )
        .join(morning.fleet.select("vehicle_id", "meter_unit", amount="large_bill"), on="vehicle_id")
    )
    seen = pl.format("In the {} oil on {}, {}.", "component", "date", "seen")
    risk = pl.format("A large repair in its class costs {}.", morning.money("amount"))
    cause = pl.format("{} {}", "component", when("is_past").then(lit("past a limit")).otherwise(lit("near a limit")))
    return items(parts, "oil", cause=cause, since="date", reason=sentences(seen, _advice(), risk))


def _result() -> pl.Expr:
    value, upper, lower = (
        col(name).round(2).cast(pl.String).str.strip_suffix(".0") for name in ("value", "upper_limit", "lower_limit")
    )
    passed = when(col("value") > col("upper_limit")).then(upper).otherwise(lower)
    past = pl.format("{} is {}, past its limit of {}", "analyte", value, passed)
    near = pl.format("{} is {}, and heading past its limit before the usual change", "analyte", value)
    return when("is_past").then(past).otherwise(near)


def _advice() -> pl.Expr:
    within = pl.format("Change the oil within {} {}, or sample it again.", whole(col("use_to_limit")), "meter_unit")
    return (
        when("is_persistent").then(pl.format("It was high in the oil before too, so inspect the {}.", "component"))
        .when("is_changed").then(lit("The oil has been changed: sample it early, to see whether the wear goes on."))
        .when(col("is_past") | (col("use_to_limit") < 1)).then(lit("Change the oil now, and sample it again."))
        .otherwise(within)
    )  # fmt: skip
