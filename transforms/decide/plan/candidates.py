"""What hangs on each purchase that the first year could make: why it is needed, and what refusing it would bring.

A refused vehicle is ordered as soon as the next year allows. Both outcomes are followed for the same twelve months,
from the day that the new vehicle would have come.
"""

import numpy as np
import polars as pl

from core import losses
from core.arrays import Floats, Ints
from core.interest import discount_factor
from core.purchase_queue import REBUILT, TODAYS
from core.spells import Spells, present_cost, value_when_sold
from transforms.arrays import by_class, floats, frame, ints, row_by_class
from transforms.decide.plan.planner import Course, Planner
from transforms.decide.plan.request import TIME_PLACES, in_line, with_options
from transforms.model.class_losses import Losses
from warehouse.tables.request_results import CANDIDATES

_HALF_A_UNIT = 0.5
"""A smaller gain is rounding."""
col, lit, when = pl.col, pl.lit, pl.when
_IS_REBUILD = col("option") == REBUILT


def candidates(planner: Planner, course: Course, class_terms: pl.DataFrame) -> pl.DataFrame:
    """Those whose turn has come, or is near enough for spare money to buy."""
    reach = min(planner.terms.plan.buy_ahead_years + 1, planner.terms.plan.years)
    line = in_line(planner, course).filter(col("turn") <= reach, year=1, generation=TODAYS)
    if line.is_empty():
        return CANDIDATES.empty()
    line = with_options(planner, line)
    rows = line.join(planner.vehicles.select("place", pl.exclude(line.columns)), on="place", maintain_order="left")
    rows = rows.with_columns(col("lead_time") * ~_IS_REBUILD)
    next_chance = when(col("group").is_in(["decided", "pinned"])).then(col("turn") - 1)
    put_off = next_chance.otherwise(col("due") - col("lead_time")).clip(1) + col("lead_time")
    rows = rows.with_columns(put_off=pl.max_horizontal(put_off, "delivery"))

    old_until_delivery = _spells(planner, rows, "delivery")
    is_sold_in_year = floats(rows["delivery"]).round(TIME_PLACES) < 1
    is_sold_in_year &= ints(rows["option"]) != REBUILT
    rows = rows.hstack(_outcomes(planner, rows, class_terms)).with_columns(
        first_year_sale=pl.Series(value_when_sold(planner.sale_value, old_until_delivery).round(2) * is_sold_in_year)
    )
    return rows.with_columns(tier=_tier(), standing_in_line="group", purchase_cost=col("price").round(2))


def contingency(planner: Planner, class_terms: pl.DataFrame) -> float:
    """For the first year. A vehicle whose replacement has been voted needs no more money if it is lost."""
    at_risk = planner.vehicles.filter(col("promised").is_null(), col("decision").ne_missing("retire"), ~col("is_added"))
    age = floats(at_risk["age_years"]) + max(-planner.places.today, 0)
    return round(losses.contingency(floats(at_risk["purchase_price"]), _loss_rates(at_risk, age, class_terms)), 2)


def _tier() -> pl.Expr:
    """A vehicle that reaches an assumed limit first is still required if a set one asks for an order as soon."""

    def turn_by(limit: pl.Expr) -> pl.Expr:
        return (limit - col("lead_time")).round(TIME_PLACES).floor().clip(0)

    set_limit = pl.min_horizontal(when("is_life_set").then("age_limit"), when("is_distance_set").then("use_limit"))
    is_required = (
        col("is_unfit") | col("group").is_in(["decided", "pinned"]) | (turn_by(set_limit) <= turn_by(col("limit")))
    )
    is_due_by_cost = (col("limit") - col("due")).round(TIME_PLACES) > 0
    is_advised = is_due_by_cost & (turn_by(col("due")) < col("turn"))
    is_advised |= _IS_REBUILD & (col("group") != "decided")
    pays = is_advised | (col("refused_present_cost") - col("approved_present_cost") >= _HALF_A_UNIT)
    pays &= ~col("is_added")
    return (
        when(pays).then(lit("pays_for_itself")).when(is_required).then(lit("required")).otherwise(lit("could_extend"))
    )


def _spells(planner: Planner, rows: pl.DataFrame, until: str) -> Spells:
    """Of today's vehicles."""
    place = ints(rows["place"])
    today = np.full(len(place), planner.places.today)
    return Spells(place, np.full(len(place), TODAYS), today, floats(rows[until]), today)


def _rebuilt_spells(planner: Planner, rows: pl.DataFrame, start: str) -> Spells:
    """Of those that are to be rebuilt, for as long as the two outcomes differ."""
    todays = _spells(planner, rows.filter(_IS_REBUILD), start)
    end = floats(rows.filter(_IS_REBUILD)["put_off"])
    return todays._replace(generation=np.full(len(end), REBUILT), start=todays.end, end=end)


def _outcomes(planner: Planner, rows: pl.DataFrame, class_terms: pl.DataFrame) -> pl.DataFrame:
    place = ints(rows["place"])
    served = floats(rows["delivery"]) - planner.places.today
    delay = np.minimum(floats(rows["put_off"] - rows["delivery"]), 1)

    option = ints(rows["option"])
    is_there = ~rows["is_added"].to_numpy()
    # A rebuilt vehicle goes on from its own age, and a new one starts from nothing.
    new_served = np.where(option == REBUILT, served, 0)

    columns: dict[str, Floats] = {}
    for name, yearly in (("running_cost", planner.outlook.running_cost), ("down_days", planner.outlook.down_days)):
        new = _so_far(yearly[place, option], new_served + 1) - _so_far(yearly[place, option], new_served)
        old = _so_far(yearly[place, TODAYS], served + delay) - _so_far(yearly[place, TODAYS], served)
        old[~is_there] = 0
        columns |= {f"approved_{name}": new, f"refused_{name}": old + new * (1 - delay)}

    to_limit = planner.places.vehicles.years_to_limit[place, TODAYS].min(1)
    price = np.where(option == REBUILT, planner.places.price[place], floats(rows["price"]))
    old_rate = _loss_rates(rows, floats(rows["age_years"]) + served, class_terms) * is_there
    new_rate = _loss_rates(rows, planner.places.vehicles.age_years[place, option] + new_served, class_terms)
    discount = discount_factor(planner.terms.rate, served + 1)
    extra = floats(rows["extra_cost"]) * discount
    new_year = floats(rows["challenger_euac"]) * discount + extra
    return frame(
        **columns,
        approved_past_limit_years=np.zeros(len(place)),
        refused_past_limit_years=np.clip(served + delay - to_limit, 0, delay),
        approved_unplanned_cost=price * new_rate,
        refused_unplanned_cost=price * (old_rate * delay + new_rate * (1 - delay)),
        approved_present_cost=new_year,
        refused_present_cost=new_year + _cost_of_delay(planner, rows, place) - extra * delay,
    )


def _cost_of_delay(planner: Planner, rows: pl.DataFrame, place: Ints) -> Floats:
    """As the plan's own present cost counts it, so that it agrees with a scenario that refuses the year."""
    approved, refused = (
        present_cost(planner.places, _spells(planner, rows, until), planner.terms.rate)
        + present_cost(planner.places, _rebuilt_spells(planner, rows, until), planner.terms.rate)
        for until in ("delivery", "put_off")
    )
    return np.asarray((refused - approved)[place])


def _so_far(yearly: Floats, years: Floats) -> Floats:
    """The sum of each row's figures over so many years. Its last year repeats."""
    year = np.arange(max(int(np.ceil(years.max())), 1))
    repeated = yearly[:, np.minimum(year, yearly.shape[1] - 1)]
    return np.asarray((repeated * np.clip(years[:, None] - year, 0, 1)).sum(1))


def _loss_rates(vehicles: pl.DataFrame, age_years: Floats, class_terms: pl.DataFrame) -> Floats:
    terms = row_by_class(class_terms)
    rates = np.zeros(vehicles.height)
    for name, members in by_class(vehicles.select("vehicle_class").with_row_index("row")).items():
        row = ints(members["row"])
        rates[row] = Losses.of(terms[name]).rate(age_years[row])
    return rates
