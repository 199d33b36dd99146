import numpy as np
import numpy_financial as npf
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import binom

from core import age_standards, continuous_life, economic_life, oil, replacement, reserve
from core.points import points

randoms = st.integers(0, 10**6).map(np.random.default_rng)
rates = st.sampled_from([0.0, 0.01, 0.05, 0.2])


def vehicles(random, count=5, years=12):
    value = random.uniform(1e4, 1e5, (count, 1)) * np.cumprod(random.uniform(0.7, 0.95, (count, years + 1)), axis=1)
    return value, np.cumsum(random.uniform(100, 2000, (count, years)), axis=1)


@given(randoms, rates)
def test_uniform_annual_income_equals_euac(random, rate):
    value, cost = vehicles(random)
    euac = replacement.euac(replacement.marginal_cost(value, cost, rate), rate)
    assert economic_life.uniform_annual_income(value, cost, rate) == approx(euac)
    flows = [value[0, 0], *cost[0, :3], cost[0, 3] - value[0, 4]]
    assert euac[0, 3] == approx(-npf.pmt(rate, 4, npf.npv(rate, flows)))


@given(randoms, rates)
def test_the_best_strategy_is_the_cheapest_year(random, rate):
    cost, study = random.uniform(800, 1200, 8), int(random.integers(1, 9))
    by_year = [npf.npv(rate, [*cost[:kept], *[1000] * (study - kept)]) for kept in range(study + 1)]
    assert replacement.strategies(cost, 1000, rate, study).best_year == (np.argmin(by_year) + 1) % (study + 1)
    assert replacement.keeping_advantage(cost, 1000, rate, study) == approx(
        (by_year[0] - min(by_year[1:])) / (1 + rate)
    )


@given(randoms)
def test_cost_rises_on_both_sides_of_a_continuous_optimum(random):
    curves = continuous_life.Curves(*random.uniform([500, 0.05, 1e4, 0.02], [3000, 0.4, 2.5e4, 0.3], (20, 4)).T)
    best = continuous_life.optimum(3e4, curves)
    assert best.is_interior.all()
    for scale in (0.98, 1.02):
        assert (continuous_life.average_cost(3e4, curves, best.life_years.data * scale) > best.annual_cost).all()


@given(randoms, rates, st.sampled_from([0.01, 7.0, 1000.0]))
def test_scaling_money_moves_no_optimum(random, rate, scale):
    value, cost = vehicles(random)
    for method in (economic_life.uniform_annual_income, economic_life.average_present_cost):
        lives = [economic_life.optimum(method(value * s, cost * s, rate)).life_years.tolist() for s in (1, scale)]
        assert lives[0] == lives[1]
    for estimator in (continuous_life.by_regression, continuous_life.by_mean_ratio):
        lives = [
            continuous_life.optimum(1.1 * value[:, 0] * s, estimator(cost * s, value * s)).life_years.filled(0)
            for s in (1, scale)
        ]
        assert lives[0] == approx(lives[1])


@given(st.integers(1, 200), st.floats(0.2, 2), st.integers(1, 30))
def test_total_use_is_the_same_at_every_replacement_age(size, pressure, life):
    by_rank = age_standards.utilisation(size, pressure * size)
    assert age_standards.use_by_age(by_rank, life).mean() * size == approx(by_rank.sum())
    assert (np.diff(by_rank) <= 1e-9).all()


@given(st.integers(1, 300), st.floats(0.5, 0.999), st.sampled_from([0.8, 0.95, 0.99]))
def test_the_reserve_is_the_fewest_that_meets_the_level(peak, available, level):
    spares = int(reserve.service_level_reserve(peak, available, level))
    assert binom.sf(peak - 1, peak + spares, available) >= level - 1e-9
    assert binom.sf(peak - 1, peak + spares - 1, available) < level


@given(st.integers(1, 80), st.floats(0.6, 0.99), st.floats(10, 2000))
def test_least_cost_reserve_equals_a_search(peak, available, shortage_cost):
    short = [
        np.maximum(peak - np.arange(peak + s + 1), 0) @ binom.pmf(np.arange(peak + s + 1), peak + s, available)
        for s in range(120)
    ]
    assert reserve.expected_shortage(peak, np.arange(120), available) == approx(short, abs=1e-8)
    assert reserve.least_cost_reserve(peak, available, 9000, shortage_cost) == np.argmin(
        9000 * np.arange(120) + 365 * shortage_cost * np.array(short)
    )


def test_observed_reserve_covers_the_stated_share_of_days():
    shares = [0.05] * 94 + [0.2] + [0.5] * 5
    assert reserve.observed_reserve(shares, 0.95, 80) == 20


def test_use_to_limit():
    use = [100, 200, 300]
    assert oil.use_to_limit(use, [[10, 20, 30], [30, 20, 10], [10, 20, 95]], 90).tolist() == [
        approx(600),
        np.inf,
        0,
    ]
    assert oil.use_to_limit(use, [9, 8, 7], 3, is_upper=False) == approx(400)


def test_oil_series_restart_at_a_change_or_a_fall_in_use():
    assert oil.series_starts([10, 20, 5, 8, 9], [0, 0, 0, 1, 0]).tolist() == [True, False, True, False, True]


def test_points_rise_every_fifth():
    assert points([0, 0.19, 0.2, 0.79, 0.8, 3]).tolist() == [1, 1, 2, 4, 5, 5]
