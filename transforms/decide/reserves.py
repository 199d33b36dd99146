"""Each class's reserve by every method, and how last year's would have done."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Annotated, Any

import numpy as np
import polars as pl

from core import reserve
from core.arrays import Floats
from transforms.arrays import floats, frame, row_by_class
from transforms.decide.decisions import IS_RETIRING_NOW, applied
from transforms.inputs import AsOf, ClassSettings, Setting
from transforms.model.reliability import RECENT_YEARS, cut_off
from transforms.settings import Classes
from warehouse.tables import class_results as results
from warehouse.tables import facts, model, plan_results

_YEAR_OF_DAYS = 360
"""Daily counts must cover every season; a few days may be missing."""
_LEAST_AVAILABILITY = 0.02
"""Below this, the answer would be fifty spares for each vehicle needed."""
_ROUNDING = 1e-9
_CURVE_LEVELS = (0.01, 0.9995)
_CURVE_POINTS = 60
"""A curve runs from almost never enough to almost always, in as many points as a chart can show."""
_HOPELESS = "The class is down so much that no reserve would cover it."
col = pl.col

Answer = float | str
"""A number of spares, or why the method gives none."""


@dataclass(frozen=True)
class ReserveCase:
    """One class: how reliable it is, and what is asked of it."""

    name: str
    vehicles: int
    availability: float
    mttr_days: float | None
    outages_per_year: float | None
    unplanned_share: float
    peak_demand: int | None
    service_level: float

    @cached_property
    def fieldable(self) -> int:
        return int(reserve.fieldable(self.vehicles, self.availability, self.service_level))

    @cached_property
    def spares(self) -> int | None:
        """Beyond the peak, at the service level; with no peak set, the vehicles of the class to hold back."""
        if self.peak_demand is None:
            return self.vehicles - self.fieldable
        if self.availability < _LEAST_AVAILABILITY:
            return None
        return int(reserve.service_level_reserve(self.peak_demand, self.availability, self.service_level))

    def with_repairs_scaled(self, scale: float) -> "ReserveCase":
        """Down time per day of work scales, as in A = MTBF / (MTBF + MTTR)."""
        down = (1 - self.availability) * (1 + self.unplanned_share * (scale - 1))
        availability = float(reserve.availability(self.availability, down))
        return replace(self, availability=availability, mttr_days=self.mttr_days and self.mttr_days * scale)


def pools(reliability: pl.DataFrame, years_ago: int, classes: Classes, service_level: float) -> list[ReserveCase]:
    return [
        ReserveCase(
            name=name,
            vehicles=row["vehicles"],
            availability=row["availability"],
            mttr_days=row["mttr_days"],
            outages_per_year=row["outages_per_year"],
            unplanned_share=row["unplanned_share"],
            peak_demand=classes.of(name).peak_demand,
            service_level=service_level,
        )
        for name, row in row_by_class(reliability.filter(years_ago=years_ago)).items()
    ]


def reserves(
    reliability: model.Reliability,
    value_curves: model.ValueCurves,
    daily_down: facts.DailyDown,
    decisions: plan_results.Decisions,
    vehicles: facts.Vehicles,
    as_of: AsOf,
    classes: ClassSettings,
    service_level: Annotated[float, Setting("reserve.service_level")],
) -> tuple[results.Reserve, results.ReserveCurves, results.ReserveBacktest]:
    """The observed reserve is recommended, but never one below what the service level needs."""
    spare_costs = dict(value_curves.select("vehicle_class", "ownership_cost").iter_rows())

    def methods(pool: ReserveCase, years_ago: int) -> list[dict[str, Any]]:
        options = classes.of(pool.name)
        is_shortage_set = options.shortage_cost_per_day is not None
        shortage_cost = options.shortage_cost_per_day if is_shortage_set else options.downtime_cost_per_day
        shares = _down_shares(daily_down, pool, cut_off(as_of, years_ago + RECENT_YEARS), cut_off(as_of, years_ago))
        return _methods(pool, shares, spare_costs[pool.name], shortage_cost)

    today = pools(_after_retirements(reliability, decisions, vehicles), 0, classes, service_level)
    scores = []
    for pool in pools(reliability, 1, classes, service_level):
        spares = next(row["reserve_vehicles"] for row in methods(pool, 1) if row["is_recommended"])
        shares_since = _down_shares(daily_down, pool, cut_off(as_of, 1), as_of)
        if len(shares_since) and spares is not None:
            scores.append(_score(pool, spares, shares_since))
    return (
        results.RESERVE.of_rows([row for pool in today for row in methods(pool, 0)]),
        results.RESERVE_CURVES.stack(map(_curve, today)),
        results.RESERVE_BACKTEST.of_rows(scores),
    )


def _after_retirements(reliability: pl.DataFrame, decisions: pl.DataFrame, vehicles: pl.DataFrame) -> pl.DataFrame:
    """A vehicle that is to retire this year, with no replacement, cannot be counted on as a spare."""
    retiring = vehicles.join(applied(decisions).filter(IS_RETIRING_NOW), on="vehicle_id", how="semi")
    counted = reliability.join(retiring.group_by("vehicle_class").len(), on="vehicle_class", how="left")
    return counted.with_columns(col("vehicles") - col("len").fill_null(0)).filter(col("vehicles") > 0)


def _down_shares(daily_down: pl.DataFrame, pool: ReserveCase, after: date, until: date) -> Floats:
    days = daily_down.filter(col("date") > after, col("date") <= until, vehicle_class=pool.name)
    return np.minimum(floats(days["vehicles_down"] / days["vehicles"]), 1)


def _methods(
    pool: ReserveCase, down_shares: Floats, spare_cost: float | None, shortage_cost: float | None
) -> list[dict[str, Any]]:
    observed, seen_fieldable = _observed(pool, down_shares)
    answers: dict[str, Answer] = {
        "paper": _average(pool, 1),
        "paper_observed_outages": _average(pool, pool.outages_per_year or 0),
        "service_level": _HOPELESS if pool.spares is None else pool.spares,
        "observed": observed,
        "least_cost": _least_cost(pool, spare_cost, shortage_cost),
        "transit_rule": _transit_rule(pool),
    }
    is_observed = pool.spares is not None and not isinstance(observed, str) and observed >= pool.spares
    fieldable = {"observed": seen_fieldable, "service_level": pool.fieldable}
    return [
        {
            "vehicle_class": pool.name,
            "method": method,
            "reserve_vehicles": None if isinstance(answer, str) else answer,
            "note": answer if isinstance(answer, str) else None,
            "is_recommended": method == ("observed" if is_observed else "service_level"),
            "vehicles": pool.vehicles,
            "peak_demand": pool.peak_demand,
            "fieldable_vehicles": fieldable.get(method),
            "spare_shortfall": None if method == "transit_rule" else _shortfall(pool, answer),
            "availability": pool.availability,
            "service_level": pool.service_level,
        }
        for method, answer in answers.items()
    ]


def _average(pool: ReserveCase, outages_per_year: float) -> Answer:
    if pool.mttr_days is None:
        return "Needs single outages: downtime records, or down_hours on work orders."
    return float(reserve.average_reserve(pool.vehicles, pool.mttr_days, outages_per_year))


def _observed(pool: ReserveCase, down_shares: Floats) -> tuple[Answer, int | None]:
    """With the vehicles that the class could field on a bad day."""
    if len(down_shares) < _YEAR_OF_DAYS:
        return "Needs a year of single outages.", None
    bad_day = float(reserve.observed_down_share(down_shares, pool.service_level))
    held_back = int(np.ceil(bad_day * pool.vehicles - _ROUNDING))
    if pool.peak_demand is None:
        return held_back, pool.vehicles - held_back
    if bad_day >= 1:
        return _HOPELESS, None
    return int(reserve.observed_reserve(down_shares, pool.service_level, pool.peak_demand)), pool.vehicles - held_back


def _least_cost(pool: ReserveCase, spare_cost: float | None, shortage_cost: float | None) -> Answer:
    if not spare_cost or shortage_cost is None:
        return "Needs the class's purchase_price, and its shortage_cost_per_day or downtime_cost_per_day."
    demand = pool.peak_demand or pool.fieldable
    if not demand or pool.spares is None:
        return _HOPELESS
    return int(reserve.least_cost_reserve(demand, pool.availability, spare_cost, shortage_cost))


def _transit_rule(pool: ReserveCase) -> Answer:
    ceiling = reserve.transit_rule_reserve(max(pool.peak_demand or pool.fieldable, 1))
    return "The rule applies from a peak of 50 vehicles." if np.ma.is_masked(ceiling) else int(ceiling)


def _shortfall(pool: ReserveCase, spares: Answer) -> int | None:
    if pool.peak_demand is None or isinstance(spares, str):
        return None
    return pool.peak_demand + int(np.ceil(spares)) - pool.vehicles


def _curve(pool: ReserveCase) -> pl.DataFrame:
    fewest, most = (replace(pool, service_level=level).spares for level in _CURVE_LEVELS)
    if fewest is None or most is None:
        return results.RESERVE_CURVES.empty()
    spares = np.unique(np.linspace(max(fewest - 1, 0), most + 1, _CURVE_POINTS).round().astype(np.int64))
    if pool.peak_demand is None:
        spares = spares[spares < pool.vehicles]
    demand = pool.peak_demand or pool.vehicles - spares
    return frame(
        vehicle_class=pool.name,
        spares=spares,
        cover_probability=reserve.cover_probability(demand, spares, pool.availability),
        shortage_days=365 * reserve.expected_shortage(demand, spares, pool.availability),
    )


def _score(pool: ReserveCase, spares: float, down_shares: Floats) -> dict[str, Any]:
    size = pool.peak_demand + spares if pool.peak_demand else pool.vehicles
    return {
        "vehicle_class": pool.name,
        "reserve_vehicles": spares,
        "days": len(down_shares),
        "covered_share": float((down_shares * size <= spares + _ROUNDING).mean()),
        "service_level": pool.service_level,
    }
