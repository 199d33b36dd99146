"""Everything that the queue needs, gathered once, so that the plan can be worked out on any budget."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from core.arrays import Floats
from core.funding import nominal
from core.purchase_queue import Decisions, Places, Queue, Rules, plan_purchases
from core.spells import Spells, present_cost, spells_of
from transforms.arrays import floats, ints
from transforms.decide.plan import places
from transforms.decide.plan.funds import Funds
from transforms.decide.plan.outlook import Outlook, chosen_years
from transforms.fiscal_years import Calendar
from transforms.settings import Classes, Fund, Plan

col = pl.col


class Terms(NamedTuple):
    """The settings that a plan is made on."""

    calendar: Calendar
    plan: Plan
    funds: dict[str, Fund]
    classes: Classes
    rate: float
    inflation_rate: float

    @property
    def price_level(self) -> Floats:
        """By year of the plan."""
        return nominal(1, self.inflation_rate, self.calendar.years_of_inflation + np.arange(self.plan.years))


class Course(NamedTuple):
    """One way that the plan's years could go."""

    queues: Queue
    spells: Spells
    cost: Floats
    """By place: see `core.spells.present_cost`."""


@dataclass(frozen=True)
class Planner:
    terms: Terms
    outlook: Outlook
    places: Places
    """In the order of `vehicles`."""
    leaving: Floats
    funds: Funds
    budget: Floats
    """Funds by years, in today's money; infinite where none is set."""
    spent: Floats
    """What was voted from those budgets for vehicles that have already gone."""

    @property
    def vehicles(self) -> pl.DataFrame:
        return self.outlook.vehicles

    @property
    def no_limit(self) -> Floats:
        return np.full_like(self.budget, np.inf)

    def money(self, budget: Floats) -> Floats:
        """What there is of a budget for the queue to spend."""
        return np.maximum(budget - self.spent, 0)

    def queues(self, budget: Floats, *, is_oldest_first: bool = False) -> Queue:
        rules = Rules(self.terms.plan.overdue_charge, self.terms.plan.buy_ahead_years, is_oldest_first)
        return plan_purchases(self.places, self.money(budget), rules)

    def course(self, budget: Floats, *, is_oldest_first: bool = False) -> Course:
        queues = self.queues(budget, is_oldest_first=is_oldest_first)
        bought = queues.is_bought
        spells = spells_of(self.places, queues.place[bought], queues.delivery[bought], budget.shape[1], self.leaving)
        return Course(queues, spells, present_cost(self.places, spells, self.terms.rate))

    def without_decisions(self) -> "Planner":
        count = self.vehicles.height
        none = np.zeros(count, dtype=bool)
        undecided = Decisions(np.zeros(count), none, none, self.places.price, np.full(count, np.nan))
        return replace(self, places=self.places._replace(decisions=undecided), leaving=np.full(count, np.inf))


def planner_of(
    planned: pl.DataFrame,
    own_years: pl.DataFrame,
    challenger_years: pl.DataFrame,
    commitments: pl.DataFrame,
    surplus: pl.DataFrame,
    terms: Terms,
) -> Planner:
    """`planned` is from `places.planned_vehicles`, and `own_years` has their marginal costs."""
    calendar = terms.calendar
    new_years = chosen_years(challenger_years, planned)
    funds = Funds.of(planned, terms.funds)
    timed = places.with_times(places.with_successors(planned, new_years), commitments, calendar, terms.classes)
    vehicles = (
        timed.sort("vehicle_id").with_row_index("place").with_columns(col("place").cast(pl.Int64), fund_row=funds.row)
    )
    outlook = Outlook(vehicles, own_years, new_years)
    fleet = Places(
        vehicles=places.vehicles_of(vehicles, outlook.waiting_cost(terms.rate), calendar.today),
        decisions=places.decisions_of(vehicles, terms.price_level, calendar.first_fiscal_year),
        price=floats(vehicles["purchase_price"]),
        lead_time=floats(vehicles["lead_time"]),
        fund=ints(vehicles["fund_row"]),
        is_surplus=vehicles["vehicle_id"].is_in(surplus["vehicle_id"].implode()).to_numpy(),
        today=calendar.today,
    )
    budget = funds.budget(terms.plan, terms.funds, terms.price_level, calendar.first_fiscal_year)
    leaving = places.leaving_times(vehicles, calendar.today)
    return Planner(terms, outlook, fleet, leaving, funds, budget, _spent(commitments, vehicles, funds, terms))


def _spent(commitments: pl.DataFrame, vehicles: pl.DataFrame, funds: Funds, terms: Terms) -> Floats:
    """A purchase stays spent after it is delivered, when the plan no longer has the vehicle that it was for."""
    in_plan = vehicles.filter(decision="approved")["vehicle_id"].implode()
    rows = (
        commitments.filter(col("status").eq("delivered") | ~col("vehicle_id").is_in(in_plan), decision="approved")
        .select("amount", row=funds.row, year=col("fiscal_year") - terms.calendar.first_fiscal_year)
        .filter(col("year").is_between(0, terms.plan.years - 1), col("row") < len(funds.names))
        .drop_nulls()
    )
    spent = np.zeros((len(funds.names), terms.plan.years))
    np.add.at(spent, (ints(rows["row"]), ints(rows["year"])), floats(rows["amount"]))
    return spent / terms.price_level
