"""A value curve that falls faster in some parts of a life than in others, where sales show that it does."""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from core._checks import checked
from core.arrays import Floats
from core.resale import _LEAST_SHARE, _PRICE_SD, _PRICE_SD_SALES, ResaleCurve

STRETCHES = 4
"""The straight curve's first three halvings of value, and the rest of a life."""
_STARTS = np.log(2) * np.arange(STRETCHES)
_LENGTHS = np.append(np.diff(_STARTS), np.inf)
# A stretch is believed to be within about this share of the straight curve's steepness, and to be like its neighbours.
_STEEPNESS_SD = 0.3
_NEIGHBOUR_CORRELATION = 0.7
# Value never stops falling, or an old vehicle would cost nothing to own.
_LEAST_STEEPNESS = 0.25
# Fewer sales than this cannot tell a bend from luck.
_FEWEST_SALES = 10


class BentCurve(NamedTuple):
    """A straight curve whose logarithm falls `steepness` times as fast in each stretch.

    Attributes
    ----------
    straight : ResaleCurve
        It says how age and use add up, and where the stretches begin.
    steepness : tuple of float, shape (stretches,)
        All 1 for no bend. [-]
    """

    straight: ResaleCurve
    steepness: tuple[float, ...] = (1.0,) * STRETCHES

    def share(self, age_years: ArrayLike, wear_years: ArrayLike) -> Floats:
        """Value as a share of the price.

        Parameters
        ----------
        age_years, wear_years : array_like, shape (...)
            As in `ResaleCurve.share`. [year]

        Returns
        -------
        Floats, shape (...)
            At most the first day's share. [-]

        Source
        ------
        This project's own.

        Examples
        --------
        The straight curve halves each year. This one takes two years over its second halving.

        >>> curve = BentCurve(ResaleCurve(0.8, np.log(2), 0), (1, 0.5, 0.5, 1))
        >>> curve.share([0, 1, 3, 4], 0).round(2)
        array([0.8, 0.4, 0.2, 0.1])
        """
        loss = unbent = _straight_loss(self.straight, age_years, wear_years)
        for start, change in zip(_STARTS, np.diff(self.steepness, prepend=1), strict=True):
            if change:
                loss = loss + change * np.maximum(unbent - start, 0)
        return np.asarray(self.straight.first_day_share * np.exp(-loss))

    def through(self, age_years: float, share: float) -> "BentCurve":
        """The same bends, reached sooner or later, so that an ordinary vehicle has this value at this age.

        Parameters
        ----------
        age_years : float
            Age, and so wear, above 0. [year]
        share : float
            Value over the price, above 0 and at most 1. [-]

        Returns
        -------
        BentCurve
            Flat, if the value is above what the first day leaves.

        Source
        ------
        This project's own.
        """
        first_day = max(self.straight.first_day_share, float(checked("share", share, above=0, most=1)))
        losses = np.array(self.steepness) * _LENGTHS
        lost_before = np.append(0, np.cumsum(losses[:-1]))
        unbent = (np.clip(np.log(first_day / share) - lost_before, 0, losses) / self.steepness).sum()
        return self._replace(straight=self.straight.through(age_years, first_day * np.exp(-unbent)))


def fit_bends(
    age_years: ArrayLike, wear_years: ArrayLike, share: ArrayLike, straight: ResaleCurve, weight: ArrayLike = 1.0
) -> BentCurve:
    """Bend a fitted curve toward the sales that it misses. Far from any sale, it keeps its steepness.

    Parameters
    ----------
    age_years, wear_years, share, weight : array_like, shape (sales,)
        As in `fit_resale_curve`.
    straight : ResaleCurve
        What that function made of them.

    Returns
    -------
    BentCurve
        The mean price, with the same value on the first day. It has no bends if the sales are few.

    Source
    ------
    Least squares on the logarithm of the price, with a normal prior and bounds. Duan's smearing estimate turns the
    median into the mean.
    """
    loss, value, counts = np.broadcast_arrays(
        _straight_loss(straight, age_years, wear_years),
        np.maximum(checked("share", share, least=0), _LEAST_SHARE),
        checked("weight", weight, least=0),
    )
    if counts.sum() < _FEWEST_SALES:
        return BentCurve(straight)
    by_stretch = np.clip(loss[:, None] - _STARTS, 0, _LENGTHS)
    lost = np.log(straight.first_day_share / value)
    variance = (counts @ (lost - loss) ** 2 + _PRICE_SD_SALES * _PRICE_SD**2) / (counts.sum() + _PRICE_SD_SALES)
    trust = np.sqrt(counts / variance)
    misses = by_stretch @ _steepness(by_stretch, lost, trust) - lost
    mean_over_median = np.average(np.exp(misses), weights=counts) / np.exp(np.average(misses, weights=counts))
    return BentCurve(straight, tuple(map(float, _steepness(by_stretch, lost - np.log(mean_over_median), trust))))


def _straight_loss(curve: ResaleCurve, age_years: ArrayLike, wear_years: ArrayLike) -> Floats:
    age = checked("age_years", age_years, least=0)
    return np.asarray(curve.age_decay * age + curve.wear_decay * checked("wear_years", wear_years, least=0))


def _steepness(by_stretch: Floats, lost: Floats, trust: Floats) -> Floats:
    apart = np.abs(np.subtract.outer(np.arange(STRETCHES), np.arange(STRETCHES)))
    prior = np.linalg.inv(np.linalg.cholesky(_STEEPNESS_SD**2 * _NEIGHBOUR_CORRELATION**apart))
    rows = np.vstack([by_stretch * trust[:, None], prior])
    return np.asarray(
        scipy.optimize.lsq_linear(rows, np.append(lost * trust, prior.sum(1)), (_LEAST_STEEPNESS, np.inf), "bvls").x
    )
