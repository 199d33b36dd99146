"""A class's value curve, in the form that gives a vehicle's worth at any age and wear."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.depreciation import Method, market_value
from core.interest import capital_recovery, discount_factor
from core.resale import ResaleCurve
from core.resale_bends import STRETCHES, BentCurve
from transforms.arrays import row_by_class
from transforms.model.vehicle_limits import SHORTEST_CYCLE_YEARS
from transforms.settings import Economics, VehicleClass

_LEAST_SALVAGE_SHARE = 0.005
"""Scrap is worth this much, and a curve in logarithms cannot reach zero."""
_LEAST_OWNERSHIP_COST = 1e-6
"""A free spare would make any number of them worth having."""

STEEPNESS = [f"steepness_{stretch + 1}" for stretch in range(STRETCHES)]

Terms = dict[str, Any]
"""A row of `model.class_terms`."""


@dataclass(frozen=True)
class ClassValue:
    method: Method | Literal["age_and_use"]
    curve: BentCurve
    salvage_age_years: int
    salvage_share: float
    salvage_origin: str
    sale_cost_share: float

    def share(self, age: ArrayLike, wear: ArrayLike) -> Floats:
        """What a vehicle sells for, as a share of its price. The papers' curves go by age alone."""
        if self.method == "age_and_use":
            return self.curve.share(age, wear)
        age, _ = np.broadcast_arrays(age, wear)
        return market_value(1, self.salvage_share, self.salvage_age_years, age, self.method)

    def proceeds(self, value: Floats) -> Floats:
        return value * (1 - self.sale_cost_share)

    def share_after_purchase(self, use: Floats, years: int, age_when_bought: int = 0) -> Floats:
        """At the end of each year kept, for vehicles with these yearly uses.

        One bought used also has a loss on its first day, because a dealer asks more than an auction pays.
        """
        kept = np.arange(1, years + 1)
        if self.method == "age_and_use":
            return self.share(kept, use[:, None] * kept)
        return self.share(age_when_bought + kept, use[:, None]) / self.share(age_when_bought, 0)

    def cash_flows(self, price: Floats, extras: float, shares: Floats) -> Floats:
        """What it costs to put on the road, and then what selling it brings at the end of each year."""
        return np.column_stack([price + extras, self.proceeds(price[:, None] * shares)])

    def ownership_cost(self, terms: Terms, rate: float) -> float | None:
        """The level yearly cost of buying a vehicle and keeping it to its limit."""
        if (price := terms["purchase_price"]) is None:
            return None
        years = self.salvage_age_years
        recovered = self.proceeds(price * self.salvage_share * discount_factor(rate, years))
        cost = (price + terms["fitting_cost"] - recovered) * capital_recovery(rate, years)
        return max(float(cost), _LEAST_OWNERSHIP_COST)


def longest_life(terms: Terms, use: float = 1.0) -> int:
    """Whole years until a new vehicle meets either limit, at a multiple of the class's mean use."""
    years: int = terms["max_life_years"]
    if not (terms["max_life_distance"] and terms["class_mean_use"]):
        return years
    shortest = 1 if terms["distance_origin"] == "set" else SHORTEST_CYCLE_YEARS
    by_use: int = round(terms["max_life_distance"] / (terms["class_mean_use"] * use))
    return min(years, max(by_use, shortest))


def class_value(
    fitted: BentCurve, values_seen: int, terms: Terms, options: VehicleClass, economics: Economics
) -> ClassValue:
    """The curve that the evidence gives, with whatever the settings say laid over it."""
    written = economics.model_fields_set
    is_papers = "depreciation" in written
    age = longest_life(terms)
    share = float(fitted.share(age, age))
    origin = "estimated" if values_seen else "default"
    if options.salvage_value is not None and terms["purchase_price"]:
        share = float(np.clip(options.salvage_value / terms["purchase_price"], _LEAST_SALVAGE_SHARE, 1))
        origin = "set"
    elif "salvage_share" in written or (is_papers and not values_seen):
        share = economics.salvage_share
        origin = "set" if "salvage_share" in written else "default"
    if is_papers:
        curve = BentCurve(ResaleCurve(1.0, float(-np.log(share)) / age, 0.0))
        sale_cost = economics.sale_cost_share if "sale_cost_share" in written else 0.0
        return ClassValue(economics.depreciation, curve, age, share, origin, sale_cost)
    curve = fitted.through(age, share) if origin == "set" else fitted
    return ClassValue("age_and_use", curve, age, share, origin, economics.sale_cost_share)


def stored_curve(row: dict[str, Any], prefix: str = "") -> BentCurve:
    """From a row of `model.value_curves`. With the prefix "fitted_", it is the curve before any set value."""
    straight = ResaleCurve(*(row[prefix + field] for field in ResaleCurve._fields))
    return BentCurve(straight, tuple(row[name] for name in STEEPNESS))


def class_values(value_curves: pl.DataFrame) -> dict[str, ClassValue]:
    """Read back from `model.value_curves`."""
    return {
        name: ClassValue(
            method=row["method"],
            curve=stored_curve(row),
            salvage_age_years=row["salvage_age_years"],
            salvage_share=row["salvage_share"],
            salvage_origin=row["salvage_origin"],
            sale_cost_share=row["sale_cost_share"],
        )
        for name, row in row_by_class(value_curves).items()
    }


def cash_flows_at_mean_use(terms: Terms, value: ClassValue) -> Floats:
    """For an ordinary vehicle: its cost on the road, then what a sale brings in each year to its limit."""
    shares = value.share_after_purchase(np.ones(1), longest_life(terms))
    return np.asarray(value.cash_flows(np.full(1, terms["purchase_price"]), terms["fitting_cost"], shares)[0])
