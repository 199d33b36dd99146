"""The time value of money. Costs fall at the end of their year."""

import numpy as np
from numpy.typing import ArrayLike

from core._checks import checked, checked_rate
from core.arrays import Floats

# A rate this small counts as zero, where the annuity formula is 0 / 0.
_NEGLIGIBLE_RATE = 1e-12


def apparent_rate(discount_rate: float, inflation_rate: float) -> float:
    """The rate that discounts costs stated in the money of their day.

    Parameters
    ----------
    discount_rate : float
        The real rate, above -1. [1/year]
    inflation_rate : float
        The rise in prices, above -1. [1/year]

    Returns
    -------
    float
        The apparent, or nominal, rate. [1/year]

    Source
    ------
    Reserve-fleet paper (2017), eq. 1.
    """
    real = checked_rate(discount_rate, "discount_rate")
    inflation = checked_rate(inflation_rate, "inflation_rate")
    return real + inflation + real * inflation


def discount_factor(rate: float, years: ArrayLike) -> Floats:
    """What 1, paid after `years`, is worth today.

    Parameters
    ----------
    rate : float
        The discount rate, above -1. [1/year]
    years : array_like, shape (...)
        The time until the payment. [year]

    Returns
    -------
    Floats, shape (...)
        `(1 + rate) ** -years`. [-]

    Source
    ------
    A standard result: the factor P/F in Shurrab et al. (2016), eq. 5.
    """
    return np.asarray((1 + checked_rate(rate)) ** -checked("years", years))


def capital_recovery(rate: float, years: ArrayLike) -> Floats:
    """The level yearly payment over `years` that is worth 1 today.

    Parameters
    ----------
    rate : float
        The discount rate, above -1. [1/year]
    years : array_like, shape (...)
        How long the payments run, above 0. [year]

    Returns
    -------
    Floats, shape (...)
        `rate / (1 - (1 + rate) ** -years)`, or `1 / years` at a rate of zero. [1/year]

    Source
    ------
    A standard result: the factor A/P in Shurrab et al. (2016), eq. 5.

    Examples
    --------
    A loan of 40,000 over five years at 4.5%:

    >>> round(40_000 * float(capital_recovery(0.045, 5)), 2)
    9111.67
    """
    rate = checked_rate(rate)
    span = checked("years", years, above=0)
    if abs(rate) < _NEGLIGIBLE_RATE:
        return np.asarray(1 / span)
    return np.asarray(rate / -np.expm1(-span * np.log1p(rate)))
