import itertools

import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import linprog

from core.capital_plan import solve


def problem(seed, vehicles, years, tightness):
    random = np.random.default_rng(seed)
    schedules = np.vstack([np.zeros(years), np.eye(years), np.eye(years)[0] + np.eye(years)[-1]]).astype(bool)
    price = random.choice([30e3, 48e3, 330e3], vehicles) * random.uniform(0.9, 1.1, vehicles)
    cost = price[:, None] * random.uniform(0, 0.5, (vehicles, len(schedules)))
    cost[:, 1:][random.random((vehicles, years + 1)) < 0.1] = np.inf
    return cost, price, schedules, tightness * price.sum() / years * random.uniform(0.5, 1.5, years)


@pytest.mark.parametrize("seed", range(25))
def test_small_plans_equal_brute_force(seed):
    cost, price, schedules, budget = problem(seed, 6, 3, 0.7)
    choices = np.array(list(itertools.product(range(len(schedules)), repeat=6)))
    totals = cost[np.arange(6), choices].sum(1)
    best = totals[(price @ schedules[choices] <= budget).all(1)].min()
    plan = solve(cost, price, schedules, budget)
    assert plan.cost == approx(best)
    assert plan.bound == approx(best, rel=1e-6)
    assert (price @ schedules[plan.choice] <= budget).all()


def test_the_bound_and_the_value_of_money_equal_those_of_the_whole_relaxation():
    cost, price, schedules, budget = problem(0, 1500, 5, 0.4)
    plan = solve(cost, price, schedules, budget)
    vehicle, schedule = np.nonzero(np.isfinite(cost))
    one_each = sparse.csr_array((np.ones(len(vehicle)), (vehicle, np.arange(len(vehicle)))))
    whole = linprog(
        cost[vehicle, schedule],
        (schedules[schedule] * price[vehicle, None]).T,
        budget,
        one_each,
        np.ones(1500),
    )
    assert plan.bound == approx(whole.fun, rel=1e-4)
    assert plan.budget_value == approx(-whole.ineqlin.marginals, abs=0.005)


@pytest.mark.parametrize("are_alike", [False, True])
def test_twenty_thousand_vehicles_come_within_a_thousandth_of_the_bound(are_alike):
    cost, price, schedules, budget = problem(1, 20_000, 10, 0.5)
    if are_alike:
        cost, price = cost[np.arange(20_000) % 40], price[np.arange(20_000) % 40]
    plan = solve(cost, price, schedules, budget)
    assert (price @ schedules[plan.choice] <= budget).all()
    assert plan.cost == approx(cost[np.arange(20_000), plan.choice].sum())
    assert 0 <= plan.cost - plan.bound <= 0.001 * plan.cost


def test_no_money_buys_nothing():
    cost, price, schedules, _ = problem(2, 50, 4, 1)
    assert not solve(cost, price, schedules, np.zeros(4)).choice.any()
