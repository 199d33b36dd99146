"""Paying for replacements: with cash, from a replacement fund, or with loans.

Budgets are voted in each year's own money, so amounts and rates here are nominal. Purchases and sales fall at the
start of a year, as does a level payment; charges, interest and loan payments at its end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core._checks import checked, checked_rate, counted, yearly
from core.arrays import Floats
from core.interest import capital_recovery, discount_factor

# Accounts are kept in whole cents, so that every year closes exactly.
_CENTS = 100


class Account(NamedTuple):
    """A way of paying, year by year. Each closes at the last balance, plus appropriation, interest and sales, less
    purchases.

    Attributes
    ----------
    appropriation : Floats, shape (years,)
        What must be voted. [money]
    catch_up : Floats, shape (years,)
        The part of that which keeps a fund from going below its minimum. [money]
    interest : Floats, shape (years,)
        Earned by a fund; negative for that paid on loans. [money]
    closing_balance : Floats, shape (years,)
        Held in a fund; negative for debt. [money]
    """

    appropriation: Floats
    catch_up: Floats
    interest: Floats
    closing_balance: Floats


def nominal(amount: ArrayLike, inflation_rate: float, years: ArrayLike) -> Floats:
    """An amount of today in the money of a later day.

    Parameters
    ----------
    amount : array_like, shape (...)
        In today's money. [money]
    inflation_rate : float
        The rise in prices, above -1. [1/year]
    years : array_like, shape (...)
        The time until that day. [year]

    Returns
    -------
    Floats, shape (...)
        In that day's money. [money]

    Source
    ------
    A standard result: compound growth.
    """
    return np.asarray(
        checked("amount", amount) / discount_factor(checked_rate(inflation_rate, "inflation_rate"), years)
    )


def level_charge(needed: ArrayLike, years: ArrayLike, interest_rate: float, balance: ArrayLike = 0.0) -> Floats:
    """What to put by at each year's end to have a replacement's money when it falls due.

    Parameters
    ----------
    needed : array_like, shape (...)
        The price then, less what the outgoing vehicle then brings. [money]
    years : array_like, shape (...)
        Whole years until then, at least 1. [year]
    interest_rate : float
        What the fund earns. [1/year]
    balance : array_like, shape (...)
        What is already held for it. [money]

    Returns
    -------
    Floats, shape (...)
        Negative where the balance will be more than enough. [money/year]

    Source
    ------
    A standard result: the sinking-fund factor.

    Examples
    --------
    With no interest, 1,000 is needed in four years and 200 is held:

    >>> float(level_charge(1000, 4, interest_rate=0, balance=200))
    200.0
    """
    span = counted("years", years, 1)
    short_today = checked("needed", needed) * discount_factor(interest_rate, span) - checked("balance", balance)
    return np.asarray(short_today * capital_recovery(interest_rate, span))


def loan_payment(principal: ArrayLike, loan_rate: float, years: int) -> Floats:
    """The level payment, at each year's end, that repays a loan.

    Parameters
    ----------
    principal : array_like, shape (...)
        What is borrowed. [money]
    loan_rate : float
        The interest on it. [1/year]
    years : int
        The term, at least 1. [year]

    Returns
    -------
    Floats, shape (...)
        The payment. [money/year]

    Source
    ------
    A standard result: the capital recovery factor.
    """
    return np.asarray(checked("principal", principal) * capital_recovery(loan_rate, counted("years", years, 1)))


def fund_account(
    outlay: ArrayLike, charges: ArrayLike, opening_balance: float, interest_rate: float, minimum_balance: float = 0.0
) -> Account:
    """A replacement fund, topped up by the least that keeps it from going below its minimum.

    Parameters
    ----------
    outlay : array_like, shape (years,)
        Purchases less sales. [money]
    charges : array_like, shape (years,)
        What vehicles are charged. [money]
    opening_balance : float
        What the fund holds today. [money]
    interest_rate : float
        What it earns on what is left after each year's purchases. [1/year]
    minimum_balance : float
        The least that it may hold. [money]

    Returns
    -------
    Account
        Exact to the cent.

    Source
    ------
    This project's own.
    """
    spent = _cents(yearly("outlay", outlay))
    paid_in = _cents(yearly("charges", charges, len(spent)))
    rate = checked_rate(interest_rate, "interest_rate")
    balance = _cents(checked("opening_balance", opening_balance))
    least = _cents(checked("minimum_balance", minimum_balance))
    catch_up, interest, closing = np.zeros((3, len(spent)))
    for year in range(len(spent)):
        catch_up[year] = np.maximum(spent[year] + least - balance, 0)
        invested = balance + catch_up[year] - spent[year]
        interest[year] = np.round(invested * rate)
        closing[year] = balance = invested + interest[year] + paid_in[year]
    return Account((paid_in + catch_up) / _CENTS, catch_up / _CENTS, interest / _CENTS, closing / _CENTS)


def level_account(
    outlay: ArrayLike, opening_balance: float, interest_rate: float, inflation_rate: float, minimum_balance: float = 0.0
) -> Account:
    """A fund that is paid the least amount, the same each year in today's money, that keeps it at its minimum or above.

    The payment steps down after the year that binds it.

    Parameters
    ----------
    outlay : array_like, shape (years,)
        Purchases less sales. [money]
    opening_balance : float
        What the fund holds today. [money]
    interest_rate : float
        What it earns on what is left after each year's purchases. [1/year]
    inflation_rate : float
        The rise in prices, and so in the payment. [1/year]
    minimum_balance : float
        The least that it may hold. [money]

    Returns
    -------
    Account
        Exact to the cent. Its appropriation is the payment.

    Source
    ------
    Common practice in public fleets' replacement funds.

    Examples
    --------
    >>> level_account([300, 100, 200], opening_balance=0, interest_rate=0, inflation_rate=0).appropriation
    array([300., 150., 150.])
    """
    spent = _cents(yearly("outlay", outlay))
    rate = checked_rate(interest_rate, "interest_rate")
    balance = _cents(checked("opening_balance", opening_balance))
    least = _cents(checked("minimum_balance", minimum_balance))
    payment, interest, closing = np.zeros((3, len(spent)))
    for year in range(len(spent)):
        ahead = np.arange(len(spent) - year)
        discount = discount_factor(rate, ahead)
        # For each year to come: the money that is lacking by then, and what level payments of 1 would have put in.
        lacking = np.cumsum(spent[year:] * discount) + least * discount - balance
        paid_in = np.cumsum(nominal(discount, inflation_rate, ahead))
        payment[year] = np.round((lacking / paid_in).max(initial=0))
        invested = balance + payment[year] - spent[year]
        interest[year] = np.round(invested * rate)
        closing[year] = balance = invested + interest[year]
    return Account(payment / _CENTS, np.zeros(len(spent)), interest / _CENTS, closing / _CENTS)


def loan_account(outlay: ArrayLike, loan_rate: float, loan_years: int) -> Account:
    """Each year's outlay borrowed, and repaid in level payments.

    Parameters
    ----------
    outlay : array_like, shape (years,)
        Purchases less sales. [money]
    loan_rate : float
        The interest on each loan. [1/year]
    loan_years : int
        The term of each. [year]

    Returns
    -------
    Account
        Exact to the cent. The last balance is the debt that the plan leaves behind.

    Source
    ------
    A standard result: level-payment loans, overlapping.
    """
    borrowed = _cents(yearly("outlay", outlay))
    payment = np.round(loan_payment(borrowed, loan_rate, loan_years))
    years = len(borrowed)
    payments = np.convolve(payment, np.ones(loan_years))[:years]
    # What is still owed on a loan is the present value of the payments to come.
    payments_left = loan_years - np.arange(1, loan_years + 1)
    owed_per_payment = np.append(0, np.cumsum(discount_factor(loan_rate, np.arange(1, loan_years))))[payments_left]
    closing = -np.round(np.convolve(payment, owed_per_payment)[:years])
    interest = np.diff(closing, prepend=0) - payments + borrowed
    return Account(payments / _CENTS, np.zeros(years), interest / _CENTS, closing / _CENTS + 0.0)


def _cents(amount: Floats) -> Floats:
    return np.asarray(np.round(amount * _CENTS))
