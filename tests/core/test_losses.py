"""Losses, against figures worked by hand from the published rates."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from core import losses


@pytest.mark.parametrize(
    ("curve", "percents"),
    [
        ("car", {0: 1.2, 5: 2.0, 10: 5.5, 12: 7.5, 15: 13.7, 18: 21.6, 40: 21.6}),
        ("pickup", {0: 2.2, 5: 2.4, 10: 6.8, 15: 9.0, 18: 12.2}),
        ("heavy truck", {0: 0.8, 5: 0.8, 10: 1.7, 12: 2.0}),
    ],
)
def test_the_published_rates(curve, percents):
    assert 100 * losses.loss_rate(list(percents), curve) == approx(list(percents.values()))


def test_waiting_with_a_ten_year_old_car():
    old, new = losses.loss_rate([10, 0], "car")
    assert losses.gap_cost(old, new, 365 / 2, 120) == approx(942, abs=0.5)


def test_the_contingency_of_cars_and_buses():
    assert losses.contingency(np.repeat([40_000, 550_000], [100, 10]), np.repeat([0.02, 0.017], [100, 10])) == approx(
        173_500
    )


@given(st.integers(0, 500), st.floats(0.1, 500))
def test_a_fleets_own_record_moves_the_rates_only_part_of_the_way(seen, expected):
    low, high = sorted([1, seen / expected])
    assert low - 1e-9 <= losses.loss_factor(seen, expected) <= high + 1e-9


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="curve"):
        losses.loss_rate(3, "barge")
    with pytest.raises(ValueError, match="rate must be at most 1"):
        losses.gap_cost(5.5, 0.012, 100, 100)
