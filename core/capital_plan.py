"""Choose one purchase schedule for each vehicle, at least cost within each year's budget."""

from typing import NamedTuple

import numpy as np

from core import _plan_relaxation, _plan_rounding
from core._checks import checked
from core._plan_fitting import fitted as _fitted
from core._plan_problem import Problem as _Problem
from core.arrays import Bools, Floats, Ints, pick

# Up to this many vehicles, one purchase can be most of a budget, and integer programming is worth its second or so.
_MOST_VEHICLES_TO_SETTLE = 50
# Only this many of the closest calls are reconsidered. More took longer, and gained little.
_CLOSEST_CALLS = 100


class Plan(NamedTuple):
    """A schedule for each vehicle, and how near to the best it is proven to be.

    Attributes
    ----------
    choice : Ints, shape (vehicles,)
        The schedule that each vehicle follows, from 0. [-]
    cost : float
        The total cost of those schedules. [money]
    bound : float
        No plan within the budgets costs less. [money]
    budget_value : Floats, shape (years,)
        What one more unit of each year's budget saves, in the linear relaxation. [money/money]

    Source
    ------
    See `solve`.
    """

    choice: Ints
    cost: float
    bound: float
    budget_value: Floats


def solve(cost: Floats, price: Floats, schedules: Bools, budget: Floats) -> Plan:
    """The cheapest plan found that never spends more than a year's budget.

    Only the budgets tie vehicles together. So the linear relaxation is solved by column generation,
    with HiGHS pricing each year's money; it is then rounded, the dearest vehicles first. Small
    fleets are also solved by integer programming.

    Parameters
    ----------
    cost : Floats, shape (vehicles, schedules)
        The cost of following each schedule: infinite where it is not allowed, and finite for the
        first. [money]
    price : Floats, shape (vehicles,)
        What each purchase takes from its year's budget, above 0. [money]
    schedules : Bools, shape (schedules, years)
        The years in which each schedule buys. The first must buy nothing. [-]
    budget : Floats, shape (years,)
        The most to spend in each year. Nothing carries over. [money]

    Returns
    -------
    Plan
        Each vehicle's schedule, the total cost, a bound on the least possible, and the value of more budget.

    Source
    ------
    This project's own, from standard parts: a multiple-choice knapsack with one limit a year, relaxed
    by Dantzig-Wolfe decomposition.
    """
    problem = _checked_problem(cost, price, schedules, budget)
    cheapest = problem.cost.argmin(1)
    if (problem.spending(cheapest) <= problem.budget).all():
        least = problem.total_cost(cheapest)
        return Plan(cheapest, cost=least, bound=least, budget_value=np.zeros(len(problem.budget)))
    return _ration(problem, cheapest)


def _checked_problem(cost: Floats, price: Floats, schedules: Bools, budget: Floats) -> _Problem:
    price = checked("price", price, above=0)
    budget = checked("budget", budget, least=0)
    cost = np.asarray(cost, dtype=np.float64)
    buys = np.asarray(schedules, dtype=np.float64)
    if buys.ndim != 2 or buys.shape[1] != len(budget) or buys[0].any():
        raise ValueError("schedules must have a column for each year of budget, and a first row with no purchase")
    if cost.shape != (len(price), len(buys)) or not (cost > -np.inf).all() or not np.isfinite(cost[:, 0]).all():
        raise ValueError("cost must be vehicles by schedules, with no NaN and a finite first column")
    return _Problem(cost, price, buys, budget)


def _ration(problem: _Problem, cheapest: Ints) -> Plan:
    """The plan where the budgets cannot pay for every vehicle's `cheapest` schedule."""
    unlimited_cost = problem.total_cost(cheapest)
    # HiGHS's tolerances are absolute, so money is counted in vehicles.
    unit = float(problem.price.mean())
    regrets = _as_regrets(problem, cheapest, unit)
    relaxed = _plan_relaxation.relax(regrets)
    least_regret = relaxed.bound
    rounded, is_split = _plan_rounding.round_mix(regrets, relaxed.plans)
    closest = _closest_calls(regrets, relaxed.budget_value, is_split)[:_CLOSEST_CALLS]
    trials = list(_plan_rounding.dive(regrets, rounded, closest, relaxed.budget_value)) or [rounded]
    if len(problem.price) <= _MOST_VEHICLES_TO_SETTLE:
        settled, proven_regret = _plan_rounding.settle_exactly(regrets)
        trials.insert(0, settled)
        least_regret = max(least_regret, proven_regret)
    choice = min((_fitted(problem, trial, relaxed.budget_value) for trial in trials), key=problem.total_cost)
    cost = problem.total_cost(choice)
    return Plan(choice, cost, min(unlimited_cost + least_regret * unit, cost), relaxed.budget_value)


def _as_regrets(problem: _Problem, cheapest: Ints, unit: float) -> _Problem:
    """The same problem in `unit`s of money, with each cost counted from the vehicle's cheapest."""
    tightest_budget = np.where(problem.buys > 0, problem.budget, np.inf).min(1)
    is_affordable = problem.price[:, None] <= tightest_budget
    regret = np.where(is_affordable, problem.cost - pick(problem.cost, cheapest)[:, None], np.inf)
    return _Problem(regret / unit, problem.price / unit, problem.buys, problem.budget / unit)


def _closest_calls(problem: _Problem, budget_value: Floats, is_split: Bools) -> Ints:
    """The vehicles, in order of how little their second-best schedule loses for its price."""
    loss = problem.charged_cost(budget_value)
    loss -= loss.min(1, keepdims=True)
    second_best_loss = np.partition(loss, 1, axis=1)[:, 1]
    # A vehicle that the relaxation split is a tie, and goes ahead of the other ties.
    return np.argsort(second_best_loss / problem.price - is_split, kind="stable")
