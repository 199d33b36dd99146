"""What a vehicle sells for, from its age and its use."""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from core._checks import checked
from core.arrays import Floats

# In UK listings of 6,465 Ford Fiestas, a year takes 0.10 off the logarithm of the price, and 100,000 miles 0.58.
_AGE_DECAY = 0.10
_DECAY_PER_MILE = 0.58 / 100_000
# Those cars do about 10,000 miles a year, which stands in where use is in hours or is not known.
_USUAL_MILES = 10_000
# Buyers of trucks and buses expect high mileages, and a parked class still wears; so the cars' figure is bounded.
_WEAR_DECAYS = (0.03, 0.15)
# With those decays, this gives the 23% that the City of Seattle's auctions paid at seven years, and less later.
_FIRST_DAY_SHARE = 0.70

# Prices scatter by about this much about their curve, in logarithms; a belief worth this many sales.
_PRICE_SD = 0.4
_PRICE_SD_SALES = 10
# How far a class may be from the prior: in the logarithm of its first day's share, and in its two decays. The first is
# held tightly, since fleets seldom sell young vehicles, and too high a value there makes yearly trading look free.
_PRIOR_SD = np.array([0.1, 0.04, 0.03])
_MOST_FIRST_DAY_SHARE = 0.9
# Even a vehicle that stands still grows out of date.
_LEAST_AGE_DECAY = 0.02
# A token price is a transfer and not a sale, and in logarithms it would outweigh every real one.
_LEAST_SHARE = 0.005


class ResaleCurve(NamedTuple):
    """Value is `price * first_day_share * exp(-age_decay * age - wear_decay * wear)`.

    Attributes
    ----------
    first_day_share : float
        What is left of the price once the vehicle is no longer new. [-]
    age_decay : float
        The loss with each year of age. [1/year]
    wear_decay : float
        The further loss with each year of the class's mean use. [1/year]
    """

    first_day_share: float
    age_decay: float
    wear_decay: float

    def share(self, age_years: ArrayLike, wear_years: ArrayLike) -> Floats:
        """Value as a share of the price.

        Parameters
        ----------
        age_years : array_like, shape (...)
            Time since new. [year]
        wear_years : array_like, shape (...)
            Lifetime use, in years of the class's mean use. [year]

        Returns
        -------
        Floats, shape (...)
            At most `first_day_share`. [-]

        Source
        ------
        This project's own: declining balance in age and in use, after a loss on the first day.
        """
        age = checked("age_years", age_years, least=0)
        wear = checked("wear_years", wear_years, least=0)
        return np.asarray(self.first_day_share * np.exp(-self.age_decay * age - self.wear_decay * wear))

    def through(self, age_years: float, share: float) -> "ResaleCurve":
        """The same shape, made steeper or flatter so that an ordinary vehicle has this value at this age.

        Parameters
        ----------
        age_years : float
            Age, and so wear, above 0. [year]
        share : float
            Value over the price, above 0 and at most 1. [-]

        Returns
        -------
        ResaleCurve
            Flat, if the value is above what the first day leaves.

        Source
        ------
        This project's own.
        """
        first_day = max(self.first_day_share, float(checked("share", share, above=0, most=1)))
        decay = np.log(first_day / share) / float(checked("age_years", age_years, above=0))
        scale = float(decay / (self.age_decay + self.wear_decay))
        return ResaleCurve(first_day, self.age_decay * scale, self.wear_decay * scale)


def default_curve(mean_yearly_miles: float | None = None) -> ResaleCurve:
    """A cautious curve for a class with no sales. Erring low costs little; erring high is ruinous.

    Parameters
    ----------
    mean_yearly_miles : float or None
        The class's mean use; None if it is unknown or is not a distance. [mile/year]

    Returns
    -------
    ResaleCurve
        It owes nothing to how long the fleet keeps its vehicles.

    Source
    ------
    Decays from UK listings of Ford Fiestas in 2020; the level from the City of Seattle's auction sales.

    Examples
    --------
    A van of 40,000, after five years of ordinary use:

    >>> round(40_000 * float(default_curve().share(5, 5)), -2)
    12700.0
    """
    miles = _USUAL_MILES if mean_yearly_miles is None else checked("mean_yearly_miles", mean_yearly_miles, least=0)
    return ResaleCurve(_FIRST_DAY_SHARE, _AGE_DECAY, float(np.clip(_DECAY_PER_MILE * miles, *_WEAR_DECAYS)))


def fit_resale_curve(
    age_years: ArrayLike, wear_years: ArrayLike, share: ArrayLike, prior: ResaleCurve, weight: ArrayLike = 1.0
) -> ResaleCurve:
    """Fit a curve to sales, leaning on `prior` where they are few.

    A fleet tends to sell at one age, which fixes a point of the curve; the prior supplies the shape.

    Parameters
    ----------
    age_years, wear_years : array_like, shape (sales,)
        As in `ResaleCurve.share`, on the day of the sale. [year]
    share : array_like, shape (sales,)
        The sale price over the price when new, in the same money. [-]
    prior : ResaleCurve
        What is believed with no sales.
    weight : array_like, shape (sales,)
        What each counts for, against one ordinary sale. [-]

    Returns
    -------
    ResaleCurve
        The median price, which is a little under the mean. It always has a loss on the first day.

    Source
    ------
    Least squares on the logarithm of the price, with a normal prior and bounds.
    """
    age, wear, value, counts = np.broadcast_arrays(
        checked("age_years", age_years, least=0),
        checked("wear_years", wear_years, least=0),
        checked("share", share, least=0),
        checked("weight", weight, least=0),
    )
    terms = np.column_stack([np.ones(age.size), -age, -wear]) * np.sqrt(counts)[:, None]
    logs = np.log(np.maximum(value, _LEAST_SHARE)) * np.sqrt(counts)
    # A first fit shows how much these prices scatter, and so how far to believe them over the prior.
    misses = terms @ _least_squares(terms, logs, _PRICE_SD, prior) - logs
    variance = (misses @ misses + _PRICE_SD_SALES * _PRICE_SD**2) / (counts.sum() + _PRICE_SD_SALES)
    level, age_decay, wear_decay = map(float, _least_squares(terms, logs, float(np.sqrt(variance)), prior))
    return ResaleCurve(float(np.exp(level)), age_decay, wear_decay)


def _least_squares(terms: Floats, logs: Floats, scatter: float, prior: ResaleCurve) -> Floats:
    centre = np.array([np.log(prior.first_day_share), prior.age_decay, prior.wear_decay])
    bounds = ([-np.inf, _LEAST_AGE_DECAY, 0], [np.log(_MOST_FIRST_DAY_SHARE), np.inf, np.inf])
    rows = np.vstack([terms / scatter, np.diag(1 / _PRIOR_SD)])
    return np.asarray(scipy.optimize.lsq_linear(rows, np.append(logs / scatter, centre / _PRIOR_SD), bounds, "bvls").x)
