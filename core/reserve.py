"""Availability, and how many spare vehicles to keep."""

from collections.abc import Callable

import numpy as np
import scipy
from numpy.typing import ArrayLike

from core._checks import checked, counted, yearly
from core.arrays import Bools, Floats, Ints

# The paper's k in eq. 22, which has no leap days. Shortage days are counted on the same year.
_PAPER_YEAR_DAYS = 365
# Where the search for enough spares gives up: far more than any fleet holds.
_MOST_SPARES = 10**8
# A probability that equals the service level but for rounding error meets it.
_LEVEL_TOLERANCE = 1e-12
# A whole number of spares must not be rounded up for its rounding error.
_SPARES_TOLERANCE = 1e-9
# The US transit rule allows spares of 20% of the peak, which is one for every five vehicles.
_TRANSIT_VEHICLES_PER_SPARE = 5
# That rule does not apply to smaller fleets.
_TRANSIT_SMALLEST_PEAK = 50


def availability(mtbf_days: ArrayLike, mttr_days: ArrayLike) -> Floats:
    """The share of time that a vehicle is fit for work.

    Parameters
    ----------
    mtbf_days : array_like, shape (...)
        Mean time between failures, above 0. [day]
    mttr_days : array_like, shape (...)
        Mean time to repair. [day]

    Returns
    -------
    Floats, shape (...)
        `MTBF / (MTBF + MTTR)`. [-]

    Source
    ------
    Reserve-fleet paper (2017), eq. 19.

    Examples
    --------
    Five days in the shop after every 95 on the road:

    >>> float(availability(95, 5))
    0.95
    """
    up = checked("mtbf_days", mtbf_days, above=0)
    return up / (up + checked("mttr_days", mttr_days, least=0))


def average_reserve(vehicles: ArrayLike, mttr_days: ArrayLike, outages_per_year: ArrayLike = 1.0) -> Floats:
    """The number of vehicles down on the average day.

    Parameters
    ----------
    vehicles : array_like, shape (...)
        The size of the fleet. [vehicles]
    mttr_days : array_like, shape (...)
        Mean time to repair. [day]
    outages_per_year : array_like, shape (...), default 1
        How often each vehicle is down. The default is what the paper's formula assumes. [1/year]

    Returns
    -------
    Floats, shape (...)
        The reserve, not rounded. [vehicles]

    Source
    ------
    Reserve-fleet paper (2017), eq. 22. `outages_per_year` is this project's own.
    """
    outages = checked("vehicles", vehicles, least=0) * checked("outages_per_year", outages_per_year, least=0)
    return outages * checked("mttr_days", mttr_days, least=0) / _PAPER_YEAR_DAYS


def _fewest(is_enough: Callable[[Ints], Bools], shape: tuple[int, ...]) -> Ints:
    """The least whole number that is enough, by doubling and then bisection."""
    too_few = np.full(shape, -1)
    enough = np.full(shape, 1)
    while (is_short := ~is_enough(enough)).any():
        if (enough[is_short] == _MOST_SPARES).any():
            raise ValueError("availability is too low for any number of spares to be enough")
        too_few = np.where(is_short, enough, too_few)
        enough = np.where(is_short, np.minimum(2 * enough, _MOST_SPARES), enough)
    while (enough - too_few > 1).any():
        middle = np.maximum((too_few + enough) // 2, 0)
        is_middle_enough = is_enough(middle)
        too_few = np.where(is_middle_enough, too_few, middle)
        enough = np.where(is_middle_enough, middle, enough)
    return enough


def _level(service_level: ArrayLike) -> Floats:
    """The least probability that meets a service level."""
    return checked("service_level", service_level, above=0, below=1) - _LEVEL_TOLERANCE


def _down_chance(availability: ArrayLike) -> Floats:
    """The chance that one vehicle is down."""
    return 1 - checked("availability", availability, least=0, most=1)


def cover_probability(peak_demand: ArrayLike, spares: ArrayLike, availability: ArrayLike) -> Floats:
    """The chance that enough vehicles are available for the peak, if they fail independently.

    Parameters
    ----------
    peak_demand : array_like of int, shape (...)
        The number needed at once, at least 1. [vehicles]
    spares : array_like of int, shape (...)
        The number held beyond the peak. [vehicles]
    availability : array_like, shape (...)
        The chance that one vehicle is fit for work. [-]

    Returns
    -------
    Floats, shape (...)
        The chance that no more than `spares` vehicles are down. [-]

    Source
    ------
    A standard result: the binomial distribution function.
    """
    peak = counted("peak_demand", peak_demand, 1)
    extra = counted("spares", spares)
    return np.asarray(scipy.special.bdtr(extra, peak + extra, _down_chance(availability)))


def service_level_reserve(peak_demand: ArrayLike, availability: ArrayLike, service_level: ArrayLike) -> Ints:
    """The fewest spares that cover the peak with at least this probability.

    Parameters
    ----------
    peak_demand : array_like of int, shape (...)
        The number needed at once, at least 1. [vehicles]
    availability : array_like, shape (...)
        The chance that one vehicle is fit for work, above 0. [-]
    service_level : array_like, shape (...)
        The `cover_probability` to reach, between 0 and 1. [-]

    Returns
    -------
    Ints, shape (...)
        The spares to hold beyond the peak. [vehicles]

    Source
    ------
    A standard result: k-out-of-n redundancy, on the binomial distribution.

    Examples
    --------
    One vehicle is there on 90% of days, and one of two on 99%.

    >>> int(service_level_reserve(1, availability=0.9, service_level=0.95))
    1
    """
    level = _level(service_level)
    shape = np.broadcast(cover_probability(peak_demand, 0, availability), level).shape
    return _fewest(lambda spares: cover_probability(peak_demand, spares, availability) >= level, shape)


def fieldable(vehicles: ArrayLike, availability: ArrayLike, service_level: ArrayLike) -> Ints:
    """The most vehicles that a class can count on with at least this probability.

    Parameters
    ----------
    vehicles : array_like of int, shape (...)
        The size of the class, at least 1. [vehicles]
    availability : array_like, shape (...)
        The chance that one vehicle is fit for work. [-]
    service_level : array_like, shape (...)
        The probability to reach, between 0 and 1. [-]

    Returns
    -------
    Ints, shape (...)
        The largest peak that the class covers. [vehicles]

    Source
    ------
    A standard result: a quantile of the binomial distribution.
    """
    size = counted("vehicles", vehicles, 1)
    level = _level(service_level)
    down = _down_chance(availability)
    shape = np.broadcast(size, down, level).shape
    return size - _fewest(lambda spares: scipy.special.bdtr(np.minimum(spares, size), size, down) >= level, shape)


def observed_reserve(down_share: ArrayLike, service_level: float, peak_demand: ArrayLike) -> Ints:
    """The fewest spares that would have covered the peak on this share of the days on record.

    Parameters
    ----------
    down_share : array_like, shape (..., days)
        The share of vehicles down on each day. [-]
    service_level : float
        The share of days to cover, between 0 and 1. [-]
    peak_demand : array_like of int, shape (...)
        The number needed at once, at least 1. [vehicles]

    Returns
    -------
    Ints, shape (...)
        The spares to hold beyond the peak, given that spares are down as often as the rest. [vehicles]

    Source
    ------
    This project's own.
    """
    bad_day = observed_down_share(down_share, service_level)
    if (bad_day >= 1).any():
        raise ValueError("down_share is 1 on too many days for any number of spares to be enough")
    peak = counted("peak_demand", peak_demand, 1)
    return np.ceil(peak * bad_day / (1 - bad_day) - _SPARES_TOLERANCE).astype(np.int64)


def observed_down_share(down_share: ArrayLike, service_level: float) -> Floats:
    """The share of vehicles down that is not exceeded on this share of days.

    Parameters
    ----------
    down_share : array_like, shape (..., days)
        The share of vehicles down on each day. [-]
    service_level : float
        The share of days to cover, between 0 and 1. [-]

    Returns
    -------
    Floats, shape (...)
        One of the values in `down_share`. [-]

    Source
    ------
    A standard result: the empirical quantile.
    """
    share = checked("down_share", yearly("down_share", down_share), least=0, most=1)
    return np.asarray(np.quantile(share, _level(service_level), axis=-1, method="inverted_cdf"))


def expected_shortage(peak_demand: ArrayLike, spares: ArrayLike, availability: ArrayLike) -> Floats:
    """The mean number of vehicles short of the peak, if they fail independently.

    Parameters
    ----------
    peak_demand : array_like of int, shape (...)
        The number needed at once, at least 1. [vehicles]
    spares : array_like of int, shape (...)
        The number held beyond the peak. [vehicles]
    availability : array_like, shape (...)
        The chance that one vehicle is fit for work. [-]

    Returns
    -------
    Floats, shape (...)
        The mean of `max(vehicles down - spares, 0)`. [vehicles]

    Source
    ------
    A standard result: the loss function of the binomial distribution.
    """
    extra = counted("spares", spares)
    size = counted("peak_demand", peak_demand, 1) + extra
    down = _down_chance(availability)
    # A vehicle that is down finds the fleet short when the others have used up the spares.
    others_use_spares = np.where(extra > 0, scipy.special.bdtrc(np.maximum(extra - 1, 0), size - 1, down), 1.0)
    down_when_short = size * down * others_use_spares
    covered_when_short = extra * scipy.special.bdtrc(extra, size, down)
    return np.asarray(np.maximum(down_when_short - covered_when_short, 0))


def least_cost_reserve(
    peak_demand: ArrayLike,
    availability: ArrayLike,
    spare_cost_per_year: ArrayLike,
    shortage_cost_per_day: ArrayLike,
) -> Ints:
    """The reserve at which one more spare costs more than the shortage days that it would save.

    Parameters
    ----------
    peak_demand : array_like of int, shape (...)
        The number needed at once, at least 1. [vehicles]
    availability : array_like, shape (...)
        The chance that one vehicle is fit for work. [-]
    spare_cost_per_year : array_like, shape (...)
        The cost of owning one spare, above 0. [money/year]
    shortage_cost_per_day : array_like, shape (...)
        The cost of being one vehicle short. [money/day]

    Returns
    -------
    Ints, shape (...)
        The spares to hold beyond the peak. [vehicles]

    Source
    ------
    The standard newsvendor argument, applied to `expected_shortage`.
    """
    spare_cost = checked("spare_cost_per_year", spare_cost_per_year, above=0)
    yearly_shortage_cost = _PAPER_YEAR_DAYS * checked("shortage_cost_per_day", shortage_cost_per_day, least=0)
    # One more spare helps when the fleet is short and the spare is itself available.
    saving_if_short = yearly_shortage_cost * checked("availability", availability, least=0, most=1)

    def is_enough(spares: Ints) -> Bools:
        short_chance = 1 - cover_probability(peak_demand, spares, availability)
        return saving_if_short * short_chance <= spare_cost

    shape = np.broadcast(cover_probability(peak_demand, 0, availability), spare_cost, saving_if_short).shape
    return _fewest(is_enough, shape)


def transit_rule_reserve(peak_demand: ArrayLike) -> np.ma.MaskedArray:
    """The most spares that the US transit rule allows: 20% of the peak.

    Parameters
    ----------
    peak_demand : array_like of int, shape (...)
        The number needed at once, at least 1. [vehicles]

    Returns
    -------
    MaskedArray of int, shape (...)
        The ceiling, rounded down. Masked below a peak of 50, where the rule does not apply. [vehicles]

    Source
    ------
    The US Federal Transit Administration's spare ratio. Reserve-fleet paper (2017), section 1, cites
    the 20%, though as a share of the whole fleet.
    """
    peak = counted("peak_demand", peak_demand, 1)
    return np.ma.masked_array(peak // _TRANSIT_VEHICLES_PER_SPARE, peak < _TRANSIT_SMALLEST_PEAK)
