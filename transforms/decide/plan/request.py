"""The plan as a budget request: each purchase and sale, with its dates and money, and each vehicle's place in line."""

import numpy as np
import polars as pl

from core import purchase_queue
from core.arrays import Floats
from core.purchase_queue import REBUILT, TODAYS
from core.spells import value_when_sold
from transforms.arrays import frame
from transforms.decide.plan import words
from transforms.decide.plan.choices import EXTRA_COST
from transforms.decide.plan.planner import Course, Planner
from transforms.settings.options import LIKE_FOR_LIKE, REBUILD

TIME_PLACES = 6
"""Times that agree to this many places are equal but for rounding."""
_GROUPS = {
    purchase_queue.DECIDED: "decided",
    purchase_queue.PINNED: "pinned",
    purchase_queue.DUE: "due",
    purchase_queue.IN_TIME: "in_time",
    purchase_queue.SURPLUS: "surplus",
}
col, lit, when = pl.col, pl.lit, pl.when


def paying_fund(planner: Planner) -> pl.Expr:
    return lit(pl.Series(planner.funds.names)).gather(col("fund_row"))


def _price_level(planner: Planner) -> pl.Expr:
    return lit(pl.Series(planner.terms.price_level)).gather(col("year").clip(1, planner.terms.plan.years) - 1)


def in_line(planner: Planner, course: Course) -> pl.DataFrame:
    """Every year's queue, in order, with years counted from 1 as the tables count them."""
    rows = frame(**course.queues._asdict(), fund_row=planner.places.fund[course.queues.place])
    turn = when(col("turn").is_finite()).then(col("turn") + 1).cast(pl.Int64)
    return rows.with_columns(col("year") + 1, col("group").replace_strict(_GROUPS), turn=turn)


def with_options(planner: Planner, rows: pl.DataFrame) -> pl.DataFrame:
    """Rows of a queue, with the `action` that each is for and what its option is."""
    about = (
        vehicles.select(
            *("place", "is_added", "is_zero_emission", "lease_cost"),
            col("challenger").fill_null(LIKE_FOR_LIKE),
            option=lit(option, pl.Int64),
            extra_cost=EXTRA_COST,
        )
        for option, vehicles in enumerate(planner.outlook.options)
        if option != TODAYS
    )
    is_rebuild = col("option") == REBUILT
    action = (
        when(is_rebuild).then(lit("rebuild"))
        .when("is_added", col("generation") == TODAYS).then(lit("add"))
        .when(col("lease_cost").is_not_null()).then(lit("lease"))
        .otherwise(lit("replace"))
    )  # fmt: skip
    return rows.join(
        pl.concat(about, how="vertical_relaxed"), on=["place", "option"], maintain_order="left"
    ).with_columns(
        col("is_zero_emission") & ~is_rebuild,
        action=action,
        challenger=when(is_rebuild).then(lit(REBUILD)).otherwise("challenger"),
        is_for_share=(col("option") > REBUILT) & col("is_zero_emission") & bool(planner.terms.plan.zero_emission_share),
    )


def _described(planner: Planner, rows: pl.DataFrame) -> pl.DataFrame:
    """Rows of `with_options`, with their dates and with all that is known of today's vehicle."""
    calendar = planner.terms.calendar
    vehicles = planner.vehicles.select("place", pl.exclude(*rows.columns, "delivery_date"))
    return rows.join(vehicles, on="place", maintain_order="left").with_columns(
        fiscal_year=col("year") + calendar.first_fiscal_year - 1,
        turn_fiscal_year=col("turn") + calendar.first_fiscal_year - 1,
        due_date=calendar.date_of(col("due")),
        order_by=calendar.date_of(col("order")),
        delivery_date=calendar.date_of(col("delivery")),
        paying_fund=paying_fund(planner),
        is_due_by_limit=(col("limit") - col("due")).round(TIME_PLACES) <= 0,
        is_due_on_time=(col("due") - pl.max_horizontal(col("year") - 1, calendar.today)).round(TIME_PLACES) <= 0,
    )


def sales(planner: Planner, course: Course) -> pl.DataFrame:
    """One row a vehicle that serves in the plan, in each place's order. A sale before the plan is in its first year."""
    spells = course.spells
    rows = frame(
        place=spells.place,
        fund_row=planner.places.fund[spells.place],
        time=spells.end,
        years_served=spells.end - spells.since,
        age_at_start=planner.places.vehicles.age_years[spells.place, spells.generation],
        proceeds=value_when_sold(planner.sale_value, spells).round(2),
        year=np.floor(spells.end.round(TIME_PLACES)).clip(0).astype(np.int64) + 1,
    )
    return rows.with_columns(
        spell=pl.int_range(pl.len()).over("place"),
        nominal_proceeds=(col("proceeds") * _price_level(planner)).round(2),
    )


def orders(planner: Planner, course: Course) -> pl.DataFrame:
    """The rows of the queues that are bought, with their money. One that is on order was paid for before the plan."""
    rows = with_options(planner, in_line(planner, course).filter("is_bought"))
    return rows.with_columns(
        purchase_cost=col("price").round(2), nominal_cost=(col("price") * _price_level(planner)).round(2)
    )


def purchases(planner: Planner, course: Course, sold: pl.DataFrame) -> pl.DataFrame:
    """`orders`, each with its dates, its reason and the vehicle that goes."""
    first_needed = in_line(planner, planner.needed).filter("is_bought", generation=0).select("place", due_year="year")
    outgoing = sold.select("place", "spell", "years_served", "age_at_start", resale_proceeds="proceeds")
    # A place whose first purchase is not for today's vehicle has one on order.
    on_order = (col("generation").first() != TODAYS).cast(pl.Int64)
    rows = orders(planner, course).with_columns(spell=(pl.int_range(pl.len()) + on_order).over("place"))
    rows = _described(planner, rows).join(outgoing, on=["place", "spell"], maintain_order="left")
    replaces = col("action").is_in(["replace", "lease"])
    rows = rows.with_columns(
        replacement=when(replaces).then((replaces.cum_sum() + on_order * ~col("is_added")).over("place"))
    )
    is_todays = col("generation").is_in([TODAYS, REBUILT])
    wear = when(is_todays).then("wear_years").otherwise("age_at_start") + col("use_ratio") * col("years_served")
    rows = rows.join(first_needed, on="place", how="left").with_columns(
        is_pinned=col("group") == "pinned",
        age_years=col("age_at_start") + col("years_served"),
        lifetime_use=when("has_meter", col("action") != "add").then(wear * col("class_mean_use")),
        timing=_timing(),
    )
    return rows.with_columns(reason=words.why_bought()).sort("year", "vehicle_id")


def _timing() -> pl.Expr:
    return (
        when(col("group") == "decided", col("decision") == "approved").then(lit("approved"))
        .when(col("group").is_in(["decided", "pinned"])).then(lit("decided"))
        .when(col("year") == col("turn")).then(lit("due"))
        .when(col("year") > col("turn")).then(lit("deferred"))
        .otherwise(lit("brought_forward"))
    )  # fmt: skip


def first_queue(planner: Planner, course: Course) -> pl.DataFrame:
    """Each place in the first year's line, and why its vehicle is bought or waits."""
    money = planner.money(course.budget)
    queues = in_line(planner, course)
    ordered = queues.filter("is_bought", generation=0).select("place", ordered_in="year")
    rows = _described(planner, with_options(planner, queues.filter(year=1)))
    rows = rows.join(ordered, on="place", how="left", maintain_order="left")

    def of_its_fund(amounts: Floats) -> pl.Expr:
        return lit(pl.Series(amounts)).gather(col("fund_row"))

    is_todays = col("generation") == 0
    has_turn = is_todays & (col("turn") == 1)
    # With less, some vehicle above it that now waits could take the money first.
    lacking = (col("price").cum_sum().over("fund_row") - of_its_fund(money[:, 0])).round(2)
    must_pay = is_todays & (col("turn") <= money.shape[1]) & col("ordered_in").is_null()
    rows = rows.with_columns(
        when(is_todays).then(col("due_date", "overrun", "urgency")),
        queue_place=pl.int_range(1, pl.len() + 1),
        queue_group=when(has_turn).then("group"),
        money_to_reach=when(has_turn & ~col("is_bought")).then(lacking),
        is_too_dear=(must_pay & (col("price") > of_its_fund(course.budget.max(1)))).fill_null(False),
        planned_fiscal_year=col("ordered_in") + planner.terms.calendar.first_fiscal_year - 1,
    )
    return rows.select(
        *("place", "queue_place", "queue_group", "due_date", "overrun", "urgency", "money_to_reach", "is_too_dear"),
        queue_reason=words.place_in_line(has_many_funds=len(planner.funds.names) > 1, plan_years=money.shape[1]),
    )
