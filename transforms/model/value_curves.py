"""Fitting each class's value curve to the fleet's sales."""

import math
from typing import Any

import polars as pl

from core.arrays import Floats
from core.resale import ResaleCurve, default_curve, fit_resale_curve
from core.resale_bends import BentCurve, fit_bends
from transforms.arrays import by_class, floats, row_by_class
from transforms.inputs import ClassSettings, EconomicsSettings
from transforms.model.class_value import STEEPNESS, ClassValue, Terms, class_value
from transforms.model.duty import wear_at
from warehouse.tables import facts, model

_LEAST_SALES = 3
"""With this many sales, a class's stated values, which are only someone's estimates, are left out of its fit."""
_NEIGHBOUR_SALES = 2
"""All of another class's sales count as this many: they show how the fleet's buyers pay, but not for this kind."""
_MOST_SHARE = 1.2
"""A used vehicle can fetch a little over its price in a shortage; more is a wrong price."""
_MILES = {"mi": 1.0, "km": 1 / 1.609344}
col = pl.col


def value_curves(
    valuations: facts.Valuations,
    duty: model.Duty,
    vehicle_prices: model.VehiclePrices,
    class_terms: model.ClassTerms,
    classes: ClassSettings,
    economics: EconomicsSettings,
) -> model.ValueCurves:
    """A cautious default, moved a little by the other classes' sales, and then by the class's own."""
    terms = row_by_class(class_terms)
    defaults = {name: default_curve(_mean_miles(row)) for name, row in terms.items()}
    evidence = {
        name: rows.with_columns(against_default=col("share") / pl.Series(_shares(defaults[name], rows)))
        for name, rows in by_class(_evidence(valuations, duty, vehicle_prices)).items()
    }
    rows = []
    for name, default in defaults.items():
        fitted = _informed_by_others(default, [seen for other, seen in evidence.items() if other != name])
        own = evidence.get(name)
        curve = BentCurve(fitted) if own is None else _bent(own, _fitted(own, own["share"], own["weight"], fitted))
        values_seen = 0 if own is None else own.height
        value = class_value(curve, values_seen, terms[name], classes.of(name), economics)
        what = "sale(s)" if own is not None and own["is_sale"].all() else "market value(s)"
        row = _row(value, terms[name], economics.discount_rate) | {
            "values_seen": values_seen,
            "salvage_note": _note(value, f"{values_seen} {what}", is_moved=fitted != default),
        }
        row |= {f"fitted_{field}": figure for field, figure in curve.straight._asdict().items()}
        rows.append(row | dict(zip(STEEPNESS, curve.steepness, strict=True)))
    return model.VALUE_CURVES.of_rows(rows)


def _mean_miles(terms: Terms) -> float | None:
    is_distance = terms["class_mean_use"] and terms["meter_unit"] in _MILES
    return terms["class_mean_use"] * _MILES[terms["meter_unit"]] if is_distance else None


def _evidence(valuations: pl.DataFrame, duty: pl.DataFrame, vehicle_prices: pl.DataFrame) -> pl.DataFrame:
    """Each usable value's age, wear and share of the price. A vehicle valued every year still counts once."""
    known = (
        valuations.join(duty.rename({"age_years": "age_now"}), on="vehicle_id")
        .join(vehicle_prices, on="vehicle_id")
        .drop_nulls(["age_years", "age_now", "price_when_new"])
    )
    has_sales = col("is_sale").sum().over("vehicle_class") >= _LEAST_SALES
    return (
        known.filter(col("is_sale") | ~has_sales)
        .with_columns(
            wear=wear_at(col("age_years"), col("age_now")),
            share=(col("market_value") / col("price_when_new")).clip(upper_bound=_MOST_SHARE),
            weight=1 / pl.len().over("vehicle_id"),
        )
        .sort("vehicle_id", "date")
    )


def _shares(curve: ResaleCurve, evidence: pl.DataFrame) -> Floats:
    return curve.share(floats(evidence["age_years"]), floats(evidence["wear"]))


def _fitted(evidence: pl.DataFrame, share: pl.Series, weight: pl.Series, prior: ResaleCurve) -> ResaleCurve:
    age = floats(evidence["age_years"])
    return fit_resale_curve(age, floats(evidence["wear"]), floats(share), prior, floats(weight))


def _bent(evidence: pl.DataFrame, straight: ResaleCurve) -> BentCurve:
    age, wear, share, weight = (floats(evidence[name]) for name in ("age_years", "wear", "share", "weight"))
    return fit_bends(age, wear, share, straight, weight)


def _informed_by_others(default: ResaleCurve, others: list[pl.DataFrame]) -> ResaleCurve:
    """As if this class had sold as far above or below its default as they did against theirs."""
    if not others:
        return default
    discount = (_NEIGHBOUR_SALES / col("weight").sum().over("vehicle_class")).clip(upper_bound=1)
    seen = pl.concat(others).with_columns(col("weight") * discount)
    return _fitted(seen, seen["against_default"] * pl.Series(_shares(default, seen)), seen["weight"], default)


def _row(value: ClassValue, terms: Terms, rate: float) -> dict[str, Any]:
    price = terms["purchase_price"]
    return {
        "vehicle_class": terms["vehicle_class"],
        "method": value.method,
        **value.curve.straight._asdict(),
        "salvage_age_years": value.salvage_age_years,
        "salvage_share": value.salvage_share,
        "salvage_value": price and round(value.salvage_share * price, 2),
        "salvage_origin": value.salvage_origin,
        "sale_cost_share": value.sale_cost_share,
        "ownership_cost": value.ownership_cost(terms, rate),
    }


def _note(value: ClassValue, evidence: str, *, is_moved: bool) -> str:
    at_limit = f"Value at {value.salvage_age_years} years of the class's mean use"
    if value.method != "age_and_use":
        source = (
            f"from {evidence}" if value.salvage_origin == "estimated" else f"{value.salvage_share:.0%} of the price"
        )
        return f"{at_limit}, {source}, reached by {value.method.replace('_', ' ')} depreciation."
    curve = value.curve.straight
    losses = (
        f"loses {1 - curve.first_day_share:.0%} on the first day, then {-math.expm1(-curve.age_decay):.0%} a year "
        f"with age and {-math.expm1(-curve.wear_decay):.0%} with use"
    )
    if value.curve != BentCurve(curve):
        losses += ", bent to follow the prices at each stage of a life"
    sources = {
        "set": "The curve through it",
        "estimated": f"A curve fitted to {evidence}",
        "default": "A cautious default, moved by other classes' sales," if is_moved else "A cautious default",
    }
    return f"{at_limit}. {sources[value.salvage_origin]} {losses}."
