"""What each class's limit costs, and what a longer life would add in days down."""

from typing import Any

import polars as pl

from transforms.arrays import or_null, row_by_class
from transforms.decide import lives
from transforms.decide.comparisons import is_beyond_the_records
from transforms.inputs import DiscountRate
from transforms.model.class_costs import class_costs
from transforms.model.class_value import class_values, longest_life
from warehouse.tables import model
from warehouse.tables import request_results as results

_REACH = 2
"""Lives are tried up to this multiple of the limit. No curve says much beyond that."""
_LONGEST_YEARS = 60
"""The most that can be set."""


def limit_review(
    vehicle_terms: model.VehicleTerms,
    class_terms: model.ClassTerms,
    value_curves: model.ValueCurves,
    cost_curves: model.CostCurves,
    coefficients: model.CostCoefficients,
    costs_by_age: model.CostsByAge,
    rate: DiscountRate,
) -> results.LimitReview:
    """For an ordinary vehicle at the class's mean use."""
    typical = lives.typical_vehicles(vehicle_terms)
    terms = row_by_class(class_terms)
    values = class_values(value_curves)
    evidence = row_by_class(cost_curves)
    rows = []
    for name, costs in class_costs(class_terms, value_curves, cost_curves, coefficients, costs_by_age).items():
        limit = longest_life(terms[name])
        unlimited = terms[name] | {"max_life_years": min(_REACH * limit, _LONGEST_YEARS), "max_life_distance": None}
        life = lives.class_life(typical[name], unlimited, costs, values[name])
        about = {
            "vehicle_class": name,
            "vehicles": typical[name].select(pl.col("is_in_service").sum()).item(),
            "max_life_years": terms[name]["max_life_years"],
        }
        rows.append(about | _against_the_limit(life, limit, evidence[name], rate))
    return results.LIMIT_REVIEW.of_rows(rows)


def _against_the_limit(life: lives.Life, limit: int, evidence: dict[str, Any], rate: float) -> dict[str, Any]:
    yearly_cost = life.euac(rate)[0]
    best = int(yearly_cost.argmin()) + 1
    down_days = life.costs.down_days[0]
    longer = max(best, limit)
    return {
        "limit_years": limit,
        "economic_life_years": best,
        "yearly_cost_of_limit": float(yearly_cost[limit - 1] - yearly_cost[best - 1]),
        "added_down_days": or_null(down_days[:best].mean() - down_days[:limit].mean()),
        "is_extrapolated": bool(is_beyond_the_records(longer, longer, evidence)),
    }
