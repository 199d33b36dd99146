"""Vehicles that are wrecked or fail for good before their planned year, and what that costs."""

import numpy as np
from numpy.typing import ArrayLike

from core._checks import checked
from core.arrays import Floats

_RATES_BY_AGE = {
    "car": {0: 0.012, 5: 0.020, 10: 0.055, 12: 0.075, 15: 0.137, 18: 0.216},
    "pickup": {0: 0.022, 5: 0.024, 10: 0.068, 15: 0.090, 18: 0.122},
    "heavy truck": {5: 0.008, 10: 0.017, 12: 0.020},
}
_PRIOR_LOSSES = 5
"""The published rates weigh as much as this many of a fleet's own losses, so that one bad winter does not set them."""


def loss_rate(age_years: ArrayLike, curve: str) -> Floats:
    """The published share of vehicles that leave the road in a year, at each age.

    Parameters
    ----------
    age_years : array_like, shape (...)
        Age at the start of the year. [year]
    curve : str
        "car", "pickup" or "heavy truck".

    Returns
    -------
    Floats, shape (...)
        On a straight line between the published ages, and level outside them. [1/year]

    Source
    ------
    Cars and pickups: the re-registration rates of the US EPA's OMEGA model. Heavy trucks: Oak Ridge National
    Laboratory's Transportation Energy Data Book, edition 22. Both include owners who scrap by choice.

    Examples
    --------
    >>> loss_rate([0, 10, 11], "car").round(3).tolist()
    [0.012, 0.055, 0.065]
    """
    if curve not in _RATES_BY_AGE:
        raise ValueError(f"curve must be one of {', '.join(_RATES_BY_AGE)}")
    rates = _RATES_BY_AGE[curve]
    return np.asarray(np.interp(checked("age_years", age_years, least=0), list(rates), list(rates.values())))


def loss_factor(losses: float, expected_losses: float) -> float:
    """What a fleet's own record multiplies the published rates by.

    Parameters
    ----------
    losses : float
        Those on record. [-]
    expected_losses : float
        Those that the published rates give for the same vehicles and years. [-]

    Returns
    -------
    float
        1 with no record, and nearer to their ratio the longer it is. [-]

    Source
    ------
    A standard operation: the posterior mean of a Poisson rate with a gamma prior.

    Examples
    --------
    >>> loss_factor(1, 15)
    0.3
    """
    seen = checked("losses", losses, least=0)
    return float((_PRIOR_LOSSES + seen) / (_PRIOR_LOSSES + checked("expected_losses", expected_losses, least=0)))


def gap_cost(rate: ArrayLike, new_rate: ArrayLike, lead_time_days: ArrayLike, cost_per_day: ArrayLike) -> Floats:
    """What a year's risk of loss costs over a new vehicle's. A loss leaves a gap until its replacement comes.

    Parameters
    ----------
    rate, new_rate : array_like, shape (...)
        The share lost in a year, of such vehicles and of new ones. [1/year]
    lead_time_days : array_like, shape (...)
        From order to delivery. [day]
    cost_per_day : array_like, shape (...)
        What a day without the vehicle costs. [money/day]

    Returns
    -------
    Floats, shape (...)
        The expected cost of the gap. The purchase itself is only brought forward, and is not in it. [money/year]

    Source
    ------
    This project's own.

    Examples
    --------
    >>> round(float(gap_cost(0.055, 0.012, 182.5, 120)))
    942
    """
    added = checked("rate", rate, least=0, most=1) - checked("new_rate", new_rate, least=0, most=1)
    days = checked("lead_time_days", lead_time_days, least=0)
    return np.asarray(added * days * checked("cost_per_day", cost_per_day, least=0))


def contingency(price: ArrayLike, rate: ArrayLike) -> float:
    """The expected price of replacing a year's losses, before any insurance.

    Parameters
    ----------
    price : array_like, shape (vehicles,)
        What each one's replacement costs. [money]
    rate : array_like, shape (vehicles,)
        The chance that it is lost in the year. [1/year]

    Returns
    -------
    float
        For them all. [money/year]

    Source
    ------
    A standard operation: an expected value.

    Examples
    --------
    >>> round(contingency([40_000, 550_000], [0.02, 0.017]))
    10150
    """
    return float((checked("price", price, least=0) * checked("rate", rate, least=0, most=1)).sum())
