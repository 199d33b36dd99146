"""Why a vehicle is bought, or waits, in a sentence. The columns are those that `request` describes."""

import polars as pl

from core.purchase_queue import REBUILT, TODAYS
from transforms.figures import whole
from transforms.settings.options import LIKE_FOR_LIKE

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
    action = col("action")
    change = (
        when(action == "rebuild").then(lit("; it is rebuilt, and replaced later"))
        .when(col("lease_cost").is_not_null()).then(pl.format("; leased for {} a year", whole(col("lease_cost"))))
        .when("is_for_share").then(pl.format("; changes to {}, for the zero-emission share", "challenger"))
        .when(col("challenger") != LIKE_FOR_LIKE).then(pl.format("; changes to {}", "challenger"))
    )  # fmt: skip
    growth = when(action == "add").then(lit("; it adds to the fleet"))
    return pl.concat_str(why, growth, change, lit("."), ignore_nulls=True)


def _need() -> pl.Expr:
    limit = (
        when(col("use_limit") < col("age_limit"))
        .then(pl.format("limit of {} {}", whole(col("max_life_distance")), "meter_unit"))
        .when(col("replacement_year").is_not_null()).then(pl.format("replacement year, {},", "replacement_year"))
        .otherwise(pl.format("{}-year life limit", "max_life_years"))
    )  # fmt: skip
    return (
        when(col("generation") == REBUILT).then(lit("Rebuilt earlier, it is now due"))
        .when(col("action") == "rebuild", ~col("is_due_by_limit")).then(lit("A rebuild pays best now"))
        .when(col("generation") != TODAYS).then(lit("Its replacement, bought earlier, is due in turn"))
        .when("is_unfit").then(lit("Failed its inspection"))
        .when("is_due_on_time", "is_due_by_limit").then(pl.format("At or past its {}", limit.str.strip_chars_end(",")))
        .when("is_due_on_time").then(lit("A new one is cheaper than keeping it"))
        .when("is_due_by_limit").then(pl.format("Reaches its {} on {}{}", limit, "due_date", _lead_time()))
        .otherwise(pl.format("A new one is cheaper from {}{}", "due_date", _lead_time()))
    )  # fmt: skip


def _lead_time() -> pl.Expr:
    months = (12 * col("lead_time")).round().cast(pl.Int64)
    unit = when(months == 1).then(lit("month")).otherwise(lit("months"))
    return (
        when(months > 0, col("action") != "rebuild")
        .then(pl.format(", and delivery takes {} {}", months, unit))
        .otherwise(lit(""))
    )


def place_in_line(*, has_many_funds: bool, plan_years: int) -> pl.Expr:
    """NULL where a decision says all that there is to say."""
    group = col("group")
    money = pl.format("the money of {}", "paying_fund") if has_many_funds else lit("the money")
    why_in_line = (
        when(group == "pinned").then(lit("it is pinned"))
        .when(group == "surplus").then(lit("it stands last, as the fleet could do without it"))
        .when(col("action") == "rebuild").then(pl.format("its rebuild is due on {}", "due_date"))
        .when(group == "due").then(lit("it is due"))
        .otherwise(pl.format("it falls due on {}{}", "due_date", _lead_time()))
    )  # fmt: skip
    too_dear = lit("costs more than a whole year's budget, so no year buys it")
    later = (
        when("is_too_dear").then(pl.format("It {}.", too_dear))
        .when(col("planned_fiscal_year").is_null()).then(lit("No year of the plan reaches it."))
        .otherwise(pl.format("The plan orders it in {}.", "planned_fiscal_year"))
    )  # fmt: skip
    done = when(col("action") == "rebuild").then(lit("Rebuilt")).otherwise(lit("Bought"))
    does = col("action").replace_strict({"rebuild": "rebuilds", "lease": "leases"}, default="buys")
    reach = pl.format("{} more in {} would reach it", whole(col("money_to_reach").ceil()), "fiscal_year")
    return (
        when((col("generation") > 0) | (group == "decided") | col("turn").is_null()).then(None)
        .when("is_bought", col("turn") > 1)
        .then(pl.format("Bought ahead in {}: money is left, and {} is short.", "fiscal_year", "turn_fiscal_year"))
        .when("is_bought", col("action") == "lease")
        .then(pl.format("Leased in {}: {}, and a lease takes no capital.", "fiscal_year", why_in_line))
        .when("is_bought").then(pl.format("{} in {}: {}, and {} reaches it.", done, "fiscal_year", why_in_line, money))
        .when(col("turn") == 1).then(pl.format("Waits: {}, but {} ran out; {}. {}", why_in_line, money, reach, later))
        .when(col("planned_fiscal_year") == col("turn_fiscal_year"))
        .then(pl.format("It needs no order until {}, when the plan {} it.", "turn_fiscal_year", does))
        .when(col("turn") > plan_years)
        .then(pl.format("It needs no order until {}, which is after the plan's last year.", "turn_fiscal_year"))
        .when("is_too_dear").then(pl.format("It needs an order in {}, but {}.", "turn_fiscal_year", too_dear))
        .when(col("planned_fiscal_year").is_null())
        .then(pl.format("It needs an order in {}, but {} never reaches it.", "turn_fiscal_year", money))
        .otherwise(pl.format("It needs no order until {}. {}", "turn_fiscal_year", later))
    )  # fmt: skip
