"""What faster repair, or fewer outages, would do for each class."""

from typing import Any

from core import economic_life, reserve
from core.arrays import DAYS_PER_YEAR, Floats
from transforms.arrays import or_null, row_by_class
from transforms.decide import lives
from transforms.decide.reserves import ReserveCase, pools
from transforms.inputs import ClassSettings, DiscountRate, InflationSettings, ReserveSettings
from transforms.model.class_costs import ClassCosts, class_costs
from transforms.model.class_value import class_values
from warehouse.tables import class_results as results
from warehouse.tables import model

_RATIOS = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0)
"""Repair times to try, against the observed one."""


def repair_time(
    reliability: model.Reliability,
    vehicle_terms: model.VehicleTerms,
    class_terms: model.ClassTerms,
    value_curves: model.ValueCurves,
    cost_curves: model.CostCurves,
    coefficients: model.CostCoefficients,
    costs_by_age: model.CostsByAge,
    classes: ClassSettings,
    options: ReserveSettings,
    inflation: InflationSettings,
    rate: DiscountRate,
) -> tuple[results.RepairTime, results.MonitoringValue]:
    """For classes whose repair time is known."""
    terms = row_by_class(class_terms.join(value_curves, on="vehicle_class").join(cost_curves, on="vehicle_class"))
    values = class_values(value_curves)
    costs = class_costs(class_terms, value_curves, cost_curves, coefficients, costs_by_age)
    typical = lives.typical_vehicles(vehicle_terms)
    ratios = sorted({*_RATIOS, round(1 - options.monitoring_cut, 6)})
    sweep = []
    worth = []
    for pool in pools(reliability, 0, classes, options.service_level):
        if not (pool.mttr_days and pool.availability):
            continue
        name = pool.name
        rows = [_reserve_at(pool, ratio) for ratio in ratios]
        if name in costs:
            life = lives.class_life(typical[name], terms[name], costs[name], values[name])
            earned = lives.revenue(life, classes.of(name), terms[name]["class_mean_use"])
            for row in rows:
                scaled = _scaled(life, costs[name], pool, row["mttr_ratio"])
                row |= _best_lives(lives.curves(scaled, earned, rate, inflation.rate))
        sweep += rows
        spent = vehicle_terms.filter("is_in_service", vehicle_class=name)["recent_maintenance_cost"].sum()
        worth += _monitoring(pool, terms[name], float(spent), options.monitoring_cut)
    return results.REPAIR_TIME.of_rows(sweep), results.MONITORING_VALUE.of_rows(worth)


def _reserve_at(pool: ReserveCase, ratio: float) -> dict[str, Any]:
    changed = pool.with_repairs_scaled(ratio)
    return results.REPAIR_TIME.blank_row() | {
        "vehicle_class": pool.name,
        "mttr_ratio": ratio,
        "mttr_days": changed.mttr_days,
        "availability": changed.availability,
        "paper_reserve_vehicles": float(reserve.average_reserve(pool.vehicles, changed.mttr_days or 0)),
        "reserve_vehicles": changed.spares,
    }


def _scaled(life: lives.Life, costs: ClassCosts, pool: ReserveCase, ratio: float) -> lives.Life:
    """The paper's open number of intervals is set so that its factor is 1 at the observed repair time."""
    assert pool.mttr_days
    factor = economic_life.repair_time_factor(pool.mttr_days * ratio, intervals=365 / pool.mttr_days)
    return life.with_costs(costs, life.costs.maintenance * factor, 1 + pool.unplanned_share * (ratio - 1))


def _best_lives(figures: dict[str, Floats]) -> dict[str, Any]:
    best = int(figures["euac"].argmin())
    return {
        "life_years": best + 1,
        "annual_cost": float(figures["euac"][0, best]),
        "roi": or_null(figures["roi"][0, best]),
        "average_cost_life_years": int(figures["average_cost"].argmin()) + 1,
        "average_present_cost_life_years": int(figures["average_present_cost"].argmin()) + 1,
    }


def _monitoring(pool: ReserveCase, terms: dict[str, Any], maintenance_cost: float, cut: float) -> list[dict[str, Any]]:
    """Both effects shrink MTTR / MTBF alike.

    Shorter repairs cut all maintenance, as the paper has it. Fewer outages spare only its unplanned share.
    """
    changed = pool.with_repairs_scaled(1 - cut)
    spares = None if pool.spares is None or changed.spares is None else pool.spares - changed.spares
    days = (changed.availability - pool.availability) * pool.vehicles * DAYS_PER_YEAR
    spare_cost = terms["ownership_cost"]
    day_cost = terms["downtime_cost_per_day"]
    return [
        {
            "vehicle_class": pool.name,
            "effect": effect,
            "cut": cut,
            "availability": changed.availability,
            "down_days_saved": days,
            "spares_saved": spares,
            "spare_saving": None if spare_cost is None or spares is None else spare_cost * spares,
            "downtime_saving": None if day_cost is None else days * day_cost * terms["priority"],
            "maintenance_saving": maintenance_cost * cut * share if terms["has_costs"] else None,
        }
        for effect, share in (("shorter_repairs", 1.0), ("fewer_outages", pool.unplanned_share))
    ]
