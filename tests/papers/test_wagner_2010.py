import heapq

import numpy as np
from pytest import approx

from core import age_standards
from core.economic_life import uniform_annual_income
from core.regression import PowerLaw

COST = PowerLaw(0.005, 0.5, 0.7).cost
VALUE = [10_000] + [0] * 20
NEWEST_FIRST = 20_000 * age_standards.utilisation(20, 15.2496)
RANDOM = np.full(20, 14_487.0)


def printed(text):
    return approx([float(number) for number in text.split()], abs=1.5)


def test_table_3_even_groups():
    use = age_standards.use_by_age_group([7, 3], [1, 0, 1, 0])
    assert use[[0, 2]].cumsum(1).tolist() == [[7, 14, 17, 20]] * 2


def test_tables_4_and_5_uneven_groups():
    lifetime = age_standards.use_by_age_group([7, 3], [1, 1, 0, 0])[:2].cumsum(1)
    assert lifetime.tolist() == [[7, 14, 21, 24], [7, 10, 13, 16]]
    assert lifetime[:, -1].mean() == 20


def test_equation_13_weights_the_groups_of_table_4():
    cost = age_standards.annual_equivalent_cost([7, 3], [100, 0, 0, 0, 0], lambda _, lifetime: lifetime, 0, ages=[0, 1])
    assert cost[3] == approx((100 + (7 + 14 + 21 + 24 + 7 + 10 + 13 + 16) / 2) / 4)


def test_table_6_costs_under_random_use():
    assert COST(RANDOM, RANDOM.cumsum()) == printed(
        "492 800 1062 1299 1519 1725 1922 2110 2291 2467 2637 2803 2964 3122 3276 3428 3577 3723 3866 4007"
    )


def test_table_7_random_use_is_best_at_13():
    cost = age_standards.annual_equivalent_cost(RANDOM, VALUE, COST, 0.1)
    assert cost == printed(
        "11492 6400 4788 4036 3624 3378 3224 3127 3065 3028 3007 2997 2996 3000 3009 3021 3034 3049 3065 3082"
    )
    assert cost.argmin() + 1 == 13


def test_table_8_use_and_cost_by_age():
    assert (
        printed(
            "18769 18627 18463 18272 18049 17788 17481 17120 16695 16196 15609 14924 14129 13217 12183 11034 9786 "
            "8469 7124 5804"
        )
        == NEWEST_FIRST
    )
    assert COST(NEWEST_FIRST, NEWEST_FIRST.cumsum()) == printed(
        "672 1084 1429 1733 2007 2254 2477 2678 2855 3006 3131 3225 3286 3309 3291 3229 3121 2968 2771 2537"
    )


def test_table_9_cutting_one_curve_short_wrongly_says_20():
    cost = uniform_annual_income(VALUE, COST(NEWEST_FIRST, NEWEST_FIRST.cumsum()), 0.1)
    assert cost == printed(
        "11672 6630 5059 4342 3960 3738 3606 3524 3475 3446 3429 3419 3414 3410 3406 3401 3394 3385 3373 3358"
    )


def test_table_10_use_rebuilt_for_ten_years():
    use = age_standards.use_by_age(NEWEST_FIRST, 10)
    assert use == printed("18698 18368 17918 17301 16446 15267 13673 11609 9127 6464")
    assert COST(use, use.cumsum()) == printed("669 1070 1392 1657 1865 2008 2072 2039 1896 1648")


def test_table_11_newest_first_is_best_at_11():
    cost = age_standards.annual_equivalent_cost(NEWEST_FIRST, VALUE, COST, 0.1)
    assert cost == printed(
        "11492 6426 4828 4089 3689 3456 3315 3231 3183 3160 3153 3157 3170 3189 3213 3239 3267 3297 3328 3358"
    )
    assert cost.argmin() + 1 == 11


def test_table_12_which_practice_is_cheaper():
    def excess(cost, rate):
        return np.subtract(
            *(
                age_standards.annual_equivalent_cost(use, VALUE, cost, rate)[9]
                for use in (NEWEST_FIRST, np.full(20, NEWEST_FIRST.mean()))
            )
        )

    assert excess(lambda use, _: use**2 / 1e5, 0) > 0
    assert excess(lambda use, _: use**0.5, 0) < 0
    assert excess(lambda use, _: use / 10, 0) == approx(0, abs=1e-9)
    assert excess(lambda _, lifetime: lifetime**0.5, 0.1) > 0


def test_equation_24_revenue():
    without, earning = (
        age_standards.annual_equivalent_cost(RANDOM, VALUE, COST, 0.1, revenue_per_use=r) for r in (0, 0.1)
    )
    assert without - earning == approx(1448.7)


def test_the_load_of_table_8_is_recovered():
    pool = age_standards.fit_pool(NEWEST_FIRST)
    assert (pool.load, pool.full_use, pool.explained_share) == approx((15.2496, 20_000, 1), rel=1e-3)


def test_equation_3_follows_the_recursion_for_thousands():
    loss = [1.0]
    for size in range(1, 5001):
        loss.append(4800 * loss[-1] / (size + 4800 * loss[-1]))
    assert age_standards.erlang_loss(5000, 4800) == approx(loss, rel=1e-8)
    assert age_standards.smallest_pool(4800, 0.99) == next(size for size, lost in enumerate(loss) if lost <= 0.01)


def test_equation_4_against_an_event_simulation():
    random, free, busy, worked = np.random.default_rng(1), list(range(6)), [], np.zeros(6)
    arrivals = random.exponential(1 / 4, 120_000).cumsum()
    for now, length in zip(arrivals, random.exponential(1, len(arrivals)), strict=True):
        while busy and busy[0][0] <= now:
            heapq.heappush(free, heapq.heappop(busy)[1])
        if free:
            newest = heapq.heappop(free)
            worked[newest] += length
            heapq.heappush(busy, (now + length, newest))
    assert worked / arrivals[-1] == approx(age_standards.utilisation(6, 4), abs=0.01)
