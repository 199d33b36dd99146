"""The vehicle in service (defender) against a new one (challenger): Shurrab et al. (2016)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core._checks import checked, checked_rate, counted, yearly
from core.arrays import Bools, Floats, Ints
from core.interest import capital_recovery, discount_factor

# The year of eq. 2, which has no leap days.
_PAPER_YEAR_DAYS = 365
# A vehicle can be down for the whole of a leap year.
_MOST_DOWN_DAYS = 366


def unavailability_cost(down_days: ArrayLike, running_cost: ArrayLike, downtime_cost_per_day: ArrayLike) -> Floats:
    """The cost of a year's days off the road, less the running cost that they spare.

    Parameters
    ----------
    down_days : array_like, shape (...)
        Time out of service, from 0 to 366: the paper's UD. [day/year]
    running_cost : array_like, shape (...)
        Maintenance and operating cost: TAC. [money/year]
    downtime_cost_per_day : array_like, shape (...)
        What a day without the vehicle costs: UV. [money/day]

    Returns
    -------
    Floats, shape (...)
        The paper's VUC, but never below zero. [money/year]

    Source
    ------
    Shurrab et al. (2016), eq. 2. The floor is this project's own: the paper's formula would count
    downtime as a saving for a dear vehicle.
    """
    days = checked("down_days", down_days, least=0, most=_MOST_DOWN_DAYS)
    lost_per_day = checked("downtime_cost_per_day", downtime_cost_per_day, least=0)
    spared_per_day = np.maximum(checked("running_cost", running_cost), 0) / _PAPER_YEAR_DAYS
    return np.maximum(days * (lost_per_day - spared_per_day), 0)


def cost_with_downtime(
    running_cost: ArrayLike, down_days: ArrayLike, downtime_cost_per_day: ArrayLike, priority: ArrayLike
) -> Floats:
    """Running cost plus the unavailability cost, weighted by the class's priority.

    Parameters
    ----------
    running_cost : array_like, shape (...)
        Maintenance and operating cost: the paper's TAC. [money/year]
    down_days : array_like, shape (...)
        Time out of service, from 0 to 366: UD. [day/year]
    downtime_cost_per_day : array_like, shape (...)
        What a day without the vehicle costs: UV. [money/day]
    priority : array_like, shape (...)
        How much of the unavailability cost counts, from 0 to 1: VPF. [-]

    Returns
    -------
    Floats, shape (...)
        The paper's TAC(new). [money/year]

    Source
    ------
    Shurrab et al. (2016), eq. 3.
    """
    weight = checked("priority", priority, least=0, most=1)
    cost = checked("running_cost", running_cost)
    return cost + weight * unavailability_cost(down_days, cost, downtime_cost_per_day)


def marginal_cost(market_value: ArrayLike, running_cost: ArrayLike, rate: float) -> Floats:
    """Cost of keeping a vehicle through each year: lost value, interest on its value, and running cost.

    Parameters
    ----------
    market_value : array_like, shape (..., years + 1)
        The value at the start, then at the end of each year. [money]
    running_cost : array_like, shape (..., years)
        The cost of each year, with downtime if that counts. [money/year]
    rate : float
        The discount rate. [1/year]

    Returns
    -------
    Floats, shape (..., years)
        The paper's TMC, as at the end of each year. [money/year]

    Source
    ------
    Shurrab et al. (2016), eq. 4.

    Examples
    --------
    It loses 484 of its 4,000, forgoes 400 of interest, and costs 1,293 to run:

    >>> marginal_cost([4000, 3516], [1293], rate=0.10).round()
    array([2177.])
    """
    running = yearly("running_cost", running_cost)
    value = yearly("market_value", market_value, running.shape[-1] + 1)
    opening = value[..., :-1]
    closing = value[..., 1:]
    return opening * (1 + checked_rate(rate)) - closing + running


def euac(marginal_cost: ArrayLike, rate: float) -> Floats:
    """Equivalent uniform annual cost (EUAC) of keeping a vehicle for 1, 2, ... years.

    Parameters
    ----------
    marginal_cost : array_like, shape (..., years)
        The cost of keeping it through each year. [money/year]
    rate : float
        The discount rate. [1/year]

    Returns
    -------
    Floats, shape (..., years)
        The EUAC of each life. A challenger is judged by the least of them. [money/year]

    Source
    ------
    Shurrab et al. (2016), eq. 5.

    Examples
    --------
    With no interest, it is the mean of the years so far.

    >>> euac([900, 500, 1000], rate=0)
    array([900., 700., 800.])
    """
    cost = yearly("marginal_cost", marginal_cost)
    years = np.arange(1, cost.shape[-1] + 1)
    return np.cumsum(cost * discount_factor(rate, years), axis=-1) * capital_recovery(rate, years)


class Strategies(NamedTuple):
    """The choices of when to replace. Strategy j is to replace at the start of year j.

    Attributes
    ----------
    fwca : Floats, shape (..., years)
        Each strategy's saving over keeping, as at the end of the study period; 0 past that period. [money]
    is_acceptable : Bools, shape (..., years)
        Whether the strategy passes the tests in `strategies`. None does past the study period. [-]
    best_year : Ints, shape (...)
        The acceptable strategy with the largest FWCA, from 1; 0 where there is none, which means keep. [year]

    Source
    ------
    Shurrab et al. (2016), section 3.6.
    """

    fwca: Floats
    is_acceptable: Bools
    best_year: Ints


def _excess(
    marginal_cost: ArrayLike, challenger_euac: ArrayLike, study_years: ArrayLike | None
) -> tuple[Floats, Ints, Ints]:
    """Each year's cost over the challenger's (0 past the study period), the years from 1, and the period."""
    cost = yearly("marginal_cost", marginal_cost)
    years = np.arange(1, cost.shape[-1] + 1)
    study = counted("study_years", len(years) if study_years is None else study_years, 1)[..., None]
    if (study > len(years)).any():
        raise ValueError("study_years must be at most the number of years in marginal_cost")
    excess = cost - checked("challenger_euac", challenger_euac)[..., None]
    return excess * (years <= study), years, study


def strategies(
    marginal_cost: ArrayLike,
    challenger_euac: ArrayLike,
    rate: float,
    study_years: ArrayLike | None = None,
    earliest_year: ArrayLike = 1,
) -> Strategies:
    """Future worth cost advantage (FWCA) of each year of replacement over keeping to the end.

    A strategy is acceptable when its year's marginal cost is above the challenger's EUAC, its FWCA
    is not negative, and it is no sooner than `earliest_year`.

    Parameters
    ----------
    marginal_cost : array_like, shape (..., years)
        The cost of keeping the defender through each coming year. [money/year]
    challenger_euac : array_like, shape (...)
        The challenger's least EUAC. [money/year]
    rate : float
        The discount rate. [1/year]
    study_years : array_like of int, shape (...), optional
        The defender's remaining life. By default, and at most, the years in `marginal_cost`. [year]
    earliest_year : array_like of int, shape (...), default 1
        The first year in which replacing is allowed. [year]

    Returns
    -------
    Strategies
        Each year's FWCA, whether it is acceptable, and the best year.

    Source
    ------
    Shurrab et al. (2016), eq. 6 and steps 9-13 of section 4. `earliest_year` is this project's own.

    Examples
    --------
    One more year is cheaper than a new vehicle, and a second is not.

    >>> int(strategies([2177, 2190], challenger_euac=2180, rate=0.10).best_year)
    2
    """
    excess, years, study = _excess(marginal_cost, challenger_euac, study_years)
    present_excess = excess * discount_factor(rate, years)
    present_advantage = np.cumsum(present_excess[..., ::-1], axis=-1)[..., ::-1]
    fwca = present_advantage / discount_factor(rate, study)
    is_allowed = years >= counted("earliest_year", earliest_year, 1)[..., None]
    is_acceptable = (excess > 0) & (fwca >= 0) & is_allowed
    best_year = np.where(is_acceptable, fwca, -np.inf).argmax(-1) + 1
    return Strategies(fwca, is_acceptable, best_year * is_acceptable.any(-1))


def keeping_advantage(
    marginal_cost: ArrayLike, challenger_euac: ArrayLike, rate: float, study_years: ArrayLike | None = None
) -> Floats:
    """Present value of keeping for at least a year, and then to the best time, over replacing today.

    Parameters
    ----------
    marginal_cost : array_like, shape (..., years)
        The cost of keeping the defender through each coming year. [money/year]
    challenger_euac : array_like, shape (...)
        The challenger's least EUAC. [money/year]
    rate : float
        The discount rate. [1/year]
    study_years : array_like of int, shape (...), optional
        The defender's remaining life. By default, and at most, the years in `marginal_cost`. [year]

    Returns
    -------
    Floats, shape (...)
        The saving from keeping; negative where replacing today is cheaper. [money]

    Source
    ------
    This project's own, from the terms of Shurrab et al. (2016), eq. 6.
    """
    excess, years, _ = _excess(marginal_cost, challenger_euac, study_years)
    return np.asarray(-np.cumsum(excess * discount_factor(rate, years), axis=-1).min(-1))


def repair_limit(market_value: ArrayLike, unrepaired_value: ArrayLike, keeping_advantage: ArrayLike) -> Floats:
    """The largest bill worth paying: what a working vehicle is worth to the fleet, over a broken one.

    Parameters
    ----------
    market_value : array_like, shape (...)
        What the vehicle would sell for in working order. [money]
    unrepaired_value : array_like, shape (...)
        What it would sell for broken. [money]
    keeping_advantage : array_like, shape (...)
        From `keeping_advantage`. It adds to a working vehicle's worth only where positive. [money]

    Returns
    -------
    Floats, shape (...)
        The limit, never below zero. [money]

    Source
    ------
    The repair limit is a standard idea; this formula for it is this project's own.

    Examples
    --------
    It is worth 3,000 running and 500 broken, and keeping it saves 700.

    >>> float(repair_limit(3000, 500, 700))
    3200.0
    """
    value = checked("market_value", market_value, least=0)
    advantage = np.maximum(checked("keeping_advantage", keeping_advantage), 0)
    broken_value = checked("unrepaired_value", unrepaired_value, least=0)
    return np.maximum(value + advantage - broken_value, 0)
