"""The fleet as the queue sees it: each vehicle's dates, its successor, and what has been decided about it."""

import numpy as np
import polars as pl

from core.arrays import Floats
from core.purchase_queue import Decisions, Occupants
from transforms.arrays import floats
from transforms.decide.commitments import lead_time_months
from transforms.decide.decisions import applied
from transforms.decide.fuels import IS_ELECTRIC
from transforms.decide.plan.outlook import Outlook
from transforms.fiscal_years import Calendar, on_a_day, start_of
from transforms.model.vehicle_limits import SHORTEST_CYCLE_YEARS
from transforms.settings import Classes

_LEAST_USE = 1e-6
"""A parked vehicle is taken to do this share of its class's use, so that its limit in use has a date, far off."""
_FROM_THE_REGISTER = ("vehicle_id", "department", "fund", "description", "meter_unit", "new_date")
_AN_EMPTY_PLACE = {
    "age_years": 0.0,
    "wear_years": 0.0,
    "years_left": 1,
    "earliest_year": 1,
    "is_value_estimated": True,
    "is_unfit": False,
}
"""Until an added vehicle comes, its place holds nothing, which is worth nothing."""
col, lit, when = pl.col, pl.lit, pl.when


def planned_vehicles(
    vehicle_terms: pl.DataFrame,
    vehicles: pl.DataFrame,
    added: pl.DataFrame,
    judged: pl.DataFrame,
    decisions: pl.DataFrame,
) -> pl.DataFrame:
    """Vehicles in service with an age and a price, and those to add.

    `judged` is `results.replacements`, with `results.comparisons` where there is one.
    """
    serving = vehicle_terms.filter("is_in_service").join(vehicles.select(_FROM_THE_REGISTER), on="vehicle_id")
    empty = added.with_columns(**_AN_EMPTY_PLACE, max_life_years="new_max_life_years", is_added=True)
    return (
        pl.concat([serving.with_columns(is_added=False), empty], how="diagonal_relaxed")
        .join(judged, on="vehicle_id", how="left")
        .join(applied(decisions), on="vehicle_id", how="left")
        .filter(col("decision_origin").ne_missing("exclusion"))
        # A quote is a price for a vehicle whose class has none.
        .with_columns(
            col("replacement_price").fill_null(
                when(col("decided_action") != "rebuild").then(col("quoted_price").replace(0, None))
            )
        )
        .drop_nulls(["age_years", "replacement_price"])
        .with_columns(
            col("market_value", "age_when_bought").fill_null(0),
            col("is_zero_emission").fill_null(IS_ELECTRIC),
            option_euac="challenger_euac",
            is_economic=col("challenger_euac").is_not_null(),
            purchase_price=pl.coalesce("purchase_price", col("replacement_price") + col("fitting_cost")).round(2),
        )
    )


def with_successors(vehicles: pl.DataFrame, new_years: pl.DataFrame) -> pl.DataFrame:
    """A successor without costs serves to its limit."""
    longest = new_years.group_by("vehicle_id").agg(longest_life=col("years_kept").max())
    return vehicles.join(longest, on="vehicle_id", how="left").with_columns(
        col("longest_life").fill_null(col("new_life_years")),
        best_life=pl.coalesce("challenger_life_years", "new_life_years"),
    )


def with_limit_times(vehicles: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """When each reaches its limits. An empty place never does."""
    today = calendar.today
    by_register = calendar.time_of(start_of(col("replacement_year"), calendar.start_month))
    by_age = pl.coalesce(by_register, calendar.time_of(col("new_date")) + col("max_life_years"), np.inf)
    # The verdict counts in whole years. One that it puts at its limit is due now.
    is_at_age_limit = (col("years_left") == 0) & ~col("is_limited_by_use")
    pace = col("use_ratio").clip(_LEAST_USE)
    limit_in_wear = when("has_meter").then(col("max_life_distance") / col("class_mean_use"))
    return vehicles.with_columns(
        age_limit=when(is_at_age_limit).then(by_age.clip(upper_bound=today)).otherwise(by_age),
        use_limit=on_a_day(today + (limit_in_wear - col("wear_years")) / pace),
        use_limit_years=limit_in_wear / pace,
    ).with_columns(limit=pl.min_horizontal("age_limit", "use_limit"))


def with_times(vehicles: pl.DataFrame, commitments: pl.DataFrame, calendar: Calendar, classes: Classes) -> pl.DataFrame:
    """When each reaches its limits and is due, and when any replacement that has been voted will come."""
    today = calendar.today
    awaited = commitments.filter(col("status") != "delivered").select("vehicle_id", "delivery_date")
    is_voted = col("decision").is_in(["approved", "on_order"])
    promised = calendar.time_of(col("delivery_date")).fill_null(0).clip(today)
    due = pl.min_horizontal("limit", today + col("advised_year") - 1)
    return (
        with_limit_times(vehicles, calendar)
        .join(awaited, on="vehicle_id", how="left")
        .with_columns(
            lead_time=lead_time_months(vehicles, classes) / 12,
            promised=when(is_voted).then(promised),
            due=when("is_added").then(pl.max_horizontal(col("decided_year") - 1, today)).otherwise(due),
        )
    )


def vehicles_of(outlook: Outlook, waiting_cost: Floats, today: float) -> Occupants:
    grid = outlook.grid
    # A successor's longest life already allows for its limit in use.
    longest = col("longest_life")
    # A failed inspection has no overrun of its own, so it stands in the queue as if it had served its limit twice.
    to_age_limit = pl.min_horizontal(col("age_limit") - today, when("is_unfit").then(-col("max_life_years")))
    return Occupants(
        age_years=grid(when(~col("is_added")).then("age_years"), col("age_when_bought")),
        years_to_due=grid(col("due") - today, col("best_life")),
        fewest_years=grid(col("earliest_year") - 1, col("best_life").clip(upper_bound=SHORTEST_CYCLE_YEARS)),
        years_to_limit=np.dstack(
            [grid(to_age_limit, longest), grid(col("use_limit").fill_null(np.inf) - today, longest)]
        ),
        limit_years=np.dstack(
            [grid(col("max_life_years"), longest), grid(col("use_limit_years").fill_null(1), longest)]
        ),
        waiting_cost=waiting_cost,
    )


def decisions_of(vehicles: pl.DataFrame, usual_price: Floats, price_level: Floats, first_fiscal_year: int) -> Decisions:
    """A purchase that was approved for a year of the plan takes that year's money. Any earlier one is on order."""
    decision = col("decision")
    is_pinned = col("decision_origin") == "pin"
    is_approved_in_plan = (decision == "approved") & (col("decided_fiscal_year") >= first_fiscal_year)
    year = (
        when(decision.is_null()).then(0)
        .when(decision != "retire").then(col("decided_year") - 1)
    ).cast(pl.Float64).fill_null(np.inf)  # fmt: skip
    settled = vehicles.select(
        year=year,
        is_decided=((decision.is_in(["replace", "rebuild", "add"]) & ~is_pinned) | is_approved_in_plan).fill_null(
            False
        ),
        is_pinned=is_pinned.fill_null(False),
    )
    # A quote is in the money of its year.
    level = price_level[np.minimum(floats(settled["year"]), len(price_level) - 1).astype(np.int64)]
    price = (vehicles["quoted_price"].replace(0, None) / pl.Series(level)).fill_null(pl.Series(usual_price))
    return Decisions(
        year=floats(settled["year"]),
        is_decided=settled["is_decided"].to_numpy(),
        is_pinned=settled["is_pinned"].to_numpy(),
        price=floats(price),
        delivery=floats(vehicles["promised"]),
    )


def leaving_times(vehicles: pl.DataFrame, today: float) -> Floats:
    """When each is sold with no replacement; infinite unless it is to retire."""
    year_start = (col("decided_year") - 1).cast(pl.Float64).clip(today)
    return floats(vehicles.select(when(col("decision") == "retire").then(year_start).otherwise(np.inf)).to_series())
