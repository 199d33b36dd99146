"""Each vehicle against its replacement: what waiting costs, and how sure that is."""

from typing import Annotated, Any

import numpy as np
import polars as pl

from core import replacement, uncertainty
from core.arrays import Bools, Floats
from core.cost_model import CostCurve
from core.duty import duty_ahead
from core.unknowns import or_else
from transforms.arrays import by_class, floats, frame, ints, matrix, row_by_class
from transforms.decide.challengers import duty_from_purchase
from transforms.decide.forecasts import chunks, study_years
from transforms.inputs import DiscountRate, Setting
from transforms.model.class_costs import cost_curve
from transforms.model.duty import duty_today
from warehouse.tables import model
from warehouse.tables import vehicle_results as results

NEW_VEHICLE_YEARS = 3
"""A class with no costs below this age does not show what a new vehicle would cost to run."""
SAFE_EXTRAPOLATION_YEARS = 2
"""A curve can be trusted for about this long past the oldest age on record."""
_SAFE_WEAR_RATIO = 1.2
_SAFE_WEAR_YEARS = 1
"""Likewise for wear: a fifth more than the most on record, and one more year of use."""
_THIN_CLASS_YEARS = 30
"""With fewer vehicle-years, a class's curve is mostly the fleet's."""
_THIN_VEHICLE_YEARS = 0.5
"""With less of its own record, a vehicle is judged almost wholly as an ordinary one."""
_LEAST_CHANCE = 0.6
"""The chance allows only for the maintenance forecast, so a bare majority is no evidence that replacing is right."""
_SMALL_GAIN_SHARE = 0.005
"""A gain below this share of the price is less than the work of buying a vehicle a year sooner."""
col = pl.col


def comparisons(
    strategies: results.Strategies,
    forecasts: results.Forecasts,
    replacements: results.Replacements,
    challenger_years: results.ChallengerYears,
    vehicle_terms: model.VehicleTerms,
    cost_curves: model.CostCurves,
    coefficients: model.CostCoefficients,
    seed: Annotated[int, Setting("forecast.seed")],
    rate: DiscountRate,
) -> results.Comparisons:
    """The chance that replacing is right comes from a seeded bootstrap, so it repeats."""
    best = strategies.filter("is_best").select("vehicle_id", best_year="year")
    fleet = vehicle_terms.join(replacements, on="vehicle_id").join(best, on="vehicle_id", how="left")
    years = strategies.join(forecasts, on=["vehicle_id", "year"])
    years = years.select("vehicle_id", "year", "marginal_cost", "maintenance_cost")
    summaries = row_by_class(cost_curves)
    stored = by_class(coefficients.filter(measure="maintenance_cost"))
    parts = []
    for name, members in by_class(fleet).items():
        curve = cost_curve(stored[name], summaries[name])
        for vehicles in chunks(members):
            is_own = col("vehicle_id").is_in(vehicles["vehicle_id"].implode())
            defender = _defender(vehicles, years.filter(is_own))
            chance = _chance(vehicles, defender, challenger_years.filter(is_own), curve, rate, seed)
            parts.append(_advised(_compared(vehicles, defender, chance, summaries[name], rate)))
    return results.COMPARISONS.stack(parts)


def _defender(vehicles: pl.DataFrame, years: pl.DataFrame) -> uncertainty.Defender:
    period = study_years(vehicles)
    span = int(period.max())
    return uncertainty.Defender(
        duty=duty_ahead(duty_today(vehicles), span),
        maintenance_cost=or_else(matrix(years, vehicles["vehicle_id"], "year", "maintenance_cost", span), 0),
        marginal_cost=or_else(matrix(years, vehicles["vehicle_id"], "year", "marginal_cost", span), 0),
        study_years=period,
        factor_variance=floats(vehicles["cost_factor_variance"]),
    )


def _chance(
    vehicles: pl.DataFrame,
    defender: uncertainty.Defender,
    challenger_years: pl.DataFrame,
    curve: CostCurve,
    rate: float,
    seed: int,
) -> Floats:
    ids = vehicles["vehicle_id"]
    rivals = []
    for rows in challenger_years.partition_by("challenger"):
        years = int(ints(rows["years_kept"]).max())
        rivals.append(
            uncertainty.Challenger(
                duty=duty_from_purchase(vehicles, rows["age_when_bought"][0], years),
                maintenance_cost=or_else(matrix(rows, ids, "years_kept", "maintenance_cost", years), 0),
                euac=or_else(matrix(rows, ids, "years_kept", "euac", years), np.inf),
            )
        )
    random = np.random.default_rng(seed)  # Afresh, so that no vehicle's draws depend on those before it.
    is_old_enough = ints(vehicles["earliest_year"]) == 1
    return np.asarray(uncertainty.replace_probability(curve, defender, rivals, rate, random) * is_old_enough)


def _compared(
    vehicles: pl.DataFrame, defender: uncertainty.Defender, chance: Floats, evidence: dict[str, Any], rate: float
) -> pl.DataFrame:
    challenger_euac = floats(vehicles["challenger_euac"])
    advantage = replacement.keeping_advantage(defender.marginal_cost, challenger_euac, rate, defender.study_years)
    price = vehicles["purchase_price"].zip_with(vehicles["lease_cost"].is_null(), vehicles["replacement_price"])
    is_thin_class = evidence["observed_years"] < _THIN_CLASS_YEARS
    return frame(
        vehicle_id=vehicles["vehicle_id"],
        best_year=vehicles["best_year"],
        is_too_young=vehicles["earliest_year"] > 1,
        has_later_year=vehicles["years_left"] > 1,
        is_small_gain=-advantage < _SMALL_GAIN_SHARE * floats(price),
        marginal_cost=defender.marginal_cost[:, 0],
        deferral_cost=defender.marginal_cost[:, 0] - challenger_euac,
        keeping_advantage=advantage,
        replace_probability=chance,
        repair_limit=_repair_limit(vehicles, advantage),
        is_extrapolated=_is_extrapolated(vehicles, evidence),
        is_thin_data=is_thin_class | (floats(vehicles["observed_years"]) < _THIN_VEHICLE_YEARS),
    )


def _advised(compared: pl.DataFrame) -> pl.DataFrame:
    """A close call waits: another year brings more evidence, and a sale cannot be undone."""
    is_now = (col("best_year") == 1).fill_null(False)
    is_unsure = col("replace_probability") < _LEAST_CHANCE
    waits = is_now & (is_unsure | col("is_small_gain"))
    why_wait = (
        pl.when(waits & is_unsure).then(pl.lit("close call"))
        .when(waits).then(pl.lit("small gain"))
        .when(is_now | (col("deferral_cost") <= 0)).then(None)
        .when("is_too_young").then(pl.lit("too young"))
        .otherwise(pl.lit("later years are cheaper"))
    )  # fmt: skip
    next_year = pl.when("has_later_year").then(2)
    return compared.with_columns(
        advised_year=pl.when(waits).then(next_year).otherwise("best_year"), wait_reason=why_wait
    )


def _repair_limit(vehicles: pl.DataFrame, keeping_advantage: Floats) -> Floats:
    """However good it is to keep, a like vehicle could be bought used and fitted out, so no more than that."""
    advantage = keeping_advantage * (ints(vehicles["years_left"]) > 0)
    limit = replacement.repair_limit(floats(vehicles["sale_proceeds"]), floats(vehicles["unrepaired_value"]), advantage)
    return np.minimum(limit, floats(vehicles["market_value"] + vehicles["fitting_cost"]))


def _is_extrapolated(vehicles: pl.DataFrame, evidence: dict[str, Any]) -> Bools:
    """The verdict rests on the challenger's whole life, and on the vehicle's next year or two."""
    use, wear, age = duty_today(vehicles)
    life = ints(vehicles["challenger_life_years"])
    due_year = or_else(floats(vehicles["best_year"]), study_years(vehicles))
    wear_at_decision = wear + use * (np.minimum(due_year, 2) - 0.5)
    has_no_young_vehicles = evidence["youngest_age_years"] > NEW_VEHICLE_YEARS
    is_beyond = is_beyond_the_records(np.maximum(life, age), np.maximum(wear_at_decision, life * use), evidence)
    return np.asarray(has_no_young_vehicles | is_beyond)


def is_beyond_the_records(age: Floats | float, wear: Floats | float, evidence: dict[str, Any]) -> Bools:
    """`evidence` is the class's row of `model.cost_curves`."""
    is_older = age > evidence["oldest_age_years"] + SAFE_EXTRAPOLATION_YEARS
    return np.asarray(is_older | (wear > _SAFE_WEAR_RATIO * evidence["most_wear_years"] + _SAFE_WEAR_YEARS))
