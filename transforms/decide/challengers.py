"""What could replace each vehicle, costed on that vehicle's own duty."""

import math
from typing import NamedTuple

import numpy as np
import polars as pl

from core.arrays import Bools, Floats, Ints, ratio
from core.cost_model import Duty
from core.duty import duty_ahead
from core.replacement import euac, marginal_cost
from transforms.arrays import by_year, floats, frame, ints
from transforms.inputs import ClassSettings, DiscountRate, FleetSettings, MinLifeYears
from transforms.model.class_costs import ClassCosts, Outlook, class_costs
from transforms.model.class_value import ClassValue, class_values
from transforms.model.vehicle_terms import in_service
from transforms.parsing.units import litres
from transforms.settings import Alternative, Fleet
from warehouse.tables import model
from warehouse.tables import vehicle_results as results

LIKE_FOR_LIKE = "like for like"
CO2_KG_PER_LITRE = {"diesel": 2.69, "petrol": 2.35}
"""The US EPA's 10.18 and 8.887 kg a gallon. A vehicle that is not marked diesel or electric counts as petrol."""
col = pl.col


class _Offer(NamedTuple):
    """One kind of replacement. Arrays run over the vehicles that it might replace, then over years kept."""

    name: str
    age_when_bought: int
    longest_life: Ints
    value: Floats
    """What it costs to put on the road, and then what selling it brings at the end of each year."""
    costs: Outlook
    is_feasible: Bools
    co2_change: Floats


def challengers(
    vehicle_terms: model.VehicleTerms,
    class_terms: model.ClassTerms,
    value_curves: model.ValueCurves,
    cost_curves: model.CostCurves,
    coefficients: model.CostCoefficients,
    costs_by_age: model.CostsByAge,
    classes: ClassSettings,
    fleet: FleetSettings,
    min_life_years: MinLifeYears,
    rate: DiscountRate,
) -> tuple[results.Challengers, results.ChallengerYears, results.Replacements]:
    """Like for like, and then the class's alternatives. The first of the cheapest is chosen."""
    serving = in_service(vehicle_terms)
    values = class_values(value_curves)
    offered = []
    yearly = []
    for name, costs in class_costs(class_terms, value_curves, cost_curves, coefficients, costs_by_age).items():
        if (vehicles := serving.get(name)) is None:
            continue
        offers = [_like_for_like(vehicles, costs, values[name])]
        offers += [_alternative(vehicles, costs, values[name], each, fleet) for each in classes.of(name).alternatives]
        for offer in offers:
            summary, years = _costed(vehicles["vehicle_id"], offer, min_life_years, rate)
            offered.append(summary)
            yearly.append(years)
    if not offered:
        return results.CHALLENGERS.empty(), results.CHALLENGER_YEARS.empty(), results.REPLACEMENTS.empty()
    is_cheapest = pl.int_range(pl.len()) == col("challenger_euac").arg_min()
    options = pl.concat(offered).with_columns(is_chosen=is_cheapest.over("vehicle_id"))
    return (
        options.filter(pl.len().over("vehicle_id") > 1),
        results.CHALLENGER_YEARS.stack(yearly),
        options.filter("is_chosen").rename({"life_years": "challenger_life_years"}),
    )


def duty_from_purchase(vehicles: pl.DataFrame, age_when_bought: int, years: int) -> Duty:
    """A replacement's duty in these vehicles' places. One bought used has had its class's mean use so far."""
    age = np.full(1, float(age_when_bought))
    return duty_ahead(Duty(floats(vehicles["use_ratio"]), np.repeat(age, vehicles.height), age), years)


def _ordinary(vehicles: pl.DataFrame, costs: ClassCosts, value: ClassValue, age: int) -> tuple[Outlook, Floats, Ints]:
    """One bought at this age: its running costs, its value as a share of its price, and the years that it may serve."""
    use = floats(vehicles["use_ratio"])
    # The class's mean use for the years that it has already done counts against the limit in use.
    by_use = ints(vehicles["new_life_years"]) - np.round(ratio(age, use))
    is_cut_by_use = (vehicles["new_life_years"] < vehicles["new_max_life_years"]).to_numpy()
    by_age = ints(vehicles["new_max_life_years"]) - age
    longest = np.maximum(np.where(is_cut_by_use, np.minimum(by_use, by_age), by_age), 1).astype(np.int64)
    years = int(longest.max())
    duty = duty_from_purchase(vehicles, age, years)
    outlook = costs.ordinary_vehicle(duty, floats(vehicles["new_fuel_cost"]), floats(vehicles["other_cost"]))
    return outlook, value.share_after_purchase(use, years, age), longest


def _like_for_like(vehicles: pl.DataFrame, costs: ClassCosts, value: ClassValue) -> _Offer:
    outlook, shares, longest = _ordinary(vehicles, costs, value, 0)
    worth = value.cash_flows(floats(vehicles["replacement_price"]), vehicles["fitting_cost"][0], shares)
    count = vehicles.height
    return _Offer(LIKE_FOR_LIKE, 0, longest, worth, outlook, np.ones(count, dtype=bool), np.full(count, np.nan))


def _alternative(
    vehicles: pl.DataFrame, costs: ClassCosts, value: ClassValue, option: Alternative, fleet: Fleet
) -> _Offer:
    usual, shares, longest = _ordinary(vehicles, costs, value, option.age_years)
    price = np.full(vehicles.height, option.purchase_price - option.grant)
    worth = value.cash_flows(price, option.charger_cost + vehicles["fitting_cost"][0], shares)
    distance = np.where(vehicles["has_meter"], floats(vehicles["use_ratio"] * vehicles["class_mean_use"]), np.nan)
    is_feasible = np.ones(vehicles.height, dtype=bool)
    if option.daily_range:
        is_feasible &= distance / fleet.working_days * fleet.busy_day_ratio <= option.daily_range
    fuel = usual.fuel
    co2_change = np.zeros(vehicles.height)
    if option.energy_use:
        # Its energy can be set against the vehicle's fuel only if both are known.
        is_feasible &= ~np.isnan(distance * floats(vehicles["fuel_cost"]))
        energy = distance * option.energy_use
        fuel = (energy * (option.energy_price or 0))[:, None]
        co2_per_unit = np.nan if option.co2_kg_per_unit is None else option.co2_kg_per_unit
        co2_change = energy * co2_per_unit - _co2(vehicles, fleet)
    maintenance = usual.maintenance * option.maintenance_ratio
    outlook = costs.outlook(maintenance, fuel, usual.other, usual.down_days, usual.loss_cost)
    return _Offer(option.name, option.age_years, longest, worth, outlook, is_feasible, co2_change)


def _co2(vehicles: pl.DataFrame, fleet: Fleet) -> Floats:
    fuel_type = vehicles["fuel_type"].fill_null("")
    is_diesel = fuel_type.str.contains("(?i)die|dsl").to_numpy()
    is_electric = fuel_type.str.contains("(?i)^(electric|b?ev)$").to_numpy()
    per_litre = np.where(is_diesel, CO2_KG_PER_LITRE["diesel"], CO2_KG_PER_LITRE["petrol"])
    return np.where(is_electric, np.nan, floats(vehicles["fuel_quantity"]) * litres(fleet) * per_litre)


def _costed(ids: pl.Series, offer: _Offer, min_life_years: float, rate: float) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One row a vehicle, and one a vehicle and year kept."""
    annual = euac(marginal_cost(offer.value, offer.costs.running, rate), rate)
    lives = np.arange(1, annual.shape[1] + 1)
    longest = offer.longest_life[:, None]
    annual[(lives < np.minimum(math.ceil(min_life_years), longest)) | (lives > longest)] = np.nan
    summary = frame(
        vehicle_id=ids,
        challenger=offer.name,
        age_when_bought=offer.age_when_bought,
        purchase_price=offer.value[:, 0],
        life_years=np.nanargmin(annual, axis=1) + 1,
        is_feasible=offer.is_feasible,
        challenger_euac=np.where(offer.is_feasible, np.nanmin(annual, axis=1), np.nan),
        co2_change_kg=offer.co2_change,
    )
    years = by_year(
        ids,
        offer.is_feasible[:, None] & (lives <= longest),
        "years_kept",
        maintenance_cost=offer.costs.maintenance,
        sale_proceeds=offer.value[:, 1:],
        running_cost=offer.costs.running,
        down_days=offer.costs.down_days,
        euac=annual,
    )
    return summary, years.with_columns(challenger=pl.lit(offer.name), age_when_bought=offer.age_when_bought)
