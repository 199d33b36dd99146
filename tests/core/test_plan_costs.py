import numpy as np
import pytest
from pytest import approx

from core.plan_costs import Keeping, Renewal, bills, follow, plan_costs, schedules


def test_a_schedule_worked_by_hand():
    """With no interest: kept two years, the second of them a tenth past its limit, then renewed and kept for three."""
    keeping = Keeping(
        excess_cost=np.array([[100.0, -40, 0, 0, 0]]),
        market_value=np.array([[900.0, 800, 700, 600, 500]]),
        age_years=np.array([10.0]),
        years_left=np.array([1]),
        overrun=np.array([[0, 0.1, 0.2, 0.3, 0.4]]),
    )
    renewal = Renewal(np.array([[50.0, 0]]), np.array([[3000.0, 2000]]), np.array([0]), longest_life=np.array([2]))
    outcome = follow(plan_costs(keeping, renewal, 0, 5), np.array([[0, 0, 1, 0, 0]], dtype=bool), 0)
    assert np.ravel(outcome.bill) == approx([60, 40, 2, 0.1])
    assert outcome.resale.tolist() == [[0, 0, 700, 0, 0]]
    assert outcome.age_years.tolist() == [[10, 11, 0, 1, 2]]
    assert outcome.is_past_limit.tolist() == [[False, True, False, False, True]]


@pytest.mark.parametrize("years", [1, 2, 9])
def test_the_bills_of_all_schedules_equal_those_of_playing_each_out(years):
    random = np.random.default_rng(years)
    count, lives = 30, 12
    keeping = Keeping(
        random.normal(0, 1000, (count, lives)),
        random.uniform(0, 9000, (count, lives)),
        random.uniform(0, 15, count),
        random.integers(0, lives, count),
        random.uniform(0, 1, (count, lives)),
    )
    excess_euac = random.uniform(0, 500, (count, lives))
    excess_euac[::3, :2] = np.inf
    renewal = Renewal(excess_euac, keeping.market_value, np.zeros(count, dtype=int), random.integers(3, lives, count))
    costs = plan_costs(keeping, renewal, 0.05, years)
    options = schedules(years, 1)
    played = [follow(costs, np.tile(buys, (count, 1)), 0.05).bill for buys in options]
    assert np.array(bills(costs, options, 0.05)) == approx(np.stack(played, axis=-1))
