"""What a plain rule, "replace at N years or M miles", costs over judging each vehicle on its own."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints, pick
from core.interest import capital_recovery, discount_factor

# Years are counted as 365.25 days, so an anniversary can fall this much short of a whole number.
_TOLERANCE_YEARS = 0.005
# Keeps a parked vehicle from dividing by zero.
_LEAST_USE = 1e-9
# Equally likely grades of vehicle, in standard deviations. More of them change the gain by a few percent.
_GRADES = np.array([NormalDist().inv_cdf((grade + 0.5) / 9) for grade in range(9)])
# Each round finds the best lives at the last round's yearly cost, which settles at once.
_ROUNDS = 3


class Places(NamedTuple):
    """One class's vehicles in service, and what would replace each.

    Attributes
    ----------
    age_years : Floats, shape (vehicles,)
        Age today. [year]
    lifetime_use : Floats, shape (vehicles,)
        Use so far. [use]
    yearly_use : Floats, shape (vehicles,)
        The use asked of it, and of its replacements. [use/year]
    years_left : Ints, shape (vehicles,)
        Whole years until its limit, which binds any rule. [year]
    advised_years : Ints, shape (vehicles,)
        Whole years for which the ranking would keep it. [year]
    excess_cost : Floats, shape (vehicles, years)
        Each coming year's marginal cost, less the least EUAC of a replacement. [money/year]
    excess_euac : Floats, shape (vehicles, lives)
        A replacement's EUAC at each life, over its least; infinite for a life not on offer. [money/year]
    """

    age_years: Floats
    lifetime_use: Floats
    yearly_use: Floats
    years_left: Ints
    advised_years: Ints
    excess_cost: Floats
    excess_euac: Floats


def extra_yearly_cost(places: Places, rule_years: Floats, rule_distances: Floats, rate: float) -> Floats:
    """What each rule costs the class over the ranking, as a level yearly sum over the longest life.

    A rule loses on today's vehicles, by selling good ones early and bad ones late, and then on their
    replacements, by giving a hard-worked place and an idle one the same life.

    Parameters
    ----------
    places : Places
        The class.
    rule_years : Floats, shape (ages,)
        The ages to try. [year]
    rule_distances : Floats, shape (distances,)
        The lifetime uses to try; infinite for none. [use]
    rate : float
        The real discount rate. [1/year]

    Returns
    -------
    Floats, shape (ages, distances)
        For the whole class. [money/year]

    Source
    ------
    This project's own, on the marginal costs of Shurrab et al. (2016).
    """
    years = max(places.excess_cost.shape[1], places.excess_euac.shape[1])
    discount = discount_factor(rate, np.arange(1, years + 1))
    annuity = np.append(0, np.cumsum(discount))
    keep_cost = np.cumsum(places.excess_cost * discount[: places.excess_cost.shape[1]], axis=1)
    keep_cost = np.pad(keep_cost, ((0, 0), (1, 0)))
    on_offer = np.isfinite(places.excess_euac)
    shortest = on_offer.argmax(1) + 1
    longest = on_offer.shape[1] - on_offer[:, ::-1].argmax(1)
    use = np.maximum(places.yearly_use, _LEAST_USE)

    vehicle = np.arange(len(use))
    kept_by_distance = _whole_years((rule_distances[:, None] - places.lifetime_use) / use, 0, places.years_left)
    life_by_distance = _whole_years(rule_distances[:, None] / use, shortest, longest)

    def present_costs(age: float) -> Floats:
        """For each distance: a vehicle goes at whichever it reaches first."""
        kept = np.minimum(kept_by_distance, _whole_years(age - places.age_years, 0, places.years_left))
        life = np.minimum(life_by_distance, _whole_years(np.asarray(age), shortest, longest))
        renewals = places.excess_euac[vehicle, life - 1] * (annuity[-1] - annuity[kept])
        return np.asarray((keep_cost[vehicle, kept] + renewals).sum(-1))

    costs = np.array([present_costs(age) for age in rule_years])
    return np.asarray((costs - pick(keep_cost, places.advised_years).sum()) / annuity[-1])


def learning_gain(euac: Floats, maintenance_cost: Floats, spread: float, dispersion: float, rate: float) -> Floats:
    """What a place saves each year by keeping its good vehicles longer than its bad ones, once their records tell.

    Parameters
    ----------
    euac : Floats, shape (places, lives)
        An ordinary new vehicle's, at each life; infinite for a life not on offer. [money/year]
    maintenance_cost : Floats, shape (places, lives)
        Its maintenance in each of those years. [money/year]
    spread : float
        The standard deviation of vehicles' lasting factors on maintenance. [-]
    dispersion : float
        A year's variance over its mean, which says how slowly a record shows the factor. [money]
    rate : float
        The real discount rate. [1/year]

    Returns
    -------
    Floats, shape (places,)
        At least 0. [money/year]

    Source
    ------
    This project's own: renewal-reward over grades of vehicle, with the credibility of the Poisson-gamma model.

    Examples
    --------
    Vehicles that are all alike leave nothing to learn.

    >>> learning_gain(np.array([[9.0, 7, 8]]), np.array([[1.0, 3, 8]]), spread=0, dispersion=1, rate=0).round(6)
    array([0.])
    """
    lives = np.arange(1, euac.shape[1] + 1)
    annuity = 1 / capital_recovery(rate, lives)
    on_record = pick(np.cumsum(maintenance_cost, 1), euac.argmin(1)) / dispersion
    shown = spread * np.sqrt(1 - 1 / (1 + spread**2 * on_record))
    factor = np.exp(_GRADES[:, None] * shown / _GRADES.std())
    beyond_ordinary = (factor / factor.mean(0) - 1)[..., None]
    present_cost = euac * annuity + beyond_ordinary * np.cumsum(maintenance_cost * discount_factor(rate, lives), 1)
    yearly_cost = euac.min(1)
    for _ in range(_ROUNDS):
        best = (present_cost - yearly_cost[:, None] * annuity).argmin(-1)
        yearly_cost = pick(present_cost, best).sum(0) / annuity[best].sum(0)
    return np.asarray(np.maximum(euac.min(1) - yearly_cost, 0))


def _whole_years(years: Floats, least: Ints | int, most: Ints) -> Ints:
    """A rule is applied once a year, so a vehicle goes at the first start of a year by which it has met it."""
    return np.asarray(np.clip(np.ceil(years - _TOLERANCE_YEARS), least, most).astype(np.int64))
