"""Everything that the queue needs, gathered once, so that the plan can be worked out on any budget."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from core.arrays import Floats, pick
from core.funding import nominal
from core.purchase_queue import CHEAPEST, REBUILT, TODAYS, Decisions, PlannedPlaces, Queue, Rules, plan_purchases
from core.spells import Spells, present_cost, spells_of
from transforms.arrays import floats, ints
from transforms.decide.plan import places, rebuilding
from transforms.decide.plan.choices import choices_of, has_choices, runners_up
from transforms.decide.plan.funds import Funds
from transforms.decide.plan.outlook import Outlook, chosen_years
from transforms.fiscal_years import Calendar
from transforms.settings import Classes, Fund, PlanSection

col = pl.col


class Terms(NamedTuple):
    """The settings that a plan is made on."""

    calendar: Calendar
    plan: PlanSection
    funds: dict[str, Fund]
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

    @property
    def prices(self) -> Floats:
        """Places by options: what each takes from the budget, before any quote."""
        return self.outlook.grid(pl.lit(0), col("purchase_price"), col("rebuild_cost"))

    def money(self, budget: Floats) -> Floats:
        """What there is of a budget for the queue to spend."""
        return np.maximum(budget - self.spent, 0)

    def queues(self, budget: Floats, *, is_oldest_first: bool = False) -> Queue:
        plan = self.terms.plan
        rules = Rules(plan.overdue_charge, plan.buy_ahead_years, is_oldest_first, self.terms.zero_emission_share)
        return plan_purchases(self.places, self.money(budget), rules)

    def course(self, budget: Floats, *, is_oldest_first: bool = False) -> Course:
        queues = self.queues(budget, is_oldest_first=is_oldest_first)
        bought = Queue._make(column[queues.is_bought] for column in queues)
        spells = spells_of(self.places, bought.place, bought.delivery, budget.shape[1], self.leaving, bought.option)
        return Course(queues, spells, present_cost(self.places, spells, self.terms.rate))

    def without_decisions(self) -> "Planner":
        count = self.vehicles.height
        none = np.zeros(count, dtype=bool)
        undecided = Decisions(np.zeros(count), none, none, self.places.price, np.full(count, np.nan))
        fleet = self.places._replace(decisions=undecided, choices=choices_of(self.outlook, obeys_decisions=False))
        return replace(self, places=fleet, leaving=np.full(count, np.inf))


def planner_of(
    planned: pl.DataFrame,
    own_years: pl.DataFrame,
    challengers: pl.DataFrame,
    challenger_years: pl.DataFrame,
    commitments: pl.DataFrame,
    surplus: pl.DataFrame,
    terms: Terms,
) -> Planner:
    """`planned` is from `places.planned_vehicles`, and `own_years` from `outlook.own_years_of`."""
    calendar = terms.calendar
    new_years = chosen_years(challenger_years, planned)
    funds = Funds.of(planned, terms.funds)
    timed = places.with_times(places.with_successors(planned, new_years), commitments, calendar, terms.classes)
    vehicles = (
        timed.sort("vehicle_id").with_row_index("place").with_columns(col("place").cast(pl.Int64), fund_row=funds.row)
    )
    outlook = Outlook([vehicles, vehicles], own_years, {CHEAPEST: new_years})
    if has_choices(vehicles, challengers, terms.plan):
        outlook = _with_every_option(outlook, challengers, challenger_years, terms)
    choices = choices_of(outlook)
    price = floats(vehicles["purchase_price"])
    first_price = price if choices is None else pick(choices.price, choices.first)
    fleet = PlannedPlaces(
        vehicles=places.vehicles_of(outlook, outlook.waiting_cost(terms.rate), calendar.today),
        decisions=places.decisions_of(vehicles, first_price, terms.price_level, calendar.first_fiscal_year),
        price=price,
        lead_time=floats(vehicles["lead_time"]),
        fund=ints(vehicles["fund_row"]),
        is_surplus=vehicles["vehicle_id"].is_in(surplus["vehicle_id"].implode()).to_numpy(),
        today=calendar.today,
        choices=choices,
    )
    budget = funds.budget(terms.plan, terms.funds, terms.price_level, calendar.first_fiscal_year)
    leaving = places.leaving_times(vehicles, calendar.today)
    return Planner(terms, outlook, fleet, leaving, funds, budget, _spent(commitments, vehicles, funds, terms))


def _with_every_option(
    outlook: Outlook, challengers: pl.DataFrame, challenger_years: pl.DataFrame, terms: Terms
) -> Outlook:
    """After today's vehicles and their cheapest successors: today's once rebuilt, and then the other successors."""
    vehicles = outlook.vehicles
    waiting_cost = outlook.waiting_cost(terms.rate)[:, TODAYS]
    rebuilt_cost = waiting_cost + outlook.rebuild_change()
    rebuilt = rebuilding.rebuilt(vehicles, waiting_cost, rebuilt_cost, terms.calendar, terms.plan.years, terms.rate)
    others = runners_up(vehicles, challengers, challenger_years)
    new_years = {option: chosen_years(challenger_years, rows) for option, rows in enumerate(others, REBUILT + 1)}
    return Outlook([*outlook.options, rebuilt, *others], outlook.own_years, outlook.new_years | new_years)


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
