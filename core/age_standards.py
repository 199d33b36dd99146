"""Replacement ages for a pool in which the newest free vehicle is taken first: Wagner (2010).

`load` is the mean number of vehicles that requests would keep busy if none were turned away.
A vehicle's rank is its place in the pool by age, newest first.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from core._checks import checked, counted, yearly
from core.arrays import Floats, ratio
from core.economic_life import uniform_annual_income

RunningCost = Callable[[Floats, Floats], Floats]
"""Yearly cost from the year's use and the lifetime use at its end, with age along the last axis."""

# A pool this many standard deviations of demand above the load turns next to no request away.
_AMPLE_DEVIATIONS = 10
# Added to that for small loads, whose tail is longer than their standard deviation suggests.
_AMPLE_EXTRA_VEHICLES = 20
# The lightest load tried, per vehicle: nearly all the work falls on the few newest.
_LEAST_LOAD_PER_VEHICLE = 0.05
# The heaviest: every vehicle is nearly always busy, so a heavier one would look the same.
_MOST_LOAD_PER_VEHICLE = 4.0
# Each round of the search keeps two of this grid's twelve steps, a sixth of the range.
_LOADS_PER_ROUND = 13
# So this many rounds find the load to better than 0.01%.
_LOAD_SEARCH_ROUNDS = 6


def erlang_loss(vehicles: int, load: ArrayLike) -> Floats:
    """The share of requests turned away by pools of each size up to `vehicles`.

    The sum is accumulated in logarithms, so it holds for any size of pool.

    Parameters
    ----------
    vehicles : int
        The largest pool, at least 1. [vehicles]
    load : array_like, shape (...)
        The rate of requests times their mean length, above 0. [vehicles]

    Returns
    -------
    Floats, shape (..., vehicles + 1)
        The share lost by pools of 0, 1, ... `vehicles`. [-]

    Source
    ------
    Wagner (2010), eq. 3: Erlang's loss formula.
    """
    size = np.arange(int(counted("vehicles", vehicles, 1)) + 1)
    log_terms = size * np.log(checked("load", load, above=0))[..., None] - scipy.special.gammaln(size + 1)
    return np.asarray(np.exp(log_terms - np.logaddexp.accumulate(log_terms, axis=-1)))


def utilisation(vehicles: int, load: ArrayLike) -> Floats:
    """The share of time that the newest, second newest, ... vehicle is busy.

    Parameters
    ----------
    vehicles : int
        The size of the pool, at least 1. [vehicles]
    load : array_like, shape (...)
        The rate of requests times their mean length, above 0. [vehicles]

    Returns
    -------
    Floats, shape (..., vehicles)
        The share for each rank, from 0 to 1. [-]

    Source
    ------
    Wagner (2010), eq. 4.
    """
    request_share = -np.diff(erlang_loss(vehicles, load))
    return np.asarray(np.clip(request_share * np.asarray(load)[..., None], 0, 1))


def smallest_pool(load: float, request_share: float) -> int:
    """The fewest vehicles that meet this share of requests.

    Parameters
    ----------
    load : float
        The rate of requests times their mean length, above 0. [vehicles]
    request_share : float
        The share of requests that must find a vehicle, between 0 and 1. [-]

    Returns
    -------
    int
        The size of the pool. [vehicles]

    Source
    ------
    A standard use of Erlang's loss formula, which is Wagner (2010), eq. 3.

    Examples
    --------
    At a load of 1, two vehicles meet 80% of requests, and three meet 94%.

    >>> smallest_pool(load=1.0, request_share=0.9)
    3
    """
    lost_share = 1 - float(checked("request_share", request_share, above=0, below=1))
    demand = float(checked("load", load, above=0))
    ample_pool = int(demand + _AMPLE_DEVIATIONS * demand**0.5) + _AMPLE_EXTRA_VEHICLES
    return int((erlang_loss(ample_pool, demand) <= lost_share).argmax())


def _mean_use(use_by_rank: Floats, first: Floats, count: Floats) -> Floats:
    """Mean use of `count` ranks from `first`, fractions of a rank included."""
    ranks = np.arange(len(use_by_rank) + 1)
    total = np.concatenate([[0], np.cumsum(use_by_rank)])
    return ratio(np.interp(first + count, ranks, total) - np.interp(first, ranks, total), count)


def use_by_age(use_by_rank: ArrayLike, life_years: int) -> Floats:
    """Yearly use at each age when every age holds an equal share of the pool. The total stays the same.

    Parameters
    ----------
    use_by_rank : array_like, shape (vehicles,)
        Yearly use, from the newest vehicle to the oldest. [use/year]
    life_years : int
        The age at replacement, at least 1. It need not divide the number of vehicles. [year]

    Returns
    -------
    Floats, shape (life_years,)
        One vehicle's use in each year of its life. [use/year]

    Source
    ------
    Wagner (2010): the even-distribution case, as in Tables 8 and 10.
    """
    life = int(counted("life_years", life_years, 1))
    use = checked("use_by_rank", yearly("use_by_rank", use_by_rank), least=0)
    first_rank = np.arange(life) * len(use) / life
    return _mean_use(use, first_rank, np.full(life, len(use) / life))


def use_by_age_group(use_by_rank: ArrayLike, age_groups: ArrayLike) -> Floats:
    """Yearly use of each age group at each age of its life, where groups are uneven.

    Parameters
    ----------
    use_by_rank : array_like, shape (vehicles,)
        Yearly use, from the newest vehicle to the oldest. [use/year]
    age_groups : array_like, shape (life,)
        The number aged 1, 2, ... today, adding up to the pool. A group keeps its size when it is
        replaced. [vehicles]

    Returns
    -------
    Floats, shape (life, life)
        One vehicle's use, by group (rows) and age (columns); 0 for an empty group. [use/year]

    Source
    ------
    Wagner (2010): the general case, as in Table 4.
    """
    use = checked("use_by_rank", yearly("use_by_rank", use_by_rank), least=0)
    sizes = checked("age_groups", yearly("age_groups", age_groups), least=0)
    if not np.isclose(sizes.sum(), len(use)):
        raise ValueError("age_groups must add up to the number of vehicles in use_by_rank")
    ages = np.arange(len(sizes))
    # For each group, the sizes of the groups bought 0, 1, ... years after it.
    bought_later = sizes[(ages[:, None] - ages) % len(sizes)]
    newer_vehicles = np.cumsum(bought_later, axis=1) - sizes[:, None]
    return _mean_use(use, newer_vehicles, sizes[:, None])


def _groups(use_by_rank: ArrayLike, life: int, ages: ArrayLike | None) -> tuple[Floats, Floats]:
    """Use by group and age under one replacement age, and each group's weight. Even groups are all alike."""
    if ages is None:
        return use_by_age(use_by_rank, life)[None], np.ones(1)
    age = counted("ages", ages)
    sizes = np.bincount(np.where(age < life, age, 0), minlength=life).astype(np.float64)
    return use_by_age_group(use_by_rank, sizes), sizes


def annual_equivalent_cost(
    use_by_rank: ArrayLike,
    market_value: ArrayLike,
    running_cost: RunningCost,
    rate: float,
    *,
    revenue_per_use: float = 0.0,
    ages: ArrayLike | None = None,
) -> Floats:
    """Yearly cost per vehicle, less revenue, with use by age rebuilt for each replacement age.

    Parameters
    ----------
    use_by_rank : array_like, shape (vehicles,)
        Yearly use, from the newest vehicle to the oldest. Equal values mean random use. [use/year]
    market_value : array_like, shape (years + 1,)
        The price, then the value at the end of each year up to the longest life. [money]
    running_cost : callable
        Takes the year's use and the lifetime use at its end, each of shape (groups, life), and
        returns the year's cost in that shape. [money/year]
    rate : float
        The discount rate. [1/year]
    revenue_per_use : float, default 0
        What use earns. [money/use]
    ages : array_like of int, shape (vehicles,), optional
        Each vehicle's whole years today, from 0. With it the age groups are the pool's own, and those
        already past a life are replaced together. Without it they are even. [year]

    Returns
    -------
    Floats, shape (years,)
        The thesis's AEC/V for replacing at 1, 2, ... years. [money/year]

    Source
    ------
    Wagner (2010), eq. 23; eq. 24 with revenue; eq. 13 with uneven groups.
    """
    value = yearly("market_value", market_value, fewest=2)
    revenue = checked("revenue_per_use", revenue_per_use, least=0)
    costs = []
    for life in range(1, len(value)):
        use, sizes = _groups(use_by_rank, life, ages)
        net_cost = running_cost(use, np.cumsum(use, axis=-1)) - revenue * use
        cost_by_group = uniform_annual_income(value[: life + 1], net_cost, rate)[:, -1]
        costs.append(np.average(cost_by_group, weights=sizes))
    return np.array(costs)


class Pool(NamedTuple):
    """A newest-first pool, fitted to recorded use.

    Attributes
    ----------
    load : float
        The rate of requests times their mean length. [vehicles]
    full_use : float
        The yearly use of a vehicle that is always busy. [use/year]
    explained_share : float
        The share of the variance in use that age rank explains, from 0 to 1. [-]

    Source
    ------
    See `fit_pool`.
    """

    load: float
    full_use: float
    explained_share: float


def fit_pool(use_by_rank: ArrayLike) -> Pool:
    """The load that best fits yearly use by age rank, keeping the total use.

    Parameters
    ----------
    use_by_rank : array_like, shape (vehicles,)
        Yearly use of two or more vehicles, from the newest to the oldest; not all 0. [use/year]

    Returns
    -------
    Pool
        The fit. Its load is between 0.05 and 4 times the number of vehicles.

    Source
    ------
    This project's own: least squares on Wagner (2010), eq. 4, over a grid that narrows.
    """
    use = checked("use_by_rank", yearly("use_by_rank", use_by_rank, fewest=2), least=0)
    if use.sum() == 0:
        raise ValueError("use_by_rank must not be all zero")
    low = _LEAST_LOAD_PER_VEHICLE * len(use)
    high = _MOST_LOAD_PER_VEHICLE * len(use)
    for _ in range(_LOAD_SEARCH_ROUNDS):
        loads = np.geomspace(low, high, _LOADS_PER_ROUND)
        busy = utilisation(len(use), loads)
        full_use = use.sum() / busy.sum(-1)
        error = ((busy * full_use[:, None] - use) ** 2).sum(-1)
        best = int(error.argmin())
        low = loads[max(best - 1, 0)]
        high = loads[min(best + 1, len(loads) - 1)]
    scatter = ((use - use.mean()) ** 2).sum()
    explained = 1 - ratio(error[best], scatter, 1.0)
    return Pool(float(loads[best]), float(full_use[best]), max(float(explained), 0))
