"""What the plan next does for each place, and why that option."""

import polars as pl

from core.purchase_queue import REBUILT, TODAYS, first_option
from transforms.arrays import frame, ints
from transforms.decide.plan.planner import Course, Planner
from transforms.decide.plan.request import with_options
from transforms.figures import whole
from warehouse.tables.plan_results import PLAN_VEHICLES

_OF_A_REBUILD = ("rebuild_date", "rebuilt_life_years", "rebuild_yearly_cost", "rebuild_saving")
col, lit, when = pl.col, pl.lit, pl.when


def next_actions(planner: Planner, course: Course) -> pl.DataFrame:
    """By `place`: what follows today's vehicle in the plan or, if nothing does, what it last waited for."""
    queues = course.queues
    option = first_option(planner.places).copy()
    is_todays = queues.generation == TODAYS
    # The years are in order, and the last that is written stands.
    option[queues.place[is_todays]] = queues.option[is_todays]
    asked = frame(place=queues.place, option=queues.option).filter(queues.year == 0).sort("place")
    rows = frame(
        place=planner.vehicles["place"],
        option=option,
        generation=TODAYS,
        queue_price=planner.prices[ints(asked["place"]), ints(asked["option"])],
    )
    rows = with_options(planner, rows).hstack(_rebuilds(planner)).hstack(planner.vehicles.select("decision"))
    return rows.select("place", "action", "queue_price", *_OF_A_REBUILD, option="challenger", option_reason=_reason())


def _rebuilds(planner: Planner) -> pl.DataFrame:
    if planner.places.choices is None:
        return PLAN_VEHICLES.empty().select(_OF_A_REBUILD).clear(planner.vehicles.height)
    return planner.outlook.options[REBUILT].select(
        rebuild_date=planner.terms.calendar.date_of(col("rebuild_from")),
        rebuilt_life_years=(col("rebuilt_until") - col("rebuild_from")).clip(0).round(2),
        rebuild_yearly_cost=col("challenger_euac") + col("rebuild_extra_cost"),
        rebuild_saving=when("is_economic").then("rebuild_saving"),
    )


def _reason() -> pl.Expr:
    saving = col("rebuild_saving")
    of_a_rebuild = pl.format(
        "Rebuilding it on {}, to serve {} years more, {} {} in present value against keeping or replacing it as it is.",
        "rebuild_date",
        col("rebuilt_life_years").round(1),
        when(saving >= 0).then(lit("saves")).otherwise(lit("loses")),
        whole(saving),
    )
    extra = whole(col("extra_cost"))
    return (
        when(col("action") == "rebuild").then(of_a_rebuild.fill_null("A decision rebuilds it."))
        .when("is_for_share")
        .then(pl.format("It changes to {} to meet the zero-emission share, for {} a year more.", "challenger", extra))
        .when(col("option") > REBUILT, col("decision").is_null() | (col("decision") == "keep"))
        .then(pl.format("The money does not reach it, and a lease, at {} a year over buying, beats waiting.", extra))
        .when(col("option") > REBUILT)
        .then(pl.format("A decision takes {}, for {} a year more than the cheapest.", "challenger", extra))
        .when(col("lease_cost").is_not_null()).then(lit("Leasing costs less than buying, and takes no capital."))
    )  # fmt: skip
