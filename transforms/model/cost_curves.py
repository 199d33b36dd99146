"""Fitting each class's cost curves, and each vehicle's own factors."""

from typing import Any

import numpy as np
import polars as pl

from core import ageing
from core.arrays import Bools
from core.cost_model import TERMS, CostCurve, CostModel
from core.regression import fit_power_law
from transforms.arrays import floats, frame
from transforms.inputs import ForecastSettings
from transforms.model.history import WHOLE_YEAR, FleetHistory, Observed, history_of
from warehouse.tables import facts, model

AGES = 100
"""More years of service than any vehicle has."""
_LEAST_COST_YEARS = 0.75
"""One vehicle watched for most of a year sets a class's level; the fleet lends the shape."""
_REPEATED_YEARS = 1.5
"""With this much of one vehicle's record, luck can be told from a lasting difference."""
_LEAST_POWER_LAW_YEARS = 30
"""Ten observations for each of the plain fit's three coefficients."""
_RARE = 0.995
"""Beyond this quantile, an age or a wear is one odd vehicle and not something that the class has shown."""


def cost_curves(
    duty: model.Duty,
    duty_years: model.DutyYears,
    trailing_years: facts.TrailingYears,
    class_prices: model.ClassPrices,
    lifetime_costs: model.LifetimeCosts,
    forecast: ForecastSettings,
) -> tuple[model.CostCurves, model.CostCoefficients, model.CostsByAge, model.VehicleFactors]:
    """All classes are fitted together, so that a thin one can lean on the fleet."""
    history = history_of(duty, duty_years, trailing_years, class_prices).with_estimates(duty, lifetime_costs)
    fits = history.fits("down_days", replicates=forecast.replicates, seed=forecast.seed)
    del fits["jobs"]
    names = duty["vehicle_class"].unique().sort().to_list()
    coefficients = []
    by_age = []
    for measure, fit in fits.items():
        usable = history.usable(measure)
        for number, name in enumerate(names):
            members = history.vehicle_class == number
            if fit and usable.exposure[members].any():
                curve = fit.curve(number)
                recorded = ageing.recorded_by_age(*usable.of(members), history.duty_of(members), curve, AGES)
                years = frame(service_year=np.arange(AGES) + 1, recorded=recorded, vehicle_class=name, measure=measure)
                by_age.append(years.drop_nulls())
                coefficients.append(_coefficients(name, measure, curve))
    return (
        model.COST_CURVES.of_rows(_summaries(names, duty, history, fits["maintenance_cost"], forecast.method)),
        model.COST_COEFFICIENTS.stack(coefficients),
        model.COSTS_BY_AGE.stack(by_age),
        _factors(duty["vehicle_id"], history, fits["maintenance_cost"], fits["down_days"]),
    )


def _coefficients(name: str, measure: str, curve: CostCurve) -> pl.DataFrame:
    values = np.vstack([curve.coefficients, curve.shifts])
    replicate, term = np.indices(values.shape)
    terms = pl.Series(TERMS).gather(term.ravel())
    return frame(vehicle_class=name, measure=measure, replicate=replicate, term=terms, coefficient=values)


def _summaries(
    names: list[str], duty: pl.DataFrame, history: FleetHistory, fit: CostModel | None, method: str
) -> list[dict[str, Any]]:
    cost, exposure = history.usable("maintenance_cost")
    cut = cost - history.without_typos("maintenance_cost", Observed(cost, exposure))
    fuel, fuel_exposure = history.steady("fuel_cost")
    has_meter = duty["has_meter"].to_numpy()
    has_served = floats(duty["age_years"]) >= 0
    fuelled_work = fuel_exposure * history.duty.use * (has_meter & history.has_age)[:, None] * (fuel > 0)
    observed_years = history.class_sums(exposure.sum(1))
    fleet = {"method": method, "has_repeated_years": bool((exposure.sum(1) >= _REPEATED_YEARS).any())}
    if fit:
        fleet |= {"vehicle_spread": fit.vehicle_spread, "memory": fit.memory}
    rows = []
    for number, name in enumerate(names):
        members = history.vehicle_class == number
        row = model.COST_CURVES.blank_row() | fleet
        row |= {
            "vehicle_class": name,
            "has_costs": bool(observed_years[number] >= _LEAST_COST_YEARS and has_served[members].any()),
            "observed_years": float(observed_years[number]),
            "capped_years": int((cut[members] > 0).sum()),
            "capped_cost": float(cut[members].sum()),
            "fuel_growth": ageing.fuel_growth(fuel[members], fuelled_work[members], history.duty.age[members]),
        }
        if fit and observed_years[number]:
            row |= _evidence(history, members[:, None] & (exposure > 0), fit.curve(number))
        is_telling = (members & has_meter)[:, None] & (exposure > WHOLE_YEAR) & (history.duty.use > 0)
        if is_telling.sum() >= _LEAST_POWER_LAW_YEARS and cost[is_telling].any():
            use, wear, _ = history.duty_of(is_telling)
            law = fit_power_law(cost[is_telling], use, wear + use / 2, exposure[is_telling])
            row |= {"use_exponent": law.use_exponent, "lifetime_exponent": law.lifetime_exponent}
        rows.append(row)
    return rows


def _evidence(history: FleetHistory, is_seen: Bools, curve: CostCurve) -> dict[str, float]:
    seen = history.duty_of(is_seen)
    return {
        "youngest_age_years": float(seen.age.min()),
        "oldest_age_years": float(np.quantile(seen.age, _RARE)),
        "most_wear_years": float(np.quantile(seen.wear, _RARE)),
        "dispersion": curve.dispersion,
        "low_decile": curve.deciles[0],
        "high_decile": curve.deciles[1],
    }


def _factors(
    ids: pl.Series, history: FleetHistory, maintenance: CostModel | None, downtime: CostModel | None
) -> pl.DataFrame:
    return frame(
        vehicle_id=ids,
        cost_factor=maintenance.factor if maintenance else None,
        cost_factor_variance=maintenance.factor_variance if maintenance else None,
        downtime_factor=downtime.factor if downtime else None,
        observed_years=history.observed["maintenance_cost"].exposure.sum(1),
    )
