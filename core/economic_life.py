"""Economic life by whole years, from the reserve-fleet paper (2017) and its companion.

`market_value` starts with the purchase price and so has one value more than `running_cost`.
Element n - 1 of a curve is the figure for replacing after n years.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core._checks import checked, counted, yearly
from core.arrays import Bools, Floats, Ints, pick
from core.interest import capital_recovery, discount_factor

# The paper's d in eqs. 23-25, which has no leap days.
_PAPER_YEAR_DAYS = 365
# Costs within 1% of each other are closer than a forecast can tell apart.
_DEFAULT_TOLERANCE = 0.01


def _years(curve: Floats) -> Ints:
    """1, 2, ... for each year of a curve."""
    return np.arange(1, curve.shape[-1] + 1)


def present_cost(market_value: ArrayLike, running_cost: ArrayLike, rate: float) -> Floats:
    """Purchase, plus running costs, less resale, all discounted.

    Parameters
    ----------
    market_value : array_like, shape (..., years + 1)
        The price, then the value at the end of each year. [money]
    running_cost : array_like, shape (..., years)
        Maintenance and operating cost, paid at the end of each year. [money/year]
    rate : float
        The discount rate. [1/year]

    Returns
    -------
    Floats, shape (..., years)
        The present cost of one life of 1, 2, ... years. [money]

    Source
    ------
    Reserve-fleet paper (2017), eq. 4.
    """
    running = yearly("running_cost", running_cost)
    value = yearly("market_value", market_value, running.shape[-1] + 1)
    discount = discount_factor(rate, _years(running))
    return value[..., :1] + np.cumsum(running * discount, axis=-1) - value[..., 1:] * discount


def uniform_annual_income(market_value: ArrayLike, running_cost: ArrayLike, rate: float) -> Floats:
    """The level yearly sum that pays for the vehicle. It equals `replacement.euac`.

    Parameters
    ----------
    market_value : array_like, shape (..., years + 1)
        The price, then the value at the end of each year. [money]
    running_cost : array_like, shape (..., years)
        Maintenance and operating cost, paid at the end of each year. [money/year]
    rate : float
        The discount rate. [1/year]

    Returns
    -------
    Floats, shape (..., years)
        The annuity of `present_cost`, for a life of 1, 2, ... years. [money/year]

    Source
    ------
    Reserve-fleet paper (2017), eqs. 5-6.

    Examples
    --------
    One year at 10%: 1,100 with interest, less 700 from the sale, and 100 to run.

    >>> uniform_annual_income([1000, 700], [100], rate=0.10).round(2)
    array([500.])
    """
    cost = present_cost(market_value, running_cost, rate)
    return cost * capital_recovery(rate, _years(cost))


def average_cost(market_value: ArrayLike, running_cost: ArrayLike) -> Floats:
    """Total cost per year, with no discounting.

    Parameters
    ----------
    market_value : array_like, shape (..., years + 1)
        The price, then the value at the end of each year. [money]
    running_cost : array_like, shape (..., years)
        Maintenance and operating cost in each year. [money/year]

    Returns
    -------
    Floats, shape (..., years)
        The average over a life of 1, 2, ... years. [money/year]

    Source
    ------
    Reserve-fleet paper (2017), eqs. 7-9.

    Examples
    --------
    Two years lose 500 of value and cost 300 to run.

    >>> average_cost([1000, 700, 500], [100, 200])
    array([400., 400.])
    """
    return uniform_annual_income(market_value, running_cost, 0.0)


def average_present_cost(market_value: ArrayLike, running_cost: ArrayLike, rate: float) -> Floats:
    """Present cost per year. It shrinks late costs twice, so it often falls to the last year.

    Parameters
    ----------
    market_value : array_like, shape (..., years + 1)
        The price, then the value at the end of each year. [money]
    running_cost : array_like, shape (..., years)
        Maintenance and operating cost, paid at the end of each year. [money/year]
    rate : float
        The discount rate. [1/year]

    Returns
    -------
    Floats, shape (..., years)
        `present_cost` over the life, for a life of 1, 2, ... years. [money/year]

    Source
    ------
    Reserve-fleet paper (2017), eqs. 10-12.
    """
    cost = present_cost(market_value, running_cost, rate)
    return cost / _years(cost)


def first_year(holds: Bools) -> Ints:
    """The first year in which a condition holds.

    Parameters
    ----------
    holds : Bools, shape (..., years)
        Whether it holds in each year. [-]

    Returns
    -------
    Ints, shape (...)
        The year, from 1; 0 where it never holds. [year]

    Source
    ------
    A standard array operation.
    """
    return np.asarray((holds.argmax(-1) + 1) * holds.any(-1))


def useful_life(market_value: ArrayLike, maintenance_cost: ArrayLike, rate: float) -> Ints:
    """The first year whose maintenance exceeds a new vehicle's first, plus its capital recovery.

    Parameters
    ----------
    market_value : array_like, shape (..., years + 1)
        The price, then the value at the end of each year. [money]
    maintenance_cost : array_like, shape (..., years)
        Maintenance in each year of life. [money/year]
    rate : float
        The discount rate. [1/year]

    Returns
    -------
    Ints, shape (...)
        The year, from 1; 0 where there is none. [year]

    Source
    ------
    Reserve-fleet paper (2017), section 2, which gives the rule in words. Taking the capital recovery of
    a new vehicle kept for the same number of years is this project's reading.
    """
    maintenance = yearly("maintenance_cost", maintenance_cost)
    capital = uniform_annual_income(market_value, np.zeros_like(maintenance), rate)
    return first_year(maintenance > maintenance[..., :1] + capital)


def roi(purchase_price: ArrayLike, cash_flow: ArrayLike, rate: float) -> Floats:
    """Return on investment: discounted cash flow to date, less the price. A sum of money, not a ratio.

    Parameters
    ----------
    purchase_price : array_like, shape (...)
        The price when new. [money]
    cash_flow : array_like, shape (..., years)
        Revenue less running cost, at the end of each year. [money/year]
    rate : float
        The discount rate. [1/year]

    Returns
    -------
    Floats, shape (..., years)
        The return after 1, 2, ... years. [money]

    Source
    ------
    Reserve-fleet paper (2017), eq. 13.
    """
    flow = yearly("cash_flow", cash_flow)
    price = checked("purchase_price", purchase_price, least=0)
    return np.cumsum(flow * discount_factor(rate, _years(flow)), axis=-1) - price[..., None]


def repair_time_factor(mttr_days: ArrayLike, intervals: ArrayLike) -> Floats:
    """The factor by which repair time scales maintenance cost.

    Parameters
    ----------
    mttr_days : array_like, shape (...)
        Mean time to repair. [day]
    intervals : array_like, shape (...)
        The paper's t, which it leaves open. `365 / MTTR` makes the factor 1 at that MTTR. [-]

    Returns
    -------
    Floats, shape (...)
        `intervals * mttr_days / 365`. [-]

    Source
    ------
    Reserve-fleet paper (2017), the term `t * MTTR / d` of eqs. 23-25.
    """
    return checked("intervals", intervals, above=0) * checked("mttr_days", mttr_days, least=0) / _PAPER_YEAR_DAYS


class Optimum(NamedTuple):
    """The cheapest life, and how flat the cost is around it.

    Attributes
    ----------
    life_years : Ints, shape (...)
        The life with the least annual cost. [year]
    annual_cost : Floats, shape (...)
        That least cost. [money/year]
    shortest_years, longest_years : Ints, shape (...)
        The ends of the unbroken range of lives whose cost is within the tolerance of the least. [year]
    is_at_limit : Bools, shape (...)
        The least cost is in the last year allowed, so the limit decided and not the costs. [-]

    Source
    ------
    See `optimum`.
    """

    life_years: Ints
    annual_cost: Floats
    shortest_years: Ints
    longest_years: Ints
    is_at_limit: Bools


def optimum(
    annual_cost: ArrayLike, max_life_years: ArrayLike | None = None, tolerance: float = _DEFAULT_TOLERANCE
) -> Optimum:
    """The life with the least annual cost; the shorter one in a tie.

    Parameters
    ----------
    annual_cost : array_like, shape (..., years)
        The cost of a life of 1, 2, ... years, by any of the methods. [money/year]
    max_life_years : array_like of int, shape (...), optional
        The longest life allowed. By default, and at most, the length of the curve. [year]
    tolerance : float, default 0.01
        How far above the least a cost may be, as a share of it, and still count as near. [-]

    Returns
    -------
    Optimum
        The life, its cost and the range of near lives, each of shape (...).

    Source
    ------
    The minimum of reserve-fleet paper (2017), eqs. 9 and 12. The range and the flag are this project's own.
    """
    cost = yearly("annual_cost", annual_cost)
    years = _years(cost)
    allowed_years = counted("max_life_years", len(years) if max_life_years is None else max_life_years, 1)
    limit = np.minimum(allowed_years, len(years))
    cost = np.where(years <= limit[..., None], cost, np.inf)
    life = cost.argmin(-1) + 1
    least = pick(cost, life - 1)

    near_enough = least + checked("tolerance", tolerance, least=0) * np.abs(least)
    is_dearer = cost > near_enough[..., None]
    dearer_before = np.where(is_dearer & (years < life[..., None]), years, 0).max(-1)
    dearer_after = np.where(is_dearer & (years > life[..., None]), years, len(years) + 1).min(-1)
    return Optimum(
        life_years=life,
        annual_cost=least,
        shortest_years=dearer_before + 1,
        longest_years=dearer_after - 1,
        is_at_limit=life == limit,
    )
