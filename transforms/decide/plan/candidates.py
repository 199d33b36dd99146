"""What hangs on each purchase that the first year could make: why it is needed, and what refusing it would bring.

A refused vehicle is ordered as soon as the next year allows. Both outcomes are followed for the same twelve months,
from the day that the new vehicle would have come.
"""

import numpy as np
import polars as pl

from core import losses
from core.arrays import Floats, Ints
from core.interest import discount_factor
from core.spells import Spells, present_cost, value_when_sold
from transforms.arrays import by_class, floats, frame, ints, row_by_class
from transforms.decide.plan.planner import Course, Planner
from transforms.decide.plan.request import TIME_PLACES, in_line
from transforms.model.class_losses import Losses
from warehouse.tables.request_results import CANDIDATES

_TODAYS, _SUCCESSOR = 0, 1
_HALF_A_UNIT = 0.5
"""A smaller gain is rounding."""
col, lit, when = pl.col, pl.lit, pl.when


def candidates(planner: Planner, course: Course, value: Floats, class_terms: pl.DataFrame) -> pl.DataFrame:
    """Those whose turn has come, or is near enough for spare money to buy. `value` is from `Outlook.sale_value`."""
    reach = min(planner.terms.plan.buy_ahead_years + 1, planner.terms.plan.years)
    line = in_line(planner, course).filter(col("turn") <= reach, year=1, generation=_TODAYS)
    if line.is_empty():
        return CANDIDATES.empty()
    rows = line.join(planner.vehicles.drop("due"), on="place", maintain_order="left")
    next_chance = when(col("group").is_in(["decided", "pinned"])).then(col("turn") - 1)
    put_off = next_chance.otherwise(col("due") - col("lead_time")).clip(1) + col("lead_time")
    rows = rows.with_columns(put_off=pl.max_horizontal(put_off, "delivery"))

    old_until_delivery = _spells(planner, rows, "delivery")
    is_sold_in_year = floats(rows["delivery"]).round(TIME_PLACES) < 1
    rows = rows.hstack(_outcomes(planner, rows, class_terms)).with_columns(
        first_year_sale=pl.Series(value_when_sold(value, old_until_delivery).round(2) * is_sold_in_year)
    )
    return rows.with_columns(tier=_tier(), standing_in_line="group", purchase_cost=col("price").round(2))


def contingency(planner: Planner, class_terms: pl.DataFrame) -> float:
    """For the first year. A vehicle whose replacement has been voted needs no more money if it is lost."""
    at_risk = planner.vehicles.filter(col("promised").is_null(), col("decision").ne_missing("retire"))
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
    pays = is_advised | (col("refused_present_cost") - col("approved_present_cost") >= _HALF_A_UNIT)
    return (
        when(pays).then(lit("pays_for_itself")).when(is_required).then(lit("required")).otherwise(lit("could_extend"))
    )


def _spells(planner: Planner, rows: pl.DataFrame, until: str) -> Spells:
    """Of today's vehicles."""
    place = ints(rows["place"])
    return Spells(place, np.full(len(place), _TODAYS), np.full(len(place), planner.places.today), floats(rows[until]))


def _outcomes(planner: Planner, rows: pl.DataFrame, class_terms: pl.DataFrame) -> pl.DataFrame:
    place = ints(rows["place"])
    served = floats(rows["delivery"]) - planner.places.today
    delay = np.minimum(floats(rows["put_off"] - rows["delivery"]), 1)

    columns: dict[str, Floats] = {}
    for name in ("running_cost", "down_days"):
        yearly = planner.outlook.yearly(name)[place]
        new = yearly[:, _SUCCESSOR, 0]
        old = _so_far(yearly[:, _TODAYS], served + delay) - _so_far(yearly[:, _TODAYS], served)
        columns |= {f"approved_{name}": new, f"refused_{name}": old + new * (1 - delay)}

    to_limit = planner.places.vehicles.years_to_limit[place, _TODAYS].min(1)
    price = floats(rows["price"])
    old_rate = _loss_rates(rows, floats(rows["age_years"]) + served, class_terms)
    new_rate = _loss_rates(rows, floats(rows["age_when_bought"]), class_terms)
    new_year = floats(rows["challenger_euac"]) * discount_factor(planner.terms.rate, served + 1)
    return frame(
        **columns,
        approved_past_limit_years=np.zeros(len(place)),
        refused_past_limit_years=np.clip(served + delay - to_limit, 0, delay),
        approved_unplanned_cost=price * new_rate,
        refused_unplanned_cost=price * (old_rate * delay + new_rate * (1 - delay)),
        approved_present_cost=new_year,
        refused_present_cost=new_year + _cost_of_delay(planner, rows, place),
    )


def _cost_of_delay(planner: Planner, rows: pl.DataFrame, place: Ints) -> Floats:
    """As the plan's own present cost counts it, so that it agrees with a scenario that refuses the year."""
    approved, refused = (
        present_cost(planner.places, _spells(planner, rows, until), planner.terms.rate)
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
