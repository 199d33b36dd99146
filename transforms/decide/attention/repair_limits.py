"""What a repair may cost before the vehicle is better given up, and what giving it up would cost meanwhile."""

import polars as pl

from core.arrays import DAYS_PER_YEAR
from transforms.decide.attention.items import days_between
from transforms.inputs import AsOf, ClassSettings
from warehouse.queries import attention as queries
from warehouse.tables import attention

_SOON_DAYS = 365
"""The ranking's limit counts at least a year's service, so it is too high for a vehicle that goes sooner."""
_DAYS_PER_MONTH = DAYS_PER_YEAR / 12
col, lit, when = pl.col, pl.lit, pl.when


def repair_limits(terms: queries.RepairTerms, classes: ClassSettings, as_of: AsOf) -> attention.RepairLimits:
    """A vehicle that is not repaired leaves its place empty until a successor comes."""
    if terms.is_empty():
        return attention.REPAIR_LIMITS.empty()
    today = lit(as_of)
    lead_days = {name: classes.of(name).lead_time_months * _DAYS_PER_MONTH for name in terms["vehicle_class"].unique()}
    lead_time = col("vehicle_class").replace_strict(lead_days, return_dtype=pl.Float64).round().replace(0, None)
    is_retiring = (col("decision") == "retire") & (col("decided_year").fill_null(1) == 1)
    leaving_date = when(is_retiring).then(today).otherwise(pl.coalesce("voted_date", "planned_date"))
    rows = terms.with_columns(
        leaving_date=when(days_between(today, leaving_date) <= _SOON_DAYS).then(pl.max_horizontal(leaving_date, today)),
        cover=when(is_retiring | (col("queue_group") == "surplus")).then(lit("not_needed"))
        .when(col("spare_shortfall") < 0).then(lit("spare"))
        .otherwise(lit("successor")),
        wait_days=when(col("voted_date") > today).then(days_between(today, "voted_date")).otherwise(lead_time),
    )  # fmt: skip
    return rows.with_columns(
        repair_limit=_limit(years_left=days_between(today, "leaving_date") / DAYS_PER_YEAR),
        wait_cost=when(col("cover") == "successor").then(col("wait_days") * col("down_day_cost")).otherwise(0),
    ).sort("vehicle_id")


def _limit(years_left: pl.Expr) -> pl.Expr:
    """A repair buys what a working vehicle sells for over a broken one, and what keeping it saves until it goes."""
    like_one_used = col("market_value") + col("fitting_cost")
    saving = (-col("deferral_cost")).clip(0).fill_null(0) * years_left
    until_it_goes = (col("sale_proceeds") - col("unrepaired_value") + saving).clip(0)
    limit = pl.min_horizontal("repair_limit", like_one_used, until_it_goes)
    return pl.max_horizontal(limit, "rebuild_cost")  # The estimate may be for the rebuild that is meant to be done.
