import numpy as np
from pytest import approx

from core import replacement
from core.depreciation import market_value
from core.regression import fit_line, rolling_trend
from tests.papers import tables as t


def unrounded(defender_costs, defender_days):
    new = replacement.cost_with_downtime(t.TABLE_5_COSTS, t.TABLE_5_DAYS, 23, 0.25)
    least = replacement.euac(
        replacement.marginal_cost(market_value(8500, 1850, 13, np.arange(14)), new, 0.1), 0.1
    ).min()
    old = replacement.cost_with_downtime(defender_costs, defender_days, 23, 0.25)
    return least, replacement.strategies(
        replacement.marginal_cost(market_value(4000, 1850, 6, np.arange(7)), old, 0.1), least, 0.1
    )


def test_table_2_forecast_is_a_rolling_trend():
    assert rolling_trend(t.PICKUP_COSTS, 6).round().tolist() == t.TABLE_2_COSTS
    intercept, slope = fit_line(np.arange(7), t.PICKUP_COSTS)
    assert abs(intercept + 12 * slope - t.TABLE_2_COSTS[-1]) > 100


def test_tables_2_and_3_values_are_up_to_10_below_declining_balance():
    for printed, life in ((t.TABLE_2_VALUES, 6), (t.TABLE_7_VALUES, 13)):
        assert market_value(printed[0], 1850, life, np.arange(life + 1)) - printed == approx(5, abs=5.5)


def test_table_4_down_days():
    assert rolling_trend(t.PICKUP_DOWN_DAYS, 6).round().tolist() == t.TABLE_4_DAYS


def test_table_4_unavailability_cost():
    assert replacement.unavailability_cost(t.TABLE_4_DAYS, t.TABLE_4_COSTS, 23) == approx(
        [455, 506, 557, 585, 624, 594], abs=1
    )


def test_table_5_unavailability_cost():
    printed = [103, 104, 123, 185, 468, 336, 422, 594, 547, 617, 744, 703, 1094]
    assert replacement.unavailability_cost(t.TABLE_5_DAYS, t.TABLE_5_COSTS, 23) == approx(printed, abs=1)


def test_tables_6_and_7_costs_with_downtime():
    assert replacement.cost_with_downtime(t.TABLE_4_COSTS, t.TABLE_4_DAYS, 23, 0.25) == approx(
        [1293, 1413, 1524, 1656, 1850, 1976], abs=1
    )
    assert replacement.cost_with_downtime(t.TABLE_5_COSTS, t.TABLE_5_DAYS, 23, 0.25) == approx(t.TABLE_7_COSTS, abs=1)


def test_table_7_euac():
    euac = replacement.euac(replacement.marginal_cost(t.TABLE_7_VALUES, t.TABLE_7_COSTS, 0.1), 0.1)
    assert euac.argmin() + 1 == 8
    assert euac[[6, 7]] == approx([2342.76, 2342.43], abs=0.005)


def test_table_8_marginal_cost():
    cost = replacement.marginal_cost(t.TABLE_2_VALUES, [1293, 1413, 1524, 1656, 1850, 1976], 0.1)
    assert cost == approx([2177, 2190, 2207, 2257, 2378, 2435], abs=0.5)


def test_table_8_strategies():
    found = replacement.strategies([2177, 2190, 2207, 2257, 2378, 2435], 2342, 0.1)
    assert found.fwca[3:] == approx([29.75, 132.6, 93])
    assert found.is_acceptable.tolist() == [False, False, False, False, True, True]
    assert found.best_year == 5


def test_table_4_with_nothing_rounded():
    least, found = unrounded(t.TABLE_4_COSTS, t.TABLE_4_DAYS)
    assert least == approx(2341.55, abs=0.005)
    assert found.fwca[4:] == approx([138.8, 99.0], abs=0.05)


def test_table_2_from_raw_history_says_keep():
    _, found = unrounded(rolling_trend(t.PICKUP_COSTS, 6), rolling_trend(t.PICKUP_DOWN_DAYS, 6))
    assert found.best_year == 0
    assert found.fwca[5] == approx(-42, abs=1)


def test_equation_2_never_makes_downtime_a_saving():
    assert replacement.unavailability_cost(30, 50_000, [0, 23]).tolist() == [0, 0]
