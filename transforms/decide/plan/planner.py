"""Everything that the queue needs, gathered once, so that the plan can be worked out on any budget."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from core.arrays import Floats
from core.funding import nominal
from core.purchase_queue import Decisions, PlannedPlaces, Queue, Rules, plan_purchases
from core.spells import Spells, present_cost, spells_of
from transforms.decide.plan.choices import choices_of
from transforms.decide.plan.funds import Funds
from transforms.decide.plan.outlook import Outlook
from transforms.fiscal_years import Calendar
from transforms.model.class_value import ClassValue
from transforms.settings import Classes, Fund, PlanSection


class Terms(NamedTuple):
    """The settings that a plan is made on."""

    calendar: Calendar
    plan: PlanSection
    classes: Classes
    rate: float
    inflation_rate: float

    @property
    def price_level(self) -> Floats:
        """By year of the plan."""
        return nominal(1, self.inflation_rate, self.calendar.years_of_inflation + np.arange(self.plan.years))

    @property
    def zero_emission_share(self) -> tuple[float, ...]:
        """By year of the plan; empty if none is set."""
        years = range(self.plan.years if self.plan.zero_emission_share else 0)
        return tuple(self.plan.share_required_in(self.calendar.first_fiscal_year + year) or 0 for year in years)


class Course(NamedTuple):
    """One way that the plan's years could go."""

    budget: Floats
    """Funds by years, in today's money; infinite where none is set."""
    queues: Queue
    spells: Spells
    cost: Floats
    """By place: see `core.spells.present_cost`."""


@dataclass(frozen=True)
class Planner:
    terms: Terms
    outlook: Outlook
    places: PlannedPlaces
    """In the order of `vehicles`."""
    leaving: Floats
    funds: Funds
    spent: Floats
    """Funds by years: what was voted for vehicles that have already gone."""
    values: dict[str, ClassValue]
    co2: pl.DataFrame
    """From `fuels.todays_co2`, for every vehicle in the fleet."""

    @property
    def vehicles(self) -> pl.DataFrame:
        return self.outlook.vehicles

    @property
    def no_limit(self) -> Floats:
        return np.full_like(self.spent, np.inf)

    @cached_property
    def needed(self) -> Course:
        """The course if money were no limit."""
        return self._course(self.no_limit)

    @cached_property
    def sale_value(self) -> Floats:
        return self.outlook.sale_value(self.values, self.terms.plan.years)

    @property
    def prices(self) -> Floats:
        """Places by options: what each takes from the budget, before any quote."""
        return self.outlook.grid(pl.lit(0), pl.col("purchase_price"), pl.col("rebuild_cost"))

    def budget(self, plan: PlanSection, funds: dict[str, Fund]) -> Floats:
        """What these settings give each fund in each year."""
        return self.funds.budget(plan, funds, self.terms.price_level, self.terms.calendar.first_fiscal_year)

    def money(self, budget: Floats) -> Floats:
        """What there is of a budget for the queue to spend."""
        return np.maximum(budget - self.spent, 0)

    def queues(self, budget: Floats, *, is_oldest_first: bool = False) -> Queue:
        plan = self.terms.plan
        rules = Rules(plan.overdue_charge, plan.buy_ahead_years, is_oldest_first, self.terms.zero_emission_share)
        return plan_purchases(self.places, self.money(budget), rules)

    def course(self, budget: Floats) -> Course:
        return self.needed if np.isinf(budget).all() else self._course(budget)

    def oldest_first(self, budget: Floats) -> Course:
        return self._course(budget, is_oldest_first=True)

    def _course(self, budget: Floats, *, is_oldest_first: bool = False) -> Course:
        queues = self.queues(budget, is_oldest_first=is_oldest_first)
        bought = Queue._make(column[queues.is_bought] for column in queues)
        spells = spells_of(self.places, bought.place, bought.delivery, budget.shape[1], self.leaving, bought.option)
        return Course(budget, queues, spells, present_cost(self.places, spells, self.terms.rate))

    def without_decisions(self) -> "Planner":
        count = self.vehicles.height
        none = np.zeros(count, dtype=bool)
        undecided = Decisions(np.zeros(count), none, none, self.places.price, np.full(count, np.nan))
        fleet = self.places._replace(decisions=undecided, choices=choices_of(self.outlook, obeys_decisions=False))
        return replace(self, places=fleet, leaving=np.full(count, np.inf))
