"""Its tables of lives were pictures, so those methods are tested on the bus of Owu and Edokpia."""

import numpy as np
import pytest
from pytest import approx

from core import economic_life, oil, reserve
from core.depreciation import market_value
from core.interest import apparent_rate
from tests.papers.tables import BUS_MAINTENANCE, BUS_VALUES

SOOT = [1.30, 1.50, 1.75, 1.90, 2.50]


def test_equation_1_apparent_rate():
    assert apparent_rate(0.08, 0.04) == approx(0.1232)


def test_section_2_three_depreciations():
    ages = [0, 1, 2, 3, 4]
    assert market_value(1100, 100, 4, ages, "linear") == approx([1100, 850, 600, 350, 100])
    assert market_value(1100, 100, 4, ages, "sum_of_digits") == approx([1100, 700, 400, 200, 100])
    assert market_value(1600, 100, 4, ages) == approx([1600, 800, 400, 200, 100])


def test_equation_5_uniform_annual_income():
    income = economic_life.uniform_annual_income(BUS_VALUES, BUS_MAINTENANCE, 0.1)
    assert income[:4] == approx([1_055_000, 893_571, 880_408, 924_491], abs=0.5)
    assert economic_life.optimum(income).life_years == 3


def test_equation_9_average_cost():
    cost = economic_life.average_cost(BUS_VALUES, BUS_MAINTENANCE)
    assert cost[:4] == approx([605_000, 460_500, 460_333, 522_750], abs=0.5)
    best = economic_life.optimum(cost)
    assert (best.life_years, best.shortest_years, best.longest_years, best.is_at_limit) == (3, 2, 3, False)


def test_equation_12_average_present_cost_is_flagged_at_the_limit():
    cost = economic_life.average_present_cost(BUS_VALUES, BUS_MAINTENANCE, 0.1)
    assert cost[[2, 9]] == approx([729_815, 638_495], abs=0.5)
    assert cost[1] > cost[2] < cost[3]
    assert economic_life.optimum(cost).is_at_limit


def test_section_2_useful_life():
    # Undiscounted, capital recovery is 200 a year, so maintenance must pass 50 + 200.
    assert economic_life.useful_life([1000, 800, 600, 400, 200], [50, 150, 251, 400], 0) == 3
    assert economic_life.useful_life([1000, 800, 600], [50, 250], 0) == 0


def test_equation_13_roi():
    roi = economic_life.roi(1000, [550, 605, 665.5], 0.1)
    assert roi == approx([-500, 0, 500], abs=1e-9)
    assert economic_life.first_year(roi > 1) == 3


@pytest.mark.parametrize(
    ("weight", "printed"), [(0.1, [1.30, 1.32, 1.36, 1.42, 1.53]), (0.9, [1.30, 1.48, 1.72, 1.88, 2.44])]
)
def test_table_5_1_smoothing(weight, printed):
    assert oil.smooth(SOOT, weight) == approx(printed, abs=0.0051)


@pytest.mark.parametrize(("significance", "bound"), [(0.05, 2.2274), (0.2, 1.9831)])
def test_equation_17_upper_bound(significance, bound):
    assert oil.mean_bounds(SOOT, significance)[1] == approx(bound, abs=5e-5)


def test_equation_19_availability():
    assert reserve.availability(45, 5) == approx(0.9)


def test_table_6_1_reserve():
    assert reserve.average_reserve(100, np.arange(5, 35, 5)).round(1).tolist() == [
        1.4,
        2.7,
        4.1,
        5.5,
        6.8,
        8.2,
    ]


def test_equation_23_factor_is_one_at_the_observed_repair_time():
    assert economic_life.repair_time_factor([2, 4, 8], intervals=365 / 4) == approx([0.5, 1, 2])


def test_service_level_reserve():
    assert reserve.service_level_reserve([100, 100, 10], 0.9, [0.95, 0.99, 0.95]).tolist() == [17, 20, 3]
    assert reserve.fieldable([117, 116], 0.9, 0.95).tolist() == [100, 99]


def test_transit_rule():
    assert reserve.transit_rule_reserve([49, 50, 104]).tolist() == [None, 10, 20]
