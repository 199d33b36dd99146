"""For each class, the plain rule that comes nearest to the ranking."""

import math
from typing import Any

import numpy as np
import polars as pl

from core.arrays import Floats
from core.policy import Places, extra_yearly_cost, learning_gain
from core.unknowns import or_else
from transforms.arrays import by_class, floats, ints, matrix, row_by_class
from transforms.decide.comparisons import SAFE_EXTRAPOLATION_YEARS
from transforms.decide.plan.outlook import chosen_years
from transforms.inputs import DiscountRate
from transforms.model.vehicle_limits import AGE_TOLERANCE
from warehouse.tables import class_results, model, vehicle_results

_MOST_DISTANCES = 30
"""Enough steps that a finer one would change the cost by little, and few enough that they are round numbers."""
_FEWEST_VEHICLES = 50
"""In a smaller fleet, how far vehicles differ is more assumed than seen."""
_CENT = 0.01
col = pl.col


def policy(
    strategies: vehicle_results.Strategies,
    comparisons: vehicle_results.Comparisons,
    replacements: vehicle_results.Replacements,
    challenger_years: vehicle_results.ChallengerYears,
    vehicle_terms: model.VehicleTerms,
    class_terms: model.ClassTerms,
    cost_curves: model.CostCurves,
    rate: DiscountRate,
) -> class_results.Policy:
    """Every whole age and round lifetime use within the class's limits is tried."""
    fleet = vehicle_terms.join(replacements, on="vehicle_id").join(comparisons, on="vehicle_id").sort("vehicle_id")
    chosen = chosen_years(challenger_years, replacements)
    terms = row_by_class(class_terms.join(cost_curves, on="vehicle_class"))
    rows = []
    for name, members in by_class(fleet).items():
        places = _places(members, strategies, chosen)
        rule = _best_rule(places, terms[name], rate)
        shows_differences = terms[name]["has_repeated_years"] and fleet.height >= _FEWEST_VEHICLES
        if shows_differences and not rule["is_extrapolated"]:
            learning = _learning(places, members, chosen, terms[name], rate)
            rule["extra_yearly_cost"] = rule["known_yearly_cost"] + learning
        rows.append(rule)
    return class_results.POLICY.of_rows(rows)


def _places(vehicles: pl.DataFrame, strategies: pl.DataFrame, chosen: pl.DataFrame) -> Places:
    ids = vehicles["vehicle_id"]
    years_left = ints(vehicles["years_left"])
    least_euac = floats(vehicles["challenger_euac"])[:, None]
    marginal = matrix(strategies, ids, "year", "marginal_cost", int(years_left.max(initial=1)))
    euac = matrix(chosen, ids, "years_kept", "euac", int(ints(vehicles["new_life_years"]).max()))
    # A lease ends with its term, whatever the rule.
    euac = np.where(vehicles["lease_cost"].is_null().to_numpy()[:, None], euac, least_euac)
    mean_use = or_else(floats(vehicles["class_mean_use"]), 0)
    return Places(
        age_years=floats(vehicles["age_years"]),
        lifetime_use=floats(vehicles["wear_years"]) * mean_use,
        yearly_use=floats(vehicles["use_ratio"]) * mean_use,
        years_left=years_left,
        advised_years=ints(vehicles.select(pl.min_horizontal(col("advised_year") - 1, "years_left")).to_series()),
        excess_cost=or_else(marginal - least_euac, 0),
        excess_euac=or_else(euac - least_euac, np.inf),
    )


def _learning(
    places: Places, vehicles: pl.DataFrame, chosen: pl.DataFrame, terms: dict[str, Any], rate: float
) -> float:
    """The ranking goes on learning which vehicles are good, and a rule does not."""
    euac = places.excess_euac + floats(vehicles["challenger_euac"])[:, None]
    maintenance = or_else(matrix(chosen, vehicles["vehicle_id"], "years_kept", "maintenance_cost", euac.shape[1]), 0)
    return float(learning_gain(euac, maintenance, terms["vehicle_spread"], terms["dispersion"], rate).sum())


def _best_rule(places: Places, terms: dict[str, Any], rate: float) -> dict[str, Any]:
    """Both lists fall, so that of two rules which cost the same, the more lenient is chosen."""
    ages = np.arange(terms["max_life_years"], 0, -1.0)
    distances = _round_numbers(terms["max_life_distance"]) if terms["class_mean_use"] else np.full(1, np.inf)
    costs = extra_yearly_cost(places, ages, distances, rate)
    row, column = np.unravel_index((costs <= costs.min() + _CENT).argmax(), costs.shape)
    is_due = (places.age_years >= ages[row] - AGE_TOLERANCE) | (places.lifetime_use >= distances[column])
    years_at_mean_use = distances[column] / terms["class_mean_use"] if terms["class_mean_use"] else np.inf
    is_older = min(ages[row], years_at_mean_use) > terms["oldest_age_years"] + SAFE_EXTRAPOLATION_YEARS
    return {
        "vehicle_class": terms["vehicle_class"],
        "rule_years": int(ages[row]),
        "rule_distance": float(distances[column]) if np.isfinite(distances[column]) else None,
        "extra_yearly_cost": None,
        "known_yearly_cost": float(costs[row, column]),
        "due_vehicles": int((is_due | (places.years_left == 0)).sum()),
        "is_extrapolated": bool(is_older),
    }


def _round_numbers(limit: float | None) -> Floats:
    """The limit, and then the multiples below it of 1, 2 or 5 times a power of ten."""
    if not limit:
        return np.full(1, np.inf)
    unit = 10.0 ** math.floor(math.log10(limit / _MOST_DISTANCES))
    step = next(unit * times for times in (1, 2, 5, 10) if limit / (unit * times) <= _MOST_DISTANCES)
    return np.append(limit, np.arange(math.ceil(limit / step) - 1, 0, -1) * step)
