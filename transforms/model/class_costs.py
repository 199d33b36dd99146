"""A class's stored curves, read back into a form that gives running costs at any duty."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from core.arrays import Floats
from core.cost_model import TERMS, CostCurve, Duty
from core.losses import gap_cost
from core.replacement import unavailability_cost
from core.unknowns import or_else
from transforms.arrays import by_class, floats, ints, row_by_class
from transforms.model.class_losses import Losses
from transforms.model.cost_curves import AGES

_DAYS_IN_A_YEAR = 365


class YearlyCosts(NamedTuple):
    """Yearly costs along the last axis. Down days, fuel and other costs are NaN where unknown, and cost nothing."""

    maintenance: Floats
    fuel: Floats
    other: Floats
    down_days: Floats
    downtime_cost: Floats
    loss_cost: Floats | float = 0.0
    """Of the risk of losing the vehicle, over a new one's."""

    @property
    def cash(self) -> Floats:
        return self.maintenance + or_else(self.fuel, 0) + or_else(self.other, 0)

    @property
    def running(self) -> Floats:
        return self.cash + self.downtime_cost + self.loss_cost


@dataclass(frozen=True)
class ClassCosts:
    maintenance: CostCurve
    downtime: CostCurve | None
    fuel_growth: float
    downtime_cost_per_day: float | None
    ownership_cost: float
    """Of a spare, for a year. With no cost of downtime set, each day down costs a day of this."""
    priority: float
    downtime_formula: str
    losses: Losses
    lead_time_months: int
    recorded: dict[str, Floats]
    """With the rolling trend: each measure's recorded mean by year of service, which then replaces the curve."""

    def expected(self, duty: Duty) -> tuple[Floats, Floats]:
        """An ordinary vehicle's maintenance and down days. At one duty, neither is forecast to fall with age."""
        cost = np.maximum.accumulate(self.maintenance.expected(duty), axis=-1)
        if self.downtime is None:
            return cost, np.full(cost.shape, np.nan)
        return cost, np.maximum.accumulate(self.downtime.expected(duty), axis=-1)

    def fuel(self, new_fuel_cost: Floats, age: Floats) -> Floats:
        return np.asarray(new_fuel_cost * np.exp(self.fuel_growth * age))

    @property
    def _cost_of_a_day(self) -> float:
        if self.downtime_cost_per_day is None:
            return self.ownership_cost / _DAYS_IN_A_YEAR
        return self.downtime_cost_per_day

    def outlook(
        self, maintenance: Floats, fuel: Floats, other: Floats, down_days: Floats, loss_cost: Floats | float = 0.0
    ) -> YearlyCosts:
        """These costs, with what the down days cost beside them."""
        costs = YearlyCosts(maintenance, fuel, other, np.minimum(down_days, _DAYS_IN_A_YEAR), np.zeros(1), loss_cost)
        days = or_else(costs.down_days, 0)
        lost = days * self._cost_of_a_day
        # With no cost set, a spare does the work, so no running cost is spared.
        if self.downtime_formula == "paper" and self.downtime_cost_per_day is not None:
            lost = unavailability_cost(days, costs.cash, self.downtime_cost_per_day)
        return costs._replace(downtime_cost=self.priority * lost)

    def loss_cost(self, duty: Duty) -> Floats:
        """Of the gap that a loss would leave. A duty's age is in the middle of its year, and a rate's at the start."""
        rate, new_rate = self.losses.rate(duty.age - 0.5), self.losses.rate(np.zeros(1))
        lead_time_days = self.lead_time_months * _DAYS_IN_A_YEAR / 12
        return self.priority * gap_cost(rate, new_rate, lead_time_days, self._cost_of_a_day)

    def ordinary_vehicle(self, duty: Duty, new_fuel_cost: Floats, other_cost: Floats) -> YearlyCosts:
        """In each of some places, whose fuel and other costs are given, at a steady use."""
        cost, down = self.expected(duty)
        if self.recorded:
            ages = np.arange(AGES) + 0.5
            usual_cost, usual_down = self.expected(Duty(np.ones(1), ages, ages))
            year = np.minimum(duty.age, AGES - 1).astype(np.int64)
            cost = cost * or_else(self.recorded["maintenance_cost"] / usual_cost, 1)[year]
            down = down * or_else(self.recorded["down_days"] / usual_down, 1)[year]
        fuel = self.fuel(new_fuel_cost[:, None], duty.age)
        return self.outlook(cost, fuel, other_cost[:, None], down, self.loss_cost(duty))

    def running_cost(self, duty: Duty, new_fuel_cost: Floats, other_cost: Floats) -> Floats:
        """An ordinary vehicle's running cost at a use that changes from year to year, and so may fall."""
        down = self.downtime.expected(duty) if self.downtime else np.zeros(1)
        fuel = self.fuel(new_fuel_cost, duty.age)
        return self.outlook(self.maintenance.expected(duty), fuel, other_cost, down, self.loss_cost(duty)).running


def class_costs(
    class_terms: pl.DataFrame,
    value_curves: pl.DataFrame,
    cost_curves: pl.DataFrame,
    coefficients: pl.DataFrame,
    costs_by_age: pl.DataFrame,
) -> dict[str, ClassCosts]:
    """For the classes that are judged on economics, in the order of their names."""
    stored = by_class(coefficients)
    by_age = by_class(costs_by_age)
    found = {}
    classes = class_terms.filter("is_economic").join(cost_curves, on="vehicle_class")
    classes = classes.join(value_curves.select("vehicle_class", "ownership_cost"), on="vehicle_class")
    for name, row in row_by_class(classes).items():
        down = stored[name].filter(measure="down_days")
        is_trend = row["method"] == "rolling_trend"
        years = by_age.get(name, costs_by_age.clear())
        found[name] = ClassCosts(
            maintenance=cost_curve(stored[name].filter(measure="maintenance_cost"), row),
            downtime=cost_curve(down, row) if down.height else None,
            fuel_growth=row["fuel_growth"],
            downtime_cost_per_day=row["downtime_cost_per_day"],
            ownership_cost=row["ownership_cost"],
            priority=row["priority"],
            downtime_formula=row["downtime_formula"],
            losses=Losses.of(row),
            lead_time_months=row["lead_time_months"],
            recorded={name: recorded(years, name) for name in ("maintenance_cost", "down_days") if is_trend},
        )
    return found


def cost_curve(coefficients: pl.DataFrame, summary: dict[str, Any]) -> CostCurve:
    """From one class's coefficients for one measure, and its row of `model.cost_curves`."""
    in_order = coefficients.sort("replicate", pl.col("term").cast(pl.Enum(TERMS)))
    values = floats(in_order["coefficient"]).reshape(-1, len(TERMS))
    return CostCurve(values[0], values[1:], summary["dispersion"], (summary["low_decile"], summary["high_decile"]))


def recorded(costs_by_age: pl.DataFrame, measure: str) -> Floats:
    """One class's recorded mean by year of service; NaN for years not seen."""
    rows = costs_by_age.filter(measure=measure)
    means = np.full(AGES, np.nan)
    means[ints(rows["service_year"]) - 1] = floats(rows["recorded"])
    return means
