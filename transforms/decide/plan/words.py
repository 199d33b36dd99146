"""Why a vehicle is bought, or waits, in a sentence. The columns are those that `request` describes."""

import polars as pl

from transforms.decide.challengers import LIKE_FOR_LIKE
from transforms.figures import whole

col, lit, when = pl.col, pl.lit, pl.when


def why_bought() -> pl.Expr:
    timing = col("timing")
    decided = when(timing == "approved").then(lit("Voted")).otherwise(lit("Decided"))
    why = (
        when(timing.is_in(["approved", "decided"]))
        .then(pl.concat_str(decided, "decision_reason", separator=": ", ignore_nulls=True))
        .when(timing == "deferred")
        .then(pl.format("{}; deferred from {} for lack of money", _need(), "turn_fiscal_year"))
        .when(timing == "brought_forward")
        .then(pl.format("Brought forward from {}, to make room in later budgets", "turn_fiscal_year"))
        .otherwise(_need())
    )  # fmt: skip
    change = when(col("challenger") != LIKE_FOR_LIKE).then(pl.format("; changes to {}", "challenger"))
    return pl.concat_str(why, change, lit("."), ignore_nulls=True)


def _need() -> pl.Expr:
    limit = (
        when(col("use_limit") < col("age_limit"))
        .then(pl.format("limit of {} {}", whole(col("max_life_distance")), "meter_unit"))
        .when(col("replacement_year").is_not_null()).then(pl.format("replacement year, {},", "replacement_year"))
        .otherwise(pl.format("{}-year life limit", "max_life_years"))
    )  # fmt: skip
    return (
        when(col("generation") > 0).then(lit("Its replacement, bought earlier, is due in turn"))
        .when("is_due_on_time", "is_due_by_limit").then(pl.format("At or past its {}", limit.str.strip_chars_end(",")))
        .when("is_due_on_time").then(lit("A new one is cheaper than keeping it"))
        .when("is_due_by_limit").then(pl.format("Reaches its {} on {}{}", limit, "due_date", _lead_time()))
        .otherwise(pl.format("A new one is cheaper from {}{}", "due_date", _lead_time()))
    )  # fmt: skip


def _lead_time() -> pl.Expr:
    months = (12 * col("lead_time")).round().cast(pl.Int64)
    unit = when(months == 1).then(lit("month")).otherwise(lit("months"))
    return when(months > 0).then(pl.format(", and delivery takes {} {}", months, unit)).otherwise(lit(""))


def place_in_line(*, has_many_funds: bool) -> pl.Expr:
    """NULL where a decision says all that there is to say."""
    group = col("group")
    money = pl.format("the money of {}", "paying_fund") if has_many_funds else lit("the money")
    why_in_line = (
        when(group == "pinned").then(lit("it is pinned"))
        .when(group == "due").then(lit("it is due"))
        .when(group == "surplus").then(lit("it stands last, as the fleet could do without it"))
        .otherwise(pl.format("it falls due on {}{}", "due_date", _lead_time()))
    )  # fmt: skip
    later = (
        when("is_too_dear").then(lit("It costs more than a whole year's budget, so no year buys it."))
        .when(col("planned_fiscal_year").is_null()).then(lit("The plan does not buy it."))
        .otherwise(pl.format("The plan orders it in {}.", "planned_fiscal_year"))
    )  # fmt: skip
    reach = pl.format("{} more in {} would reach it", whole(col("money_to_reach").ceil()), "fiscal_year")
    return (
        when((col("generation") > 0) | (group == "decided") | col("turn").is_null()).then(None)
        .when("is_bought", col("turn") > 1)
        .then(pl.format("Bought ahead in {}: money is left, and {} is short.", "fiscal_year", "turn_fiscal_year"))
        .when("is_bought").then(pl.format("Bought in {}: {}, and {} reaches it.", "fiscal_year", why_in_line, money))
        .when(col("turn") == 1).then(pl.format("Waits: {}, but {} ran out; {}. {}", why_in_line, money, reach, later))
        .when(col("planned_fiscal_year") == col("turn_fiscal_year"))
        .then(pl.format("It needs no order until {}, when the plan buys it.", "turn_fiscal_year"))
        .otherwise(pl.format("It needs no order until {}. {}", "turn_fiscal_year", later))
    )  # fmt: skip
