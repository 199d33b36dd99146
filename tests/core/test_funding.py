"""Expected values are worked by hand from the standard formulas, or come from numpy-financial."""

import numpy as np
import numpy_financial as npf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from core import funding

AMOUNTS = st.lists(st.integers(-(10**6), 10**9).map(lambda cents: cents / 100), min_size=1, max_size=12)
RATES = st.sampled_from([0, 0.02, 0.045, 0.3])


def test_a_van_of_40_000():
    price = funding.nominal(40_000, 0.03, 8)
    assert price == approx(50_670.80, abs=0.005)
    assert funding.level_charge(0.85 * price, 8, 0.02) == approx(5_018.10, abs=0.005)
    assert funding.level_charge(0.85 * price, 8, 0.02, balance=10_000) == approx(3_653.00, abs=0.005)
    assert funding.loan_payment(40_000, 0.045, 5) == approx(9_111.67, abs=0.005)


def test_a_loan_is_the_textbook_schedule():
    account = funding.loan_account([40_000, 0, 0, 0, 0, 0], 0.045, 5)
    assert account.appropriation.tolist() == [9_111.67] * 5 + [0]
    assert account.interest[:5] == approx(npf.ipmt(0.045, np.arange(1, 6), 5, 40_000), abs=0.03)
    assert account.closing_balance[4:].tolist() == [0, 0]


def test_a_backlog_needs_a_catch_up():
    account = funding.fund_account([100, 0, 90], [30, 30, 30], opening_balance=40, interest_rate=0.1)
    assert account.catch_up.tolist() == [60, 0, 27]
    assert account.closing_balance.tolist() == [30, 63, 30]


@given(AMOUNTS, RATES, st.integers(1, 8))
def test_every_year_closes_to_the_cent(outlay, rate, term):
    fund = funding.fund_account(outlay, np.full(len(outlay), 1234.56), 500, rate)
    assert (fund.closing_balance >= 0).all()
    for account, opening in ((fund, 500), (funding.loan_account(outlay, rate, term), 0)):
        change = account.appropriation + account.interest - outlay
        assert np.diff(account.closing_balance, prepend=opening) == approx(change, abs=1e-4)


@pytest.mark.parametrize(
    ("outlay", "opening", "payments"), [([100, 300, 200], 50, [183.33] * 3), ([300, 100, 200], 0, [300, 150, 150])]
)
def test_the_level_payment_steps_down_after_the_year_that_binds_it(outlay, opening, payments):
    assert funding.level_account(outlay, opening, 0, 0).appropriation == approx(payments, abs=0.0101)


@pytest.mark.parametrize("seed", range(20))
def test_the_level_payment_is_the_least_that_keeps_the_minimum(seed):
    random = np.random.default_rng(seed)
    outlay = random.uniform(-1e5, 1e6, 8).round(2)
    opening, least = random.choice([0, 2e5, 3e6], 2)
    account = funding.level_account(outlay, opening, 0.02, 0.03, least)

    def lowest_balance(first_payment):
        balance, lowest = opening, np.inf
        for year, spent in enumerate(outlay):
            balance += first_payment * 1.03**year - spent
            lowest = min(lowest, balance)
            balance *= 1.02
        return lowest

    first = account.appropriation[0]
    assert lowest_balance(first + 0.01) >= least and (first == 0 or lowest_balance(first - 0.01) < least)
    assert (np.diff(account.appropriation / 1.03 ** np.arange(8)) < 0.05).all()
    assert (account.closing_balance - account.interest >= least - 1e-6).all()
    change = account.appropriation + account.interest - outlay
    assert np.diff(account.closing_balance, prepend=opening) == approx(change, abs=1e-6)


def test_a_fund_of_charges_is_topped_up_to_its_minimum():
    assert funding.fund_account([100, 0], [10, 10], 120, 0, minimum_balance=50).catch_up.tolist() == [30, 0]
