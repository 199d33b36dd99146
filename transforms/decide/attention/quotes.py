"""Repair or replace? The same answer for an estimate on file and for a price given over the phone."""

import polars as pl

from transforms.decide.attention.items import NO_ITEMS, Morning, items, sentences
from transforms.figures import whole

_LARGE_SHARE = 0.5
"""Of its value. Many fleets ask for a second signature above this."""
_LONGEST_WORDS = 80
"""Of a job's description: enough to know it by."""
col, lit, when = pl.col, pl.lit, pl.when

_IS_OVER = col("cost") > col("repair_limit")
_IS_LARGE_AND_LEAVING = col("leaving_date").is_not_null() & (col("cost") > _LARGE_SHARE * col("market_value"))


def repair_or_replace(jobs: pl.DataFrame, limits: pl.DataFrame, morning: Morning) -> pl.DataFrame:
    """The money at stake is the bill."""
    doubtful = jobs.join(limits, on="vehicle_id").filter(_IS_OVER | _IS_LARGE_AND_LEAVING)
    if doubtful.is_empty():
        return NO_ITEMS
    job = pl.concat_str(
        when("is_estimate").then(lit("Estimate")).otherwise(lit("Open order")),
        col("record_id"),
        pl.format("({})", col("description").str.head(_LONGEST_WORDS)),
        pl.format("for {}.", morning.money("cost")),
        separator=" ",
        ignore_nulls=True,
    )
    unnumbered = pl.concat_str("stated_date", whole(col("cost")), separator=" ", ignore_nulls=True)
    return items(
        doubtful,
        "repair_or_replace",
        cause=pl.coalesce("record_id", unnumbered),
        since=pl.min_horizontal("date", lit(morning.as_of)),
        amount="cost",
        reason=sentences(job, advice()),
    )


def advice() -> pl.Expr:
    """For rows of `results.repair_limits`, each with the `cost` of a repair."""
    is_worth_the_wait = col("cost") <= col("repair_limit") + col("wait_cost")
    verdict = (
        when(_IS_OVER & is_worth_the_wait).then(lit("Repair it only if no spare, hired or used one can do its work."))
        .when(_IS_OVER & (col("cover") == "not_needed")).then(lit("Do not repair it: sell it as it is."))
        .when(_IS_OVER).then(lit("Do not repair it: replace it."))
        .when(_IS_LARGE_AND_LEAVING).then(lit("Repair it, but ask for the least that keeps it safe until it goes."))
        .when(col("cost") > _LARGE_SHARE * col("market_value")).then(lit("Repair it, but get a second price first."))
        .otherwise(lit("Repair it."))
    )  # fmt: skip
    standing = pl.format(
        "The bill is {} its repair limit of {}; it is worth {}{}.",
        when(_IS_OVER).then(lit("above")).otherwise(lit("within")),
        whole(col("repair_limit")),
        whole(col("market_value")),
        pl.format(", and is due to go by {}", "leaving_date").fill_null(""),
    )
    no_money = pl.format("The plan for {} does not buy its replacement, so that money must be found.", "unfunded_year")
    is_given_up = _IS_OVER & (col("cover") != "not_needed")
    return sentences(verdict, standing, when(_IS_OVER).then(_wait()), when(is_given_up).then(no_money))


def _wait() -> pl.Expr:
    priced = pl.format(
        "A replacement is {} days away, and doing without for that long costs {}, which would raise the limit to {}.",
        "wait_days",
        whole(col("wait_cost")),
        whole(col("repair_limit") + col("wait_cost")),
    )
    return (
        when(col("cover") == "not_needed").then(lit("It needs no replacement."))
        .when(col("cover") == "spare").then(lit("Beyond its peak and reserve, its class has one to spare meanwhile."))
        .when(col("wait_days").is_null()).then(lit("This allows for no wait: set its class's lead_time_months."))
        .otherwise(priced.fill_null("This puts no price on the wait: set its class's downtime_cost_per_day."))
    )  # fmt: skip
