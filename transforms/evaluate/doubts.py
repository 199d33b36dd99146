"""What was assumed that the owner probably knows, each with two likely answers and a rough measure of its worth."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from transforms.arrays import floats
from transforms.facts.register import UNCLASSIFIED
from transforms.vehicle_types import TYPES

_LIMIT_SHARE = 0.2
_PRICE_SHARE = 0.2
_RESALE_SHARE = 0.5
"""How far a likely answer lies from what was assumed. They are the shares that `results.sensitivity` tries."""
_ENOUGH_VALUES = 10
"""With this many sales or values of its own, a class's resale is measured, and the owner knows no better."""
_YEARLY_CHARGE = 0.15
"""A year's interest and lost value, roughly, as a share of what a vehicle is worth."""
col = pl.col


class Doubt(NamedTuple):
    question: str
    worth: float
    """A quick estimate of how far the need moves, which chooses the ones to work out."""
    vehicle_class: str | None = None
    key: str | None = None
    unit: str | None = None
    assumed: float | None = None
    low: float | None = None
    high: float | None = None


def of_class(terms: dict[str, Any], members: pl.DataFrame, currency: str, usual_price: float) -> Iterator[Doubt]:
    """`terms` joins `model.class_terms` and `model.value_curves`. `members` have the columns that `with_needs` adds."""
    name = terms["vehicle_class"]
    whose = "Vehicles with no class" if name == UNCLASSIFIED else f"Class {name}"
    doubts = [_price(terms, members, whose, currency, usual_price)] if terms["price_origin"] != "set" else []
    if terms["life_origin"] != "set":
        doubts.append(_life(terms, members, whose))
    if terms["distance_origin"] != "set" and terms["max_life_distance"]:
        doubts.append(_distance(terms, members, whose))
    if terms["salvage_origin"] != "set" and terms["is_economic"] and terms["values_seen"] < _ENOUGH_VALUES:
        doubts.append(_resale(terms, members, whose, currency))
    if terms["purchase_price"] is None:  # Until it has one, no other answer moves the need.
        doubts[1:] = [doubt._replace(worth=doubt.worth / (doubt.worth + 1)) for doubt in doubts[1:]]
    yield from (doubt._replace(vehicle_class=name) for doubt in doubts if doubt.worth > 0)


def with_needs(vehicles: pl.DataFrame, years_to_order: pl.Expr, usual_price: float) -> pl.DataFrame:
    """`years_to_order` is how soon a vehicle must be due for the first year to order it."""
    rows = vehicles.with_columns(reach=years_to_order, price=col("purchase_price").fill_null(usual_price))
    return rows.with_columns(
        is_needed_by_age=_reaches_age(col("max_life_years")),
        is_needed_by_use=_reaches_use(col("max_life_distance")),
        is_needed_otherwise=(col("advised_year") - 1 < col("reach")).fill_null(False) | col("is_unfit"),
    ).with_columns(is_needed=pl.any_horizontal("^is_needed_.*$"))


def _reaches_age(limit: pl.Expr | float) -> pl.Expr:
    return (col("age_years") + col("reach") > limit).fill_null(False)


def _reaches_use(limit: pl.Expr | float) -> pl.Expr:
    use = (col("wear_years") + col("reach") * col("use_ratio")) * col("class_mean_use")
    return (col("has_meter") & (use > limit)).fill_null(False)


def _price_of(members: pl.DataFrame, *conditions: pl.Expr) -> float:
    return float(members.filter(*conditions)["price"].sum())


def _life(terms: dict[str, Any], members: pl.DataFrame, whose: str) -> Doubt:
    """The published benchmark for its type is always a likely answer."""
    assumed = terms["max_life_years"]
    benchmarks = {name: kind.benchmark_years for name, kind in TYPES.items()}
    published = members["vehicle_type"].replace_strict(benchmarks, default=None, return_dtype=pl.Int64).drop_nulls()
    likely = [math.floor(assumed * (1 - _LIMIT_SHARE)), math.ceil(assumed * (1 + _LIMIT_SHARE))]
    likely += [round(float(np.median(floats(published))))] if len(published) else []
    low, high = max(min(likely), 1), min(max(likely), 60)
    hangs_on_it = ~(col("is_life_set") | col("is_needed_by_use") | col("is_needed_otherwise"))
    worth = _price_of(members, hangs_on_it, _reaches_age(low), ~_reaches_age(high))
    question = f"{whose}: at what age do you replace one?"
    if terms["vehicle_class"] == UNCLASSIFIED:
        question = f"What are the {members.height:,} vehicles with no class, and at what age do you replace them?"
    return Doubt(question, worth, None, "max_life_years", "years", assumed, low, high)


def _distance(terms: dict[str, Any], members: pl.DataFrame, whose: str) -> Doubt:
    low, high = _either_side(terms["max_life_distance"], _LIMIT_SHARE)
    hangs_on_it = ~(col("is_distance_set") | col("is_needed_by_age") | col("is_needed_otherwise"))
    worth = _price_of(members, hangs_on_it, _reaches_use(low), ~_reaches_use(high))
    question = f"{whose}: at what meter reading do you replace one?"
    return Doubt(question, worth, None, "max_life_distance", terms["meter_unit"], terms["max_life_distance"], low, high)


def _price(terms: dict[str, Any], members: pl.DataFrame, whose: str, currency: str, usual_price: float) -> Doubt:
    """With no price at all there is no likely answer to try, and the need leaves those vehicles out."""
    question = f"{whose}: what does a new one cost?"
    if (assumed := terms["purchase_price"]) is None:
        due = members.filter("is_needed")
        question += f" The need leaves out {due.height:,} for want of it." if due.height else ""
        worth = usual_price * due.filter("is_road_vehicle").height + members.height
        return Doubt(question, worth, None, "purchase_price", currency)
    low, high = _either_side(assumed, _PRICE_SHARE)
    if terms["salvage_origin"] == "set":
        low = max(low, math.ceil(terms["salvage_value"]))
    return Doubt(
        question,
        (high - low) * members.filter("is_needed").height,
        None,
        "purchase_price",
        currency,
        assumed,
        low,
        high,
    )


def _resale(terms: dict[str, Any], members: pl.DataFrame, whose: str, currency: str) -> Doubt:
    """It moves only the calls that are closer than what it does to a year's cost of keeping."""
    assumed = terms["salvage_value"]
    low, high = _either_side(assumed, _RESALE_SHARE)
    is_close = col("deferral_cost").abs() < _YEARLY_CHARGE * _RESALE_SHARE * assumed
    worth = _price_of(members, is_close, ~col("is_needed_by_age"), ~col("is_needed_by_use")) / 2
    question = f"{whose}: what does one sell for at its limit?"
    return Doubt(question, worth, None, "salvage_value", currency, assumed, low, min(high, terms["purchase_price"]))


def _either_side(value: float, share: float) -> tuple[float, float]:
    """To two significant figures, as a person would answer."""
    return float(f"{value * (1 - share):.2g}"), float(f"{value * (1 + share):.2g}")
