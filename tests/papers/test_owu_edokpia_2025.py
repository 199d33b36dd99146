import numpy as np
from pytest import approx

from core import continuous_life as model
from tests.papers.tables import BUS_MAINTENANCE, BUS_VALUES

PRICE = 4_500_000


def rates(curves):
    return np.expm1(curves.beta), -np.expm1(-curves.phi)


def left_side_of_equation_10(curves, t):
    alpha, beta, gamma, phi = curves
    return alpha * np.exp(beta * t) * (t - 1 / beta) + gamma * np.exp(-phi * t) * (1 + phi * t) + alpha / beta


def assert_rises_from_the_start(curves):
    assert not model.optimum(PRICE, curves).is_interior
    assert (np.diff(model.average_cost(PRICE, curves, np.linspace(0.05, 30, 200))) > 0).all()


def test_table_2_2_mean_ratio():
    curves = model.by_mean_ratio(BUS_MAINTENANCE, BUS_VALUES)
    assert rates(curves) == approx((0.3233, 0.0470), abs=5e-5)
    assert_rises_from_the_start(curves)


def test_section_2_7_has_a_misplaced_digit():
    curves = model.from_growth(105_000, 0.33, PRICE, 0.05)
    assert curves.alpha / curves.beta == approx(318_000, abs=500)


def test_table_2_2_ratio_of_logarithms():
    curves = model.by_log_ratio(BUS_MAINTENANCE, BUS_VALUES, cost_unit=1e4, value_unit=1e6)
    assert rates(curves) == approx((0.0813, 0.0382), abs=5e-5)
    assert_rises_from_the_start(curves)


def test_ratio_of_logarithms_depends_on_the_unit():
    assert rates(model.by_log_ratio(BUS_MAINTENANCE, BUS_VALUES, cost_unit=1, value_unit=1))[0] == approx(
        0.020, abs=5e-4
    )


def test_section_2_8_eighteen_months_is_not_a_root():
    curves = model.from_growth(105_000, 0.08, PRICE, 0.04)
    assert curves.alpha == approx(101_011, abs=0.5)
    as_rounded_there = model.Curves(101_009, 0.077, PRICE, 0.041)
    assert left_side_of_equation_10(as_rounded_there, 1.5) - PRICE == approx(1285, abs=1)
    assert_rises_from_the_start(curves)


def test_table_2_1_regression():
    curves = model.by_regression(BUS_MAINTENANCE, BUS_VALUES)
    assert (curves.alpha, curves.gamma) == approx((127_944, 4_223_190), abs=0.5)
    assert (curves.beta, curves.phi) == approx((0.23185, 0.05012), abs=5e-6)
    best = model.optimum(PRICE, curves)
    assert float(best.life_years) == approx(3.582, abs=5e-4)
    assert float(best.annual_cost) == approx(470_463, abs=0.5)
    assert left_side_of_equation_10(curves, float(best.life_years)) == approx(PRICE)


def test_fit_error_is_zero_for_the_curves_own_history():
    curves = model.from_growth(100, 0.2, 1000, 0.1)
    cost, value = 100 * 1.2 ** np.arange(5), 1000 * 0.9 ** np.arange(6)
    assert model.fit_error(curves, cost, value) == approx((0, 0), abs=1e-12)
    assert model.fit_error(curves, 2 * cost, value)[0] == approx(0.5)


def test_elasticities_match_solving_again():
    curves = model.by_regression(BUS_MAINTENANCE, BUS_VALUES)
    life = float(model.optimum(PRICE, curves).life_years)
    for name, elasticity in model.elasticities(PRICE, curves, life).items():
        moved = (
            model.optimum(PRICE * 1.0001, curves)
            if name == "purchase_price"
            else model.optimum(PRICE, curves._replace(**{name: getattr(curves, name) * 1.0001}))
        )
        assert (float(moved.life_years) / life - 1) / 0.0001 == approx(elasticity, rel=0.01)
