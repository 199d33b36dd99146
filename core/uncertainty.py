"""How sure a life or a verdict is, from the bootstrap replicates of a class's cost curve.

Private arrays are (replicates, years, vehicles), in single precision, which makes sums over years fast.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from core.arrays import Floats, Ints
from core.cost_model import CostCurve, Duty
from core.interest import capital_recovery, discount_factor

_TAIL = 10
"""An 80% interval leaves out one replicate in this many on each side."""


class Defender(NamedTuple):
    """Vehicles in service, in each coming year.

    Attributes
    ----------
    duty : Duty
        Broadcasts to (vehicles, years).
    maintenance_cost : Floats, shape (vehicles, years)
        Money.
    marginal_cost : Floats, shape (vehicles, years)
        Money. It includes the maintenance.
    study_years : Ints, shape (vehicles,)
        How many of those years each may serve.
    factor_variance : Floats, shape (vehicles,)
        The variance of each one's own cost factor, over that factor's square.
    """

    duty: Duty
    maintenance_cost: Floats
    marginal_cost: Floats
    study_years: Ints
    factor_variance: Floats


class Challenger(NamedTuple):
    """One kind of replacement for each of those vehicles, in each year that it is kept.

    Attributes
    ----------
    duty : Duty
        Broadcasts to (vehicles, years).
    maintenance_cost : Floats, shape (vehicles, years)
        Money.
    euac : Floats, shape (vehicles, years)
        Money a year. Infinite for a life that is not on offer.
    """

    duty: Duty
    maintenance_cost: Floats
    euac: Floats


def replace_probability(
    curve: CostCurve, defender: Defender, challengers: Sequence[Challenger], rate: float, random: np.random.Generator
) -> Floats:
    """The chance that replacing now is cheaper than keeping for any number of years.

    Each replicate moves the class's maintenance, on both sides, and draws each vehicle's own factor.

    Parameters
    ----------
    curve : CostCurve
        The class's maintenance curve, with its replicates.
    defender : Defender
        See `Defender`.
    challengers : Sequence[Challenger]
        One or more, see `Challenger`. Each replicate takes the cheapest.
    rate : float
        The real discount rate, a year.
    random : np.random.Generator
        Pairs the factors with the replicates. All vehicles share its draws, so their order is no matter.

    Returns
    -------
    Floats, shape (vehicles,)
        A share from 0 to 1.

    Source
    ------
    This project's own, on the strategies of Shurrab et al. (2016).
    """
    least_euac = np.minimum.reduce([_least_euac(curve, challenger, rate) for challenger in challengers])
    excess = _replicates(curve, defender.duty)
    excess *= _factors(defender.factor_variance, len(excess), random)[:, None]
    excess *= _single(defender.maintenance_cost.T)
    excess += _single((defender.marginal_cost - defender.maintenance_cost).T)
    excess -= least_euac[:, None]
    year = np.arange(excess.shape[1])
    excess *= _single(((year < defender.study_years[:, None]) * discount_factor(rate, year)).T)
    return np.asarray((_running_sum(excess).min(1) > 0).mean(0))


def curve_variance(curve: CostCurve, duty: Duty) -> Floats:
    """How unsure a class's curve is at some duties.

    Parameters
    ----------
    curve : CostCurve
        A curve with its replicates.
    duty : Duty
        Broadcasts to (vehicles, years).

    Returns
    -------
    Floats, shape (vehicles, years)
        The variance of the expected outcome over its square.

    Source
    ------
    The variance over the bootstrap's replicates.
    """
    return np.asarray(_replicates(curve, duty).var(0).T, dtype=np.float64)


def life_interval(annual_cost: Floats) -> tuple[int, int]:
    """An 80% interval on the life with the least cost.

    Parameters
    ----------
    annual_cost : Floats, shape (replicates, years)
        Money a year, for lives of 1, 2, ... years.

    Returns
    -------
    tuple[int, int]
        The shortest and the longest life, in years.

    Source
    ------
    The percentile bootstrap.
    """
    lives = np.sort(annual_cost.argmin(1) + 1)
    left_out = len(lives) // _TAIL
    return int(lives[left_out]), int(lives[-1 - left_out])


def _factors(variance: Floats, replicates: int, random: np.random.Generator) -> Floats:
    """Replicates by vehicles: evenly spaced quantiles of a gamma variable with a mean of 1, by Wilson and Hilferty."""
    normal = scipy.special.ndtri((random.permutation(replicates) + 0.5) / replicates)[:, None]
    return _single(np.maximum(1 - variance / 9 + normal * np.sqrt(variance / 9), 0) ** 3)


def _least_euac(curve: CostCurve, challenger: Challenger, rate: float) -> Floats:
    years = np.arange(1, challenger.euac.shape[1] + 1)
    change = _replicates(curve, challenger.duty)
    change -= 1
    change *= _single((challenger.maintenance_cost * discount_factor(rate, years)).T)
    euac = _running_sum(change)
    euac *= _single(capital_recovery(rate, years)[:, None])
    euac += _single(challenger.euac.T)
    return np.asarray(euac.min(1))


def _replicates(curve: CostCurve, duty: Duty) -> Floats:
    return curve.replicates(Duty(*(part.T for part in duty)))


def _single(values: Floats) -> Floats:
    return values.astype(np.float32)


def _running_sum(values: Floats) -> Floats:
    """In place, which for so few years is several times faster than `cumsum`."""
    for year in range(1, values.shape[1]):
        values[:, year] += values[:, year - 1]
    return values
