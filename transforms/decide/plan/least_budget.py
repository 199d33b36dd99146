"""The least level budget that leaves no backlog at the end of the plan.

Vehicles that the fleet could do without may still wait. The plan never buys ahead to make room for them, so clearing
them too would take a budget that pays for the whole of the last year's peak.
"""

import numpy as np
import polars as pl

from core.arrays import Bools, Floats, sum_by
from core.purchase_queue import DECIDED, SURPLUS, Queue
from transforms.arrays import frame
from transforms.decide.plan.gathering import FleetPlanner
from transforms.decide.plan.planner import Planner
from warehouse.tables import plan_results

_STEP = 0.02
"""Vehicles come whole, so a budget can clear the backlog where a larger one does not. So the search goes up from
below: by this share at a time, or by more where a trial shows that much more is needed."""
_SURELY_NEEDED = 0.9
"""Of what a failed trial bought and left waiting. More money can need a little less: a rebuild comes in time."""
_PRECISION = 0.0015
"""The last step is halved until it is within this share of the budget, which takes a plain step four halvings."""


def least_budget(planner: FleetPlanner) -> tuple[plan_results.LeastBudget, plan_results.FundLeastBudgets]:
    """By trial on the plan itself, so that setting the answer as the budget does what it says."""
    if planner is None:
        return plan_results.LEAST_BUDGET.empty(), plan_results.FUND_LEAST_BUDGETS.empty()
    enough, too_little = _search(planner)
    by_fund = frame(fund=pl.Series(planner.funds.names), least_budget=enough, too_little=too_little)
    in_all = frame(least_budget=[enough.sum()], too_little=[too_little.sum()])
    return in_all, by_fund


def _search(planner: Planner) -> tuple[Floats, Floats]:
    """For each fund, the least that was enough, and the most below it that was not (NaN if none was).

    Funds do not share money, so one trial serves them all.
    """
    floor = np.ceil(_floor(planner))
    enough, too_little = _climb(planner, floor, np.full(len(floor), np.nan))
    while (enough - too_little > np.maximum(_PRECISION * enough, 1)).any():
        trial = np.ceil((np.fmin(too_little, enough) + enough) / 2)
        clears = _clears(planner, _queues(planner, trial))
        too_little = np.where(clears, too_little, trial)
        enough = np.where(clears, trial, enough)
    # What the dearest year really spends is the exact figure, if it too is enough.
    spending = _spending(planner, _queues(planner, enough))
    most_spent = np.minimum(np.ceil((spending + planner.spent).max(1).round(2)), enough)
    clears = _clears(planner, _queues(planner, most_spent))
    enough = np.where(clears, most_spent, enough)
    if not clears.all():  # A zero-emission share ties the funds together, and these sums were not tried as one.
        enough, too_little = _climb(planner, enough, too_little)
    return enough, np.where(too_little < enough, too_little, np.nan)


def _climb(planner: Planner, budget: Floats, too_little: Floats) -> tuple[Floats, Floats]:
    """Raise each fund that has a backlog, until none has."""
    queues = _queues(planner, budget)
    while not (clears := _clears(planner, queues)).all():
        too_little = np.where(clears, too_little, budget)
        more = np.maximum(budget * (1 + _STEP) + 1, _SURELY_NEEDED * _needed_by(planner, queues))
        budget = np.where(clears, budget, np.ceil(more))
        queues = _queues(planner, budget)
    return budget, too_little


def _floor(planner: Planner) -> Floats:
    """No budget can do with less than one purchase for each place that needs one, beyond those that are decided."""
    queues = planner.needed.queues
    is_needed = queues.is_bought & _needs_budget(queues)
    place, first = np.unique(queues.place[is_needed], return_index=True)
    fund, price = planner.places.fund[place], np.minimum(planner.places.price[place], queues.price[is_needed][first])
    funds, years = planner.spent.shape
    dearest = np.zeros(funds)
    np.maximum.at(dearest, fund, price)
    return np.asarray(np.maximum(sum_by(fund, price, funds) / years, dearest))


def _needs_budget(queues: Queue) -> Bools:
    """A decided purchase is made whatever the budget, and a surplus vehicle may wait."""
    return ~np.isin(queues.group, (DECIDED, SURPLUS))


def _queues(planner: Planner, level_budget: Floats) -> Queue:
    return planner.queues(np.broadcast_to(level_budget[:, None], planner.spent.shape))


def _is_left(planner: Planner, queues: Queue) -> Bools:
    last_year = planner.terms.plan.years - 1
    is_wanted = (queues.year == last_year) & (queues.turn <= last_year) & (queues.group != SURPLUS)
    return np.asarray(is_wanted & ~queues.is_bought)


def _clears(planner: Planner, queues: Queue) -> Bools:
    waiting = planner.places.fund[queues.place[_is_left(planner, queues)]]
    return np.asarray(np.bincount(waiting, minlength=len(planner.funds.names)) == 0)


def _needed_by(planner: Planner, queues: Queue) -> Floats:
    """The level budget that would just pay for all that a trial bought or left, if any year could buy it."""
    funds, years = planner.spent.shape
    is_counted = (queues.is_bought | _is_left(planner, queues)) & _needs_budget(queues)
    return np.asarray(sum_by(planner.places.fund[queues.place], queues.price * is_counted, funds) / years)


def _spending(planner: Planner, queues: Queue) -> Floats:
    spending = np.zeros(planner.spent.shape)
    np.add.at(spending, (planner.places.fund[queues.place], queues.year), queues.price * queues.is_bought)
    return spending
