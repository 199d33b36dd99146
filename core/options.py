"""Other ways to fill a vehicle's place than buying a new one: a lease, a rebuild, and a zero-emission share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Bools, Floats, Ints, pick
from core.interest import apparent_rate, capital_recovery, discount_factor

_ROUNDING = 1e-9
"""A share such as 0.3 of 10 must come to 3, and not to a little more."""


def lease_yearly_cost(monthly_payment: ArrayLike, months: int, rate: float, inflation_rate: float = 0) -> Floats:
    """The level cost, at each year's end and in today's money, of a payment at the start of each month.

    Parameters
    ----------
    monthly_payment : array_like, shape (...)
        It does not rise with prices during the term. [money]
    months : int
        The term. [month]
    rate : float
        The real discount rate. [1/year]
    inflation_rate : float
        The rise in prices. [1/year]

    Returns
    -------
    Floats, shape (...)
        To set against an equivalent uniform annual cost. [money/year]

    Source
    ------
    A standard result: an annuity in advance.

    Examples
    --------
    >>> float(lease_yearly_cost(500, 36, rate=0))
    6000.0
    """
    present_value = discount_factor(apparent_rate(rate, inflation_rate), np.arange(months) / 12).sum()
    return np.asarray(np.multiply(monthly_payment, present_value * capital_recovery(rate, months / 12)))


def break_even_payment(yearly_cost: ArrayLike, months: int, rate: float, inflation_rate: float = 0) -> Floats:
    """The monthly payment at which a lease costs the same as what it takes the place of.

    Parameters
    ----------
    yearly_cost : array_like, shape (...)
        What owning costs a year, less any running cost that leasing would leave to pay. [money/year]
    months : int
        The term. [month]
    rate : float
        The real discount rate. [1/year]
    inflation_rate : float
        The rise in prices. [1/year]

    Returns
    -------
    Floats, shape (...)
        Paid at the start of each month. [money]

    Source
    ------
    The inverse of `lease_yearly_cost`.

    Examples
    --------
    Buy for 40,000, and sell for 12,000 after five years:

    >>> owning = (40_000 - 12_000 / 1.05**5) * capital_recovery(0.05, 5)
    >>> round(float(break_even_payment(owning, 60, rate=0.05)), 2)
    573.52
    """
    return np.asarray(np.divide(yearly_cost, lease_yearly_cost(1, months, rate, inflation_rate)))


class Rebuilding(NamedTuple):
    """Vehicles that could be rebuilt. Times are in years from today.

    Attributes
    ----------
    cost : Floats, shape (vehicles,)
        What the rebuild costs. [money]
    waiting_cost, rebuilt_waiting_cost : Floats, shape (vehicles, years)
        Each coming year's marginal cost less a new one's EUAC: as it is, and once rebuilt. The last repeats. [money]
    first_sale : Floats, shape (vehicles,)
        The soonest that a replacement could come. [year]
    limit, rebuilt_limit : Floats, shape (vehicles,)
        When it reaches its nearer limit: as it is, and once rebuilt. [year]
    """

    cost: Floats
    waiting_cost: Floats
    rebuilt_waiting_cost: Floats
    first_sale: Floats
    limit: Floats
    rebuilt_limit: Floats


class Rebuilt(NamedTuple):
    """What comes of rebuilding each vehicle at some time. All have the shape (vehicles,).

    Attributes
    ----------
    end : Floats
        When it is then best replaced. [year]
    saving : Floats
        The present value of that, over the cheapest course without a rebuild. [money]
    extra_cost : Floats
        Its level yearly cost from the rebuild to the end, less a new one's. NaN if no life is left. [money/year]
    """

    end: Floats
    saving: Floats
    extra_cost: Floats


def rebuild_at(vehicles: Rebuilding, start: Floats, rate: float) -> Rebuilt:
    """Set a rebuild against both keeping the vehicle as it is and replacing it, in whichever year is best.

    Parameters
    ----------
    vehicles : Rebuilding
        See `Rebuilding`.
    start : Floats, shape (vehicles,)
        When each is rebuilt, and that is paid for. [year]
    rate : float
        The real discount rate. [1/year]

    Returns
    -------
    Rebuilt

    Source
    ------
    This project's own, on the marginal costs of Shurrab et al. (2016).
    """
    _, without = _cheapest_end(vehicles.waiting_cost, vehicles.first_sale, vehicles.limit, rate)
    # Nobody rebuilds a vehicle to sell it within the year.
    soonest = np.maximum(np.minimum(start + 1, vehicles.rebuilt_limit), vehicles.first_sale)
    end, until_end = _cheapest_end(
        vehicles.rebuilt_waiting_cost, np.maximum(soonest, start), vehicles.rebuilt_limit, rate
    )
    discount = discount_factor(rate, start)
    after = vehicles.cost * discount + until_end - _cost_until(vehicles.rebuilt_waiting_cost, start, rate)
    has_life = vehicles.rebuilt_limit > start
    yearly = after / discount * capital_recovery(rate, np.where(has_life, end - start, 1))
    saving = without - _cost_until(vehicles.waiting_cost, start, rate) - after
    return Rebuilt(end, saving, np.where(has_life, yearly, np.nan))


def _cost_until(yearly: Floats, time: Floats, rate: float) -> Floats:
    """The present value of some yearly costs, from today to each vehicle's time, or to each of its times."""
    year = np.arange(int(time.max(initial=0)) + 1)
    present = yearly[:, np.minimum(year, yearly.shape[1] - 1)] * discount_factor(rate, year + 1)
    times = time if time.ndim == 2 else time[:, None]
    whole = times.astype(np.int64)
    unspent = np.take_along_axis(present, whole, 1) * (whole + 1 - times)
    return np.asarray(np.take_along_axis(present.cumsum(1), whole, 1) - unspent).reshape(time.shape)


def _cheapest_end(yearly: Floats, soonest: Floats, limit: Floats, rate: float) -> tuple[Floats, Floats]:
    """The time to stop that costs least, and that cost. It is a whole number of years, or one of the two bounds."""
    latest = np.maximum(limit, soonest)
    # The latest come first, so that a tie keeps the vehicle.
    ends = np.clip(np.arange(int(latest.max(initial=0)) + 1, -1, -1), soonest[:, None], latest[:, None])
    costs = _cost_until(yearly, ends.astype(np.float64), rate)
    best = costs.argmin(1)
    return pick(ends, best), pick(costs, best)


def shortfall(purchases: ArrayLike, zero_emission: ArrayLike, share: ArrayLike) -> Ints:
    """How many more of a year's purchases must be zero-emission to meet a share. A part of a vehicle counts as one.

    Parameters
    ----------
    purchases, zero_emission : array_like, shape (...)
        All the vehicles that are bought or leased, and those of them that are zero-emission. [-]
    share : array_like, shape (...)
        The least share, from 0 to 1. [-]

    Returns
    -------
    Ints, shape (...)
        0 where the share is met. [-]

    Source
    ------
    This project's own.

    Examples
    --------
    >>> int(shortfall(purchases=5, zero_emission=1, share=0.5))
    2
    """
    needed = np.ceil(np.multiply(share, purchases) - _ROUNDING)
    return np.asarray(np.maximum(needed - zero_emission, 0)).astype(np.int64)


def cheapest_to_switch(extra_cost: Floats, may_switch: Bools, count: int) -> Ints:
    """The purchases that meet a share at least cost: those whose zero-emission option adds least to a year's cost.

    Parameters
    ----------
    extra_cost : Floats, shape (purchases,)
        Infinite where no such option can do the work. [money/year]
    may_switch : Bools, shape (purchases,)
        It is not zero-emission yet, and nothing fixes its type. [-]
    count : int
        How many are wanted. [-]

    Returns
    -------
    Ints, shape (count or fewer,)
        Their positions. Of two that cost the same, the earlier comes first. [-]

    Source
    ------
    This project's own.

    Examples
    --------
    >>> cheapest_to_switch(np.array([900, np.inf, 200, 500]), np.ones(4, dtype=bool), 2).tolist()
    [2, 3]
    """
    able = np.flatnonzero(may_switch & np.isfinite(extra_cost))
    return able[np.argsort(extra_cost[able], kind="stable")[:count]]
