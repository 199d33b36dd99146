"""A life from new, and its best length by every yearly method."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl

from core import economic_life, replacement
from core.arrays import Bools, Floats, pick
from core.cost_model import Duty
from core.duty import duty_ahead
from core.interest import apparent_rate
from transforms.arrays import by_class, floats, frame
from transforms.model.class_costs import ClassCosts, YearlyCosts
from transforms.model.class_value import ClassValue, longest_life
from transforms.model.vehicle_terms import in_service
from transforms.settings import VehicleClass

_LEAST_USE = 1e-9
"""Keeps a class that is wholly parked from dividing by zero."""


class Life(NamedTuple):
    """Vehicles by years of service, from new. `value` is what it costs on the road, then what a sale brings."""

    value: Floats
    costs: YearlyCosts
    duty: Duty
    market_value: Floats
    """At the end of each year, before the cost of selling."""

    def euac(self, rate: float) -> Floats:
        return replacement.euac(replacement.marginal_cost(self.value, self.costs.running, rate), rate)

    def with_costs(self, costs: ClassCosts, maintenance: Floats, down_ratio: float = 1.0) -> "Life":
        usual = self.costs
        down_days = usual.down_days * down_ratio
        return self._replace(costs=costs.outlook(maintenance, usual.fuel, usual.other, down_days, usual.loss_cost))


def typical_vehicles(vehicle_terms: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """By class, those whose fuel and other costs stand for it: the ones in service, or else all that it has had."""
    return by_class(vehicle_terms) | in_service(vehicle_terms)


def class_life(
    typical: pl.DataFrame, terms: dict[str, Any], costs: ClassCosts, value: ClassValue, use: float = 1.0
) -> Life:
    """An ordinary vehicle of the class, at a multiple of its mean use."""
    limit = longest_life(terms, use)
    fuel_at_mean_use = floats(typical["new_fuel_cost"]).sum() / max(floats(typical["use_ratio"]).sum(), _LEAST_USE)
    other = floats(typical["other_cost"]).mean(keepdims=True)
    duty = duty_ahead(Duty(np.full(1, use), np.zeros(1), np.zeros(1)), limit)
    outlook = costs.ordinary_vehicle(duty, np.full(1, fuel_at_mean_use * use), other)
    price = np.full(1, terms["purchase_price"])
    shares = value.share_after_purchase(np.full(1, use), limit)
    return Life(value.cash_flows(price, terms["fitting_cost"], shares), outlook, duty, price * shares)


def revenue(life: Life, options: VehicleClass, class_mean_use: float | None) -> Floats | None:
    """Each year's earnings; None unless they are set, and any use that they need is known."""
    if options.revenue_per_year is None and options.revenue_per_distance is None:
        return None
    if options.revenue_per_distance and class_mean_use is None:
        return None
    by_use = life.duty.use * (class_mean_use or 0) * (options.revenue_per_distance or 0)
    return np.asarray((options.revenue_per_year or 0) + by_use)


def curves(life: Life, earned: Floats | None, rate: float, inflation_rate: float) -> dict[str, Floats]:
    """Each method's figure for every life, with the inputs beside them."""
    value = life.value
    running = life.costs.running
    prices = (1 + inflation_rate) ** np.arange(value.shape[1])
    roi = np.full(running.shape, np.nan) if earned is None else economic_life.roi(value[:, 0], earned - running, rate)
    return {
        "maintenance_cost": life.costs.maintenance,
        "running_cost": running,
        "market_value": life.market_value,
        "euac": life.euac(rate),
        "uniform_annual_income": economic_life.uniform_annual_income(
            value * prices, running * prices[1:], apparent_rate(rate, inflation_rate)
        ),
        "average_cost": economic_life.average_cost(value, running),
        "average_present_cost": economic_life.average_present_cost(value, running, rate),
        "roi": roi,
    }


def optima(ids: pl.Series, life: Life, figures: dict[str, Floats], rate: float) -> pl.DataFrame:
    """One row for each id and method."""
    common = {
        ids.name: ids,
        "profit_year": _first_year(figures["roi"] > 0),
        "income_year": _first_year(figures["roi"] > figures["uniform_annual_income"]),
    }
    methods = ("euac", "uniform_annual_income", "average_cost", "average_present_cost")
    parts = [frame(**common, method=name, **economic_life.optimum(figures[name])._asdict()) for name in methods]
    useful = economic_life.useful_life(life.value, life.costs.maintenance, rate)
    years = np.where(useful > 0, useful, life.value.shape[1] - 1)
    by_maintenance = frame(
        **common,
        method="useful_life",
        life_years=years,
        annual_cost=pick(figures["euac"], years - 1),
        is_at_limit=useful == 0,
    )
    return pl.concat([*parts, by_maintenance], how="diagonal_relaxed")


def _first_year(holds: Bools) -> Floats:
    return np.where(holds.any(1), economic_life.first_year(holds), np.nan)
