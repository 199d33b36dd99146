"""What could replace each vehicle, costed on that vehicle's own duty."""

import math
from typing import NamedTuple

import numpy as np
import polars as pl

from core.arrays import Floats, Ints, ratio
from core.cost_model import Duty
from core.duty import duty_ahead
from core.replacement import euac, marginal_cost
from core.unknowns import or_else
from transforms.arrays import by_class, by_year, floats, frame, ints
from transforms.decide import leases
from transforms.decide.fuels import IS_ELECTRIC, co2_kg
from transforms.inputs import ClassSettings, DiscountRate, FleetSettings, InflationSettings, MinLifeYears
from transforms.model.class_costs import ClassCosts, YearlyCosts, class_costs
from transforms.model.class_value import ClassValue, class_values
from transforms.model.vehicle_terms import in_service
from transforms.settings import Alternative, Fleet, Lease
from transforms.settings.options import LEASE, LIKE_FOR_LIKE
from warehouse.tables import model, option_results
from warehouse.tables import vehicle_results as results

col, lit, when = pl.col, pl.lit, pl.when


class _Offer(NamedTuple):
    """One kind of replacement. Arrays run over the vehicles that it might replace, then over years kept."""

    name: str
    age_when_bought: int
    longest_life: Ints
    value: Floats
    """What it costs to put on the road, and then what selling it brings at the end of each year."""
    costs: YearlyCosts
    co2_change: Floats
    is_zero_emission: pl.Expr
    obstacle: pl.Expr = lit(None, pl.String)
    """Why a vehicle cannot take it; NULL if it can."""
    co2: Floats | None = None
    """A year's, if it runs on something else than the vehicle does."""
    lease_cost: Floats | None = None
    """A year's payments, if it is leased. It is then kept for its whole term."""


def challengers(
    vehicle_terms: model.VehicleTerms,
    added: option_results.AddedVehicles,
    class_terms: model.ClassTerms,
    value_curves: model.ValueCurves,
    cost_curves: model.CostCurves,
    coefficients: model.CostCoefficients,
    costs_by_age: model.CostsByAge,
    classes: ClassSettings,
    fleet: FleetSettings,
    min_life_years: MinLifeYears,
    inflation: InflationSettings,
    rate: DiscountRate,
) -> tuple[results.Challengers, results.ChallengerYears, results.Replacements]:
    """Like for like, and then the class's alternatives and its lease. The first of the cheapest is chosen."""
    serving = in_service(vehicle_terms)
    for name, more in by_class(added).items():
        serving[name] = pl.concat([serving.get(name, vehicle_terms.clear()), more], how="diagonal")
    values = class_values(value_curves)
    offered = []
    yearly = []
    for name, costs in class_costs(class_terms, value_curves, cost_curves, coefficients, costs_by_age).items():
        if (vehicles := serving.get(name)) is None:
            continue
        offers = [_like_for_like(vehicles, costs, values[name])]
        offers += [_alternative(vehicles, costs, values[name], each, fleet) for each in classes.of(name).alternatives]
        if lease := classes.of(name).lease:
            offers.append(_leased(vehicles, offers[0], lease, rate, inflation.rate))
        for offer in offers:
            summary, years = _costed(vehicles, offer, min_life_years, rate)
            offered.append(summary)
            yearly.append(years)
    if not offered:
        return results.CHALLENGERS.empty(), results.CHALLENGER_YEARS.empty(), results.REPLACEMENTS.empty()
    is_cheapest = pl.int_range(pl.len()) == col("challenger_euac").arg_min()
    options = pl.concat(offered, how="diagonal_relaxed").with_columns(is_chosen=is_cheapest.over("vehicle_id"))
    return (
        options.filter(pl.len().over("vehicle_id") > 1),
        results.CHALLENGER_YEARS.stack(yearly),
        options.filter("is_chosen").rename({"life_years": "challenger_life_years"}),
    )


def duty_from_purchase(vehicles: pl.DataFrame, age_when_bought: int, years: int) -> Duty:
    """A replacement's duty in these vehicles' places. One bought used has had its class's mean use so far."""
    age = np.full(1, float(age_when_bought))
    return duty_ahead(Duty(floats(vehicles["use_ratio"]), np.repeat(age, vehicles.height), age), years)


def _ordinary(
    vehicles: pl.DataFrame, costs: ClassCosts, value: ClassValue, age: int
) -> tuple[YearlyCosts, Floats, Ints]:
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
    return _Offer(LIKE_FOR_LIKE, 0, longest, worth, outlook, np.full(vehicles.height, np.nan), IS_ELECTRIC)


def _leased(vehicles: pl.DataFrame, bought: _Offer, lease: Lease, rate: float, inflation_rate: float) -> _Offer:
    """The like-for-like vehicle, with no price and no sale."""
    use = floats(vehicles["use_ratio"] * vehicles["class_mean_use"])
    charges = leases.yearly_charges(lease, use, vehicles["fitting_cost"][0], rate, inflation_rate)
    usual = bought.costs
    # Its days down cost what a bought one's do, whoever pays for the repairs.
    outlook = usual._replace(
        maintenance=usual.maintenance * (not lease.covers_maintenance), other=or_else(usual.other, 0) + charges[:, None]
    )
    term = leases.term_years(lease.months)
    return bought._replace(
        name=LEASE,
        longest_life=np.minimum(bought.longest_life, term),
        value=np.zeros(bought.value.shape),
        costs=outlook,
        obstacle=when(lit(pl.Series(bought.longest_life < term))).then(lit("term")),
        lease_cost=12 * lease.monthly_payment + leases.excess_charge(lease, use),
    )


def _alternative(
    vehicles: pl.DataFrame, costs: ClassCosts, value: ClassValue, option: Alternative, fleet: Fleet
) -> _Offer:
    usual, shares, longest = _ordinary(vehicles, costs, value, option.age_years)
    price = np.full(vehicles.height, option.purchase_price - option.grant)
    worth = value.cash_flows(price, option.charger_cost + vehicles["fitting_cost"][0], shares)
    distance = np.where(vehicles["has_meter"], floats(vehicles["use_ratio"] * vehicles["class_mean_use"]), np.nan)
    fuel = usual.fuel
    co2 = np.full(vehicles.height, 0 if option.is_zero_emission else np.nan)
    if option.energy_use:
        energy = distance * option.energy_use
        fuel = (energy * (option.energy_price or 0))[:, None]
        co2 = co2 if option.co2_kg_per_unit is None else energy * option.co2_kg_per_unit
    usual_co2 = floats(vehicles.select(co2_kg(col("fuel_quantity"), fleet, places=2)).to_series())
    co2_change = co2 - usual_co2 if option.energy_use or option.is_zero_emission else np.zeros(vehicles.height)
    maintenance = usual.maintenance * option.maintenance_ratio
    outlook = costs.outlook(maintenance, fuel, usual.other, usual.down_days, usual.loss_cost)
    obstacle = _obstacle(option, fleet)
    is_zero_emission = lit(option.is_zero_emission)
    return _Offer(option.name, option.age_years, longest, worth, outlook, co2_change, is_zero_emission, obstacle, co2)


def _obstacle(option: Alternative, fleet: Fleet) -> pl.Expr:
    distance = when("has_meter").then(col("use_ratio") * col("class_mean_use"))
    busy_day = distance / fleet.working_days * fleet.busy_day_ratio
    return (
        when(distance.is_null() & bool(option.daily_range or option.energy_use)).then(lit("unknown use"))
        .when(busy_day > (option.daily_range or math.inf)).then(lit("range"))
        # Its energy can be set against the vehicle's fuel only if both are known.
        .when(col("fuel_cost").is_null() & bool(option.energy_use)).then(lit("unknown fuel"))
    )  # fmt: skip


def _costed(
    vehicles: pl.DataFrame, offer: _Offer, min_life_years: float, rate: float
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One row a vehicle, and one a vehicle and year kept."""
    ids = vehicles["vehicle_id"]
    about = vehicles.select("vehicle_id", obstacle=offer.obstacle, is_zero_emission=offer.is_zero_emission)
    is_feasible = about["obstacle"].is_null().to_numpy()
    annual = euac(marginal_cost(offer.value, offer.costs.running, rate), rate)
    lives = np.arange(1, annual.shape[1] + 1)
    longest = offer.longest_life[:, None]
    shortest = np.minimum(math.ceil(min_life_years), longest) if offer.lease_cost is None else longest
    annual[(lives < shortest) | (lives > longest)] = np.nan
    summary = frame(
        **about.to_dict(),
        challenger=offer.name,
        age_when_bought=offer.age_when_bought,
        purchase_price=offer.value[:, 0],
        life_years=np.nanargmin(annual, axis=1) + 1,
        is_feasible=is_feasible,
        challenger_euac=np.where(is_feasible, np.nanmin(annual, axis=1), np.nan),
        co2_change_kg=offer.co2_change,
        co2_kg=offer.co2,
        lease_cost=offer.lease_cost,
    )
    years = by_year(
        ids,
        is_feasible[:, None] & (lives <= longest),
        "years_kept",
        maintenance_cost=offer.costs.maintenance,
        sale_proceeds=offer.value[:, 1:],
        running_cost=offer.costs.running,
        down_days=offer.costs.down_days,
        euac=annual,
    )
    return summary, years.with_columns(challenger=pl.lit(offer.name), age_when_bought=offer.age_when_bought)
