import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from core.outliers import yearly_ceiling
from core.policy import Places, extra_yearly_cost, learning_gain
from core.resale import ResaleCurve, default_curve, fit_resale_curve
from core.resale_bends import BentCurve, fit_bends
from core.survival import kaplan_meier, retired_by


def test_many_sales_give_their_own_curve_and_none_give_the_prior():
    random = np.random.default_rng(0)
    age = random.uniform(1, 12, 4000)
    wear = age * random.lognormal(0, 0.4, 4000)
    share = 0.6 * np.exp(-0.14 * age - 0.03 * wear + random.normal(0, 0.3, 4000))
    assert fit_resale_curve(age, wear, share, default_curve()) == approx((0.6, 0.14, 0.03), abs=0.015)
    assert fit_resale_curve([], [], [], default_curve()) == approx(default_curve())


@given(st.lists(st.tuples(st.floats(0, 30), st.floats(0, 60), st.floats(0, 1.2)), min_size=1, max_size=20))
def test_whatever_the_sales_value_falls_from_the_first_day(sales):
    curve = fit_resale_curve(*zip(*sales, strict=True), default_curve())
    assert curve.share(0, 0) <= 0.9 + 1e-9
    assert curve.share(5, 10) <= curve.share(5, 5) < curve.share(4, 5)


@given(st.floats(1, 40), st.floats(0.005, 1))
def test_a_set_value_is_a_point_on_the_curve(age, share):
    assert ResaleCurve(0.7, 0.1, 0.06).through(age, share).share(age, age) == approx(share)


def bent_to(truth, ages):
    random = np.random.default_rng(0)
    age = random.uniform(*ages, 3000)
    share = truth(age) * random.lognormal(-0.02, 0.2, 3000)
    return fit_bends(age, age, share, fit_resale_curve(age, age, share, default_curve()))


def test_values_that_fall_slowly_then_fast_then_level_off_are_followed():
    def truth(age):
        return 0.07 + 0.68 / (1 + (age / 6) ** 3)

    curve = bent_to(truth, (1, 18))
    ages = np.arange(3, 18)
    assert curve.share(ages, ages) == approx(truth(ages), rel=0.12)
    assert curve.straight.share(ages, ages) != approx(truth(ages), rel=0.12)


def test_straight_values_or_few_sales_give_no_bend_and_old_sales_do_not_raise_young_values():
    assert bent_to(lambda age: 0.7 * np.exp(-0.16 * age), (1, 18)).steepness == approx([1] * 4, abs=0.06)
    assert fit_bends([3, 9, 14], [3, 9, 14], [0.6, 0.1, 0.1], default_curve()) == BentCurve(default_curve())
    assert bent_to(lambda age: 0.12 + 0 * age, (10, 16)).share(1, 1) < 0.65


@given(st.floats(1, 40), st.floats(0.005, 1), st.tuples(*[st.floats(0.25, 3)] * 4))
def test_a_set_value_is_a_point_on_a_bent_curve(age, share, steepness):
    assert BentCurve(default_curve(), steepness).through(age, share).share(age, age) == approx(share)


def test_the_gain_from_learning_against_a_search_over_every_threshold():
    """Two lives, no interest, and records that show all: a vehicle is kept a second year if its factor is low."""
    factor = stats.lognorm(0.3, scale=np.exp(-(0.3**2) / 2)).ppf((np.arange(2000) + 0.5) / 2000)
    kept = factor[None] < factor[:, None]
    yearly = (900 + 100 * factor + kept * 1000 * factor).mean(1) / (1 + kept.mean(1))
    [gain] = learning_gain(np.array([[1000.0, 1000]]), np.array([[100.0, 1000]]), 0.3, 1e-6, 0)
    assert gain == approx(1000 - yearly.min(), rel=0.05)


def test_the_default_is_near_or_below_seattles_auctions():
    """Medians for vehicles other than patrol cars, at the middle of each band of ages with over forty sales."""
    ages = np.array([7, 10, 13])
    ratio = default_curve().share(ages, ages) / [0.23, 0.20, 0.17]
    assert (ratio < 1.02).all() and (ratio > 0.5).all()


def test_kaplan_meier_equals_scipys():
    random = np.random.default_rng(1)
    life, watched = random.weibull(4, 300) * 10, random.uniform(0, 20, 300)
    last_seen, is_retired = np.minimum(life, watched), life <= watched
    ages, surviving = kaplan_meier(np.zeros(300), last_seen, is_retired)
    expected = stats.ecdf(stats.CensoredData.right_censored(last_seen, ~is_retired)).sf
    assert surviving == approx(expected.evaluate(ages))


def test_late_entry_recovers_the_true_life():
    """Three years of retirements, from vehicles of every age. Those that went earlier left no trace."""
    random = np.random.default_rng(2)
    life, entry = random.weibull(3, 20_000) * 10, random.uniform(-3, 25, 20_000)
    seen = life > entry
    life, entry = life[seen], entry[seen]
    found = retired_by(0.9, np.maximum(entry, 0), np.minimum(life, entry + 3), life <= entry + 3)
    assert found == approx(10 * np.log(10) ** (1 / 3), rel=0.03)


def test_a_few_wrecks_show_no_limit():
    ages = np.array([0.5, 1, 1.5, 2, 2.5, *np.linspace(1, 5, 40)])
    assert retired_by(0.9, np.zeros(45), ages, np.arange(45) < 5) is None


def test_a_ceiling_spares_repairs_that_recur_but_not_a_typo():
    amounts = np.array([*np.linspace(200, 1500, 200), 8500, 9000, 9200, 9900, 1_234_567])
    assert 9900 < yearly_ceiling(amounts) < 50_000
    assert yearly_ceiling(amounts[:201], credible=15_000) == 15_000


def test_a_rules_cost_by_hand():
    """With no interest and three years, a cost is a third of a plain sum."""
    places = Places(
        age_years=np.array([1.0]),
        lifetime_use=np.array([30.0]),
        yearly_use=np.array([30.0]),
        years_left=np.array([2]),
        advised_years=np.array([1]),
        excess_cost=np.array([[-90.0, 60]]),
        excess_euac=np.array([[300.0, 0, 15]]),
    )
    found = extra_yearly_cost(places, np.array([1.0, 2, 3]), np.array([np.inf, 60]), rate=0)
    assert found == approx(np.array([[90 + 3 * 300] * 2, [0, 0], [60 + 15, 0]]) / 3)
