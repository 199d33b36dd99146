"""How each class's economic life moves when one assumption does.

Each trial changes the assumption where it enters, and works the class out again from there. So a dearer
vehicle keeps a set salvage value, and harder use also lowers resale and brings the limit in use nearer.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, get_args

import polars as pl

from core.arrays import Floats
from core.depreciation import Method
from transforms.arrays import row_by_class
from transforms.decide import lives
from transforms.inputs import ClassSettings, EconomicsSettings
from transforms.model.class_costs import ClassCosts, class_costs
from transforms.model.class_value import Terms, class_value, stored_curve
from transforms.settings import Economics, VehicleClass
from warehouse.tables import class_results, model

# Each is about as far as a careful guess can be wrong. Resale is the least well known.
_SHARE = 0.2
_SALVAGE_SHARE = 0.5
_RATE_POINTS = 2
_LIMIT_YEARS = 2
col = pl.col


@dataclass(frozen=True)
class _Case:
    """All that a class's life follows from."""

    typical: pl.DataFrame
    terms: Terms
    curve: dict[str, Any]
    """Its row of `model.value_curves`."""
    costs: ClassCosts
    options: VehicleClass
    economics: Economics
    use: float = 1.0
    maintenance_scale: float = 1.0
    downtime_scale: float = 1.0

    def with_terms(self, **changes: Any) -> "_Case":
        return replace(self, terms=self.terms | changes)

    def with_economics(self, **changes: Any) -> "_Case":
        return replace(self, economics=self.economics.model_copy(update=changes))

    def euac(self) -> Floats:
        rate = self.economics.discount_rate
        fitted = stored_curve(self.curve, "fitted_")
        value = class_value(fitted, self.curve["values_seen"], self.terms, self.options, self.economics)
        day_cost = self.costs.downtime_cost_per_day
        costs = replace(
            self.costs,
            downtime_cost_per_day=day_cost and day_cost * self.downtime_scale,
            ownership_cost=(value.ownership_cost(self.terms, rate) or 0) * self.downtime_scale,
        )
        life = lives.class_life(self.typical, self.terms, costs, value, self.use)
        return life.with_costs(costs, life.costs.maintenance * self.maintenance_scale).euac(rate)


def sensitivity(
    vehicle_terms: model.VehicleTerms,
    class_terms: model.ClassTerms,
    value_curves: model.ValueCurves,
    cost_curves: model.CostCurves,
    coefficients: model.CostCoefficients,
    costs_by_age: model.CostsByAge,
    classes: ClassSettings,
    economics: EconomicsSettings,
) -> class_results.Sensitivity:
    """For each class that is judged on economics."""
    typical = lives.typical_vehicles(vehicle_terms)
    terms = row_by_class(class_terms)
    curves = row_by_class(value_curves)
    return class_results.SENSITIVITY.stack(
        _outcomes(_Case(typical[name], terms[name], curves[name], costs, classes.of(name), economics))
        for name, costs in class_costs(class_terms, value_curves, cost_curves, coefficients, costs_by_age).items()
    )


def _trials(case: _Case) -> Iterator[tuple[str, str, _Case]]:
    """The assumption, the change in words, and the case with that change."""
    terms = case.terms
    for method in get_args(Method):
        yield "depreciation", method, case.with_economics(depreciation=method)
    for sign in (-1, 1):
        scale = 1 + _SHARE * sign
        change = f"{_SHARE * sign:+.0%}"
        yield "purchase_price", change, case.with_terms(purchase_price=terms["purchase_price"] * scale)
        yield "maintenance_cost", change, replace(case, maintenance_scale=scale)
        if terms["class_mean_use"]:
            yield "yearly_use", change, replace(case, use=scale)
        if terms["class_mean_use"] and terms["max_life_distance"]:
            distance = terms["max_life_distance"] * scale
            yield "max_life_distance", change, case.with_terms(max_life_distance=distance, distance_origin="set")
        if case.costs.downtime and case.costs.downtime_cost_per_day != 0:
            yield "downtime_cost_per_day", change, replace(case, downtime_scale=scale)
        salvage = case.curve["salvage_value"] * (1 + _SALVAGE_SHARE * sign)
        options = case.options.model_copy(update={"salvage_value": salvage})
        yield "salvage_value", f"{_SALVAGE_SHARE * sign:+.0%}", replace(case, options=options)
        rate = max(case.economics.discount_rate + _RATE_POINTS * sign / 100, 0)
        yield "discount_rate", f"{_RATE_POINTS * sign:+} points", case.with_economics(discount_rate=rate)
        years = max(terms["max_life_years"] + _LIMIT_YEARS * sign, 1)
        yield "max_life_years", f"{_LIMIT_YEARS * sign:+} years", case.with_terms(max_life_years=years)


def _outcomes(case: _Case) -> pl.DataFrame:
    base = case.euac()
    rows = []
    for assumption, change, trial in _trials(case):
        annual = trial.euac()
        rows.append((assumption, change, int(annual.argmin()) + 1, float(annual.min())))
    found = pl.DataFrame(rows, schema=["assumption", "change", "life_years", "annual_cost"], orient="row")
    found = found.with_columns(life_change_years=col("life_years") - int(base.argmin()) - 1)
    # Linear depreciation always points to a very short life, so the choice of method would always win.
    figures = found.filter(col("assumption") != "depreciation")
    by_effect = figures.sort(col("life_change_years").abs(), (col("annual_cost") - base.min()).abs(), "assumption")
    return found.with_columns(
        vehicle_class=pl.lit(case.terms["vehicle_class"]), is_largest=col("assumption") == by_effect["assumption"][-1]
    ).sort("assumption", "change")
