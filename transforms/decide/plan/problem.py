"""The choice of a schedule for each vehicle: what each costs, and which are open to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from core.arrays import Bools, Floats, Ints
from core.capital_plan import solve
from core.funding import nominal
from core.plan_costs import Bill, Outcome, PlanCosts, bills, follow, oldest_first, schedules
from core.unknowns import or_else
from transforms.arrays import floats, ints
from transforms.model.vehicle_limits import SHORTEST_CYCLE_YEARS
from transforms.settings import Plan

MISSED_PIN_PRICES = 1000
"""A missed pin counts as this many purchases, so that it gives way only to a budget that cannot pay for it."""
_OVERRUN_STEP = 0.1
"""A year past a limit is charged once more for each such share that it is past. At a flat charge, a tight budget
would make the same few vehicles wait for ever, and not many for a little."""
col = pl.col


@dataclass(frozen=True)
class Choice:
    buys: Bools
    """Vehicles by years, decided purchases included."""
    budget_value: Floats
    """NaN where there is no budget."""
    gap: float = 0.0


def first_year(buys: Bools) -> Ints:
    """From 1; one more than the plan's years where nothing is bought."""
    return np.asarray(np.where(buys.any(-1), buys.argmax(-1), buys.shape[-1]) + 1)


def yearly_budget(plan: Plan, inflation_rate: float) -> Floats:
    """In today's money; NaN where none is set."""
    if not plan.budget:
        return np.full(plan.years, np.nan)
    stated = np.array(plan.budget + plan.budget[-1:] * plan.years)[: plan.years]
    return stated if plan.budget_money == "today" else nominal(stated, inflation_rate, -np.arange(plan.years))


@dataclass(frozen=True)
class Problem:
    """A decided purchase is made whatever the budget; a vehicle's schedule then chooses only the ones after it."""

    vehicles: pl.DataFrame
    """Rows of `model.vehicle_terms`, each with its comparison, replacement and decision."""
    costs: PlanCosts
    plan: Plan
    rate: float
    inflation_rate: float

    def _year_of(self, is_decided: pl.Expr) -> Ints:
        """0 for the other vehicles; one more than the plan's years for a decision that is later or has no end."""
        beyond = self.plan.years + 1
        year = pl.when(is_decided).then(col("decided_year").fill_null(beyond).clip(upper_bound=beyond)).otherwise(0)
        return ints(self.vehicles.select(year).to_series())

    @cached_property
    def year(self) -> Ints:
        return np.arange(1, self.plan.years + 1)

    @cached_property
    def price(self) -> Floats:
        return floats(self.vehicles["purchase_price"])

    @cached_property
    def pinned_year(self) -> Ints:
        return self._year_of(col("decision_origin") == "pin")

    @cached_property
    def decided_year(self) -> Ints:
        return self._year_of(col("decision").is_in(["replace", "on_order"]) & (col("decision_origin") == "file"))

    @cached_property
    def kept_until(self) -> Ints:
        return self._year_of(col("decision") == "keep")

    @cached_property
    def is_retiring(self) -> Bools:
        return self._year_of(col("decision") == "retire") > 0

    @cached_property
    def is_present(self) -> Bools:
        """Vehicles by years: whether its place is still in the fleet."""
        return np.asarray(
            ~self.is_retiring[:, None] | (self.year < self._year_of(col("decision") == "retire")[:, None])
        )

    @cached_property
    def decided(self) -> Bools:
        return np.asarray(self.decided_year[:, None] == self.year)

    @cached_property
    def is_ordered(self) -> Bools:
        """Vehicles by years: a purchase that an earlier budget has paid for."""
        return np.asarray(self.decided & (self._year_of(col("decision") == "on_order") > 0)[:, None])

    @cached_property
    def prices(self) -> Floats:
        """Vehicles by years, in today's money. A quoted price is in the money of its year."""
        quoted = floats(self.vehicles["quoted_price"].replace(0, None))[:, None] / self.price_level
        return or_else(np.where(self.decided, quoted, np.nan), self.price[:, None])

    @cached_property
    def price_level(self) -> Floats:
        return nominal(1, self.inflation_rate, self.year - 1)

    def spending(self, buys: Bools) -> Floats:
        """Vehicles by years: what comes out of each year's budget."""
        return np.asarray(np.round(self.prices, 2) * (buys & ~self.is_ordered))

    def follow(self, buys: Bools) -> Outcome:
        return follow(self.costs, buys, self.rate)

    def money(self, bill: Bill) -> Floats:
        return np.where(self.vehicles["is_economic"], bill.cost, 0)

    def charge(self, bill: Bill) -> Floats:
        """What is not money. It takes back whatever a year past the limit saves, so that it always deters."""
        return np.asarray(self.objective(bill) - self.money(bill))

    def objective(self, bill: Bill) -> Floats:
        """Money and charges, for one schedule a vehicle or for many."""
        charged_years = bill.overdue_years + bill.overrun_years / _OVERRUN_STEP
        overdue = (charged_years.T * self.price * self.plan.overdue_charge).T
        return np.asarray(bill.cost + bill.overdue_saving + overdue)

    @cached_property
    def options(self) -> Bools:
        # A cycle one year shorter than the best can help a purchase fit a budget.
        return schedules(self.plan.years, int(self.costs.best_life.min()) - 1)

    @cached_property
    def _advice_cost(self) -> Floats:
        """Vehicles by schedules, as if nothing had been decided; infinite where a schedule is not allowed."""
        first = first_year(self.options)
        cost = self.objective(bills(self.costs, self.options, self.rate))
        # Waiting a year is taken to be worth just more than a close call would gain.
        is_close = col("wait_reason").is_in(["close call", "small gain"]) & (col("years_left") > 0)
        haste = self.vehicles.select(pl.when(is_close).then(1 - col("keeping_advantage")).otherwise(0)).to_series()
        cost[:, first == 1] += floats(haste)[:, None]
        cost[_cycles(self.options) < self._shortest_cycle[:, None]] = np.inf
        # Buying again is worth considering only where it beats buying once.
        buying_once = cost[:, first % (self.plan.years + 1)]
        cost[(self.options.sum(1) > 1) & (cost >= buying_once)] = np.inf
        return cost

    @cached_property
    def _shortest_cycle(self) -> Ints:
        return np.minimum(self.costs.best_life, SHORTEST_CYCLE_YEARS)

    def _is_before(self, year: Ints) -> Bools:
        """Vehicles by schedules: whether the schedule buys before this year."""
        return np.asarray((first_year(self.options) < year[:, None]) & self.options.any(1))

    @cached_property
    def advised(self) -> Bools:
        """The purchases to make if money were no limit and nothing had been decided."""
        is_too_young = self._is_before(ints(self.vehicles["earliest_year"]))
        return np.asarray(self.options[np.where(is_too_young, np.inf, self._advice_cost).argmin(1)])

    @cached_property
    def cost(self) -> Floats:
        """Vehicles by schedules, with every decision obeyed."""
        first = first_year(self.options)
        cost = self._advice_cost.copy()
        is_decided = self.decided_year > 0
        if is_decided.any():
            after = np.column_stack([self.objective(self.follow(buys | self.decided).bill) for buys in self.options])
            after[_cycles(self.options) < self._shortest_cycle[:, None]] = np.inf
            after[self._is_before(self.decided_year + self._shortest_cycle)] = np.inf
            cost[is_decided] = after[is_decided]
        pin = self.pinned_year[:, None]
        cost[self._is_before(ints(self.vehicles["earliest_year"])) & (first != pin)] = np.inf
        cost[self._is_before(np.where(self.is_retiring, self.plan.years + 1, self.kept_until))] = np.inf
        return np.asarray(cost + ((pin > 0) & (first != pin)) * MISSED_PIN_PRICES * self.price[:, None])

    @cached_property
    def needed(self) -> Bools:
        """The purchases to make if money were no limit."""
        return np.asarray(self.options[self.cost.argmin(1)] | self.decided)

    def _left_of(self, budget: Floats) -> Floats:
        return np.asarray(np.maximum(budget - self.spending(self.decided).sum(0), 0))

    def _due_first(self, first_budget: float) -> Floats:
        """`cost`, with no purchase brought forward into the first year while one that is due waits.

        Doing so can cost less in the end, but nobody could defend it in a budget request.
        """
        is_due = self.needed[:, 0] & ~self.decided[:, 0]
        buys_now = self.options[:, 0]
        if self.price[is_due].sum() > first_budget:
            return np.where(~is_due[:, None] & buys_now, np.inf, self.cost)
        return np.asarray(self.cost + (is_due[:, None] & ~buys_now) * MISSED_PIN_PRICES * self.price[:, None])

    def within(self, budget: Floats) -> Choice:
        if np.isnan(budget).all():
            return Choice(self.needed, budget)
        left = self._left_of(budget)
        solved = solve(self._due_first(left[0]), self.price, self.options, left)
        # A pin that cannot be paid for has no price in money.
        budget_value = np.where(solved.budget_value > MISSED_PIN_PRICES / 10, np.nan, solved.budget_value)
        choice = Choice(self.options[solved.choice] | self.decided, budget_value, solved.cost - solved.bound)
        by_age = self.oldest_first(budget)
        solved_cost, cost_by_age = (self.objective(self.follow(buys).bill) for buys in (choice.buys, by_age))
        loss = float((solved_cost - cost_by_age).sum())
        if loss > 0 and not self.pinned_year.any():  # Rounding can lose to the simple rule in a small fleet.
            return Choice(by_age, budget_value, max(choice.gap - loss, 0))
        return choice

    def oldest_first(self, budget: Floats) -> Bools:
        due_year = first_year(self.needed & ~self.decided)
        return oldest_first(self.costs, self.price, due_year, self.pinned_year, self._left_of(budget)) | self.decided

    def is_waiting(self, buys: Bools) -> Bools:
        """Vehicles by years: today's vehicle is due, and still not replaced."""
        return np.asarray((first_year(self.needed)[:, None] <= self.year) & (first_year(buys)[:, None] > self.year))


def _cycles(options: Bools) -> Floats:
    """The years between each schedule's purchases; infinite for one that buys once or never."""
    later = options & (options.cumsum(1) > 1)
    return np.where(later.any(1), first_year(later) - first_year(options), np.inf)
