"""The fleet's record as matrices of vehicles by years (oldest first), ready to be fitted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from core.arrays import Bools, Floats, Ints, ratio, sum_by
from core.cost_model import CostModel, Duty, fit_cost_model
from core.outliers import is_usual_year, yearly_ceiling
from core.unknowns import carried_forward, or_else
from transforms.arrays import floats, ints
from transforms.overlap import side_by_side

WHOLE_YEAR = 0.9
"""A year that was watched for more than this share counts as whole, so a few missing weeks do not rule it out."""
_LEAST_EXPOSURE = 1 / 6
"""Under two months say too little of a year's rate."""
_CREDIBLE_PRICE_SHARE = 0.5
"""An engine and a transmission in one year can cost half of a new vehicle."""
_COLUMNS = {
    "maintenance_cost": ("real_wear_cost", "maintenance_days"),
    "jobs": ("jobs", "job_days"),
    "down_days": ("down_days", "downtime_days"),
    "fuel_cost": ("real_fuel_cost", "fuel_days"),
    "other_cost": ("real_other_cost", "other_days"),
}
"""Each measure's column in `facts.trailing_years`, and the column of the days for which it was watched."""
col = pl.col


class Observed(NamedTuple):
    amount: Floats
    exposure: Floats
    """The share of each year that was watched."""

    def of(self, vehicles: Ints | Bools) -> "Observed":
        return Observed(self.amount[vehicles], self.exposure[vehicles])

    @property
    def latest_rate(self) -> Floats:
        """The yearly rate in each vehicle's latest year that was watched long enough; NaN if none was."""
        return carried_forward(np.where(self.exposure > _LEAST_EXPOSURE, ratio(*self), np.nan))[:, -1]


def class_numbers(vehicles: pl.DataFrame) -> Ints:
    """From 0, in the order of the classes' names."""
    return ints(vehicles["vehicle_class"].rank("dense")) - 1


def past_matrices(ids: pl.Series, years: pl.DataFrame, names: Sequence[str]) -> dict[str, Floats]:
    """Columns of rows that have a `years_ago`, as vehicles by years; NaN where there is no row."""
    rows = years.join(ids.to_frame().with_row_index("row"), on="vehicle_id")
    years_ago = ints(rows["years_ago"])
    width = int(years_ago.max(initial=0)) + 1
    matrices = {name: np.full((len(ids), width), np.nan) for name in names}
    for name, values in matrices.items():
        values[ints(rows["row"]), width - 1 - years_ago] = floats(rows[name])
    return matrices


@dataclass(frozen=True)
class FleetHistory:
    vehicle_class: Ints
    has_age: Bools
    duty: Duty
    observed: dict[str, Observed]
    credible_cost: Floats
    """By class, a year's maintenance that is too ordinary for its price to be a typo; 0 where there is no price."""

    @property
    def classes(self) -> int:
        return int(self.vehicle_class.max(initial=-1)) + 1

    def class_sums(self, values: Floats) -> Floats:
        return sum_by(self.vehicle_class, values, self.classes)

    def duty_of(self, vehicles: Ints | Bools) -> Duty:
        return Duty(*(part[vehicles] for part in self.duty))

    def with_estimates(self, duty: pl.DataFrame, estimates: pl.DataFrame) -> "FleetHistory":
        """With rows of `model.lifetime_costs` as their vehicles' latest year of maintenance."""
        if estimates.is_empty():
            return self
        rows = duty.with_row_index("row").join(estimates, on="vehicle_id")
        place = ints(rows["row"])
        years, use = floats(rows["years"]), floats(rows["use_ratio"])
        amount, exposure = (values.copy() for values in self.observed["maintenance_cost"])
        amount[place], exposure[place] = 0, 0
        amount[place, -1], exposure[place, -1] = floats(rows["maintenance_cost"]), years
        past = Duty(*(part.copy() for part in self.duty))
        past.use[place, -1] = use
        past.wear[place, -1] = np.maximum(floats(rows["wear_years"]) - use * years / 2, 0)
        past.age[place, -1] = floats(rows["age_years"]) - years / 2
        return replace(self, duty=past, observed=self.observed | {"maintenance_cost": Observed(amount, exposure)})

    def usable(self, measure: str) -> Observed:
        """What a curve can be fitted to: nothing of a class for which the measure is all zero."""
        # Vehicles of unknown age would blur a class's curve, unless they are all that it has.
        is_ageless_class = self.class_sums(self.has_age * 1.0) == 0
        is_fitted = (self.has_age | is_ageless_class[self.vehicle_class])[:, None]
        amount, exposure = (values * is_fitted for values in self.observed[measure])
        has_any = self.class_sums(amount.sum(1)) > 0
        return Observed(amount, exposure * has_any[self.vehicle_class, None])

    def steady(self, measure: str) -> Observed:
        """A cost that follows use, without the years in which it is out of line."""
        amount, exposure = self.observed[measure]
        is_usual = is_usual_year(amount, exposure * self.duty.use)
        return Observed(amount * is_usual, exposure * is_usual)

    def steady_rate(self, measure: str) -> Floats:
        """The latest yearly rate. Where that year is out of line, an earlier one's, at the latest year's use."""
        steady = self.steady(measure)
        watched = self.observed[measure].exposure
        use_now = Observed(self.duty.use * watched, watched).latest_rate
        use_then = Observed(self.duty.use * steady.exposure, steady.exposure).latest_rate
        return np.asarray(steady.latest_rate * or_else(ratio(use_now, use_then, 1.0), 1))

    def without_typos(self, measure: str, observed: Observed) -> Floats:
        is_spent = (observed.amount > 0) & (observed.exposure > 0)
        credible = self.credible_cost * (measure == "maintenance_cost")
        members = (self.vehicle_class == number for number in range(self.classes))
        ceilings = [
            yearly_ceiling(observed.amount[rows][is_spent[rows]], least)
            for rows, least in zip(members, credible, strict=True)
        ]
        return np.asarray(np.minimum(observed.amount, np.array(ceilings)[self.vehicle_class, None]))

    def fit(self, measure: str, replicates: int = 0, seed: int = 0, hidden: Bools | None = None) -> CostModel | None:
        """None where there is nothing to fit. The `hidden` vehicles are left out."""
        amount, exposure = self.usable(measure)
        if hidden is not None:
            exposure = exposure * ~hidden[:, None]
        if not (amount * exposure).any():
            return None
        amount = self.without_typos(measure, Observed(amount, exposure))
        return fit_cost_model(amount, exposure, self.duty, self.vehicle_class, replicates=replicates, seed=seed)

    def fits(self, *others: str, replicates: int = 0, seed: int = 0) -> dict[str, CostModel | None]:
        """Of maintenance, with its bootstrap and with what the count of jobs adds to it; of jobs; and of `others`."""
        measures = ("maintenance_cost", "jobs", *others)

        def fit(measure: str) -> CostModel | None:
            return self.fit(measure, replicates, seed) if measure == "maintenance_cost" else self.fit(measure)

        fits = dict(zip(measures, side_by_side(fit, measures), strict=True))
        cost, jobs = fits["maintenance_cost"], fits["jobs"]
        return fits | {"maintenance_cost": cost.informed_by(jobs)} if cost and jobs else fits


def history_of(
    duty: pl.DataFrame, duty_years: pl.DataFrame, trailing_years: pl.DataFrame, class_prices: pl.DataFrame | None = None
) -> FleetHistory:
    """Vehicles are in the order of `duty`. A year of net credit counts as one of no cost."""
    years = duty_years.join(trailing_years, on=["vehicle_id", "years_ago"])
    measures = [name for pair in _COLUMNS.values() for name in pair]
    past = past_matrices(duty["vehicle_id"], years, ["use_ratio", "wear_years", "age_years", *measures])
    observed = {}
    for measure, (amount, days) in _COLUMNS.items():
        exposure = np.minimum(or_else(past[days], 0) / 365, 1)
        observed[measure] = Observed(np.maximum(or_else(past[amount], 0), 0) * (exposure > 0), exposure)
    classes = duty.select("vehicle_class").unique().sort("vehicle_class")
    price: Floats = np.zeros(classes.height)
    if class_prices is not None:
        price = floats(classes.join(class_prices, on="vehicle_class", maintain_order="left")["purchase_price"])
    return FleetHistory(
        credible_cost=_CREDIBLE_PRICE_SHARE * or_else(price, 0),
        vehicle_class=class_numbers(duty),
        has_age=duty["age_years"].is_not_null().to_numpy(),
        duty=Duty(or_else(past["use_ratio"], 1), or_else(past["wear_years"], 0), or_else(past["age_years"], 0)),
        observed=observed,
    )
