"""Trends in oil analysis: reserve-fleet paper (2017), section 5.

Samples run oldest first along the last axis. `is_known` marks those that count, where series differ
in length. [analyte] is the laboratory's unit for what was measured, such as % of soot or ppm of iron.
"""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from core._checks import checked, yearly
from core.arrays import Bools, Floats, ratio
from core.regression import fit_line

# The customary level, and one of the five that the paper tries.
_DEFAULT_SIGNIFICANCE = 0.05
# Slopes are rounded to this many decimals, so that rounding error in a flat series is not a trend.
_SLOPE_DECIMALS = 12


def series_starts(oil_use: ArrayLike, is_oil_changed: ArrayLike = False) -> Bools:
    """Which samples are the first on their oil: use has fallen, or the oil was changed at the one before.

    Parameters
    ----------
    oil_use : array_like, shape (..., samples)
        Use since the oil was put in. [use]
    is_oil_changed : array_like of bool, shape (..., samples), default False
        Whether the oil was changed just after the sample was taken. [-]

    Returns
    -------
    Bools, shape (..., samples)
        True where a series starts, the first sample included. [-]

    Source
    ------
    This project's own. Reserve-fleet paper (2017), Fig. 5.3, shows the drop at an oil change.

    Examples
    --------
    The hours on the oil fall when it is changed.

    >>> series_starts([100, 250, 40, 300]).tolist()
    [True, False, True, False]
    """
    use = yearly("oil_use", oil_use)
    is_changed = np.broadcast_to(np.asarray(is_oil_changed, dtype=bool), use.shape)
    is_first = np.ones(use.shape, dtype=bool)
    is_first[..., 1:] = (np.diff(use) < 0) | is_changed[..., :-1]
    return is_first


def _series(values: ArrayLike, is_known: ArrayLike, fewest: int) -> tuple[Floats, Bools]:
    """The samples and their mask, in one shape, with at least `fewest` known in each series."""
    samples = yearly("values", values, fewest=fewest)
    known = np.broadcast_to(np.asarray(is_known, dtype=bool), samples.shape)
    if (known.sum(-1) < fewest).any():
        raise ValueError(f"is_known must mark at least {fewest} of the values in each series")
    return samples, known


def smooth(values: ArrayLike, weight: float, is_known: ArrayLike = True) -> Floats:
    """The forecast of the next sample, made after each one, by exponential smoothing.

    Parameters
    ----------
    values : array_like, shape (..., samples)
        The results on one fill of oil. [analyte]
    weight : float
        The weight of the latest sample, above 0 and at most 1: the paper's alpha. [-]
    is_known : array_like of bool, shape (..., samples), default True
        The samples that count; at least one in each series. [-]

    Returns
    -------
    Floats, shape (..., samples)
        The forecasts. They start at the first known value, and are 0 before it. [analyte]

    Source
    ------
    Reserve-fleet paper (2017), eq. 18.
    """
    samples, known = _series(values, is_known, 1)
    checked("weight", weight, above=0, most=1)
    share = np.where(np.cumsum(known, axis=-1) == 1, 1.0, weight) * known
    forecasts = np.empty_like(samples)
    level = np.zeros(samples.shape[:-1])
    for i in range(samples.shape[-1]):
        level = level + share[..., i] * (samples[..., i] - level)
        forecasts[..., i] = level
    return forecasts


def mean_bounds(
    values: ArrayLike, significance: float = _DEFAULT_SIGNIFICANCE, is_known: ArrayLike = True
) -> tuple[Floats, Floats]:
    """One-sided Student-t bounds on the mean.

    Parameters
    ----------
    values : array_like, shape (..., samples)
        The results on one fill of oil. [analyte]
    significance : float, default 0.05
        The chance that the true mean is beyond a bound, for each of the two. [-]
    is_known : array_like of bool, shape (..., samples), default True
        The samples that count; at least two in each series. [-]

    Returns
    -------
    lower, upper : Floats, shape (...)
        `mean - t * s / sqrt(n)` and `mean + t * s / sqrt(n)`. [analyte]

    Source
    ------
    Reserve-fleet paper (2017), eq. 17, for the upper bound. The lower mirrors it.
    """
    samples, known = _series(values, is_known, 2)
    count = known.sum(-1)
    mean = (samples * known).sum(-1) / count
    variance = ((samples - mean[..., None]) ** 2 * known).sum(-1) / (count - 1)
    level = 1 - checked("significance", significance, above=0, below=1)
    margin = scipy.special.stdtrit(count - 1, level) * np.sqrt(variance / count)
    return mean - margin, mean + margin


def use_to_limit(
    oil_use: ArrayLike,
    values: ArrayLike,
    limit: ArrayLike,
    *,
    is_upper: bool = True,
    is_known: ArrayLike = True,
) -> Floats:
    """Use after the last sample until a straight trend meets the limit.

    Parameters
    ----------
    oil_use : array_like, shape (..., samples)
        Use since the oil was put in. [use]
    values : array_like, shape (..., samples)
        The results on that fill. [analyte]
    limit : array_like, shape (...)
        The result at which the oil must be changed. [analyte]
    is_upper : bool, default True
        Whether results must stay below the limit, as soot must, or above it, as TBN must.
    is_known : array_like of bool, shape (..., samples), default True
        The samples that count; at least one in each series. [-]

    Returns
    -------
    Floats, shape (...)
        0 where the last sample is past the limit; infinite where the trend does not lead to it. [use]

    Source
    ------
    This project's own. The paper's smoothing is not used here because it lags a rise.
    """
    samples, known = _series(values, is_known, 1)
    use = np.broadcast_to(yearly("oil_use", oil_use, samples.shape[-1]), samples.shape)
    # A lower limit is an upper limit on the negated values.
    sign = 1 if is_upper else -1
    samples = sign * samples
    bound = sign * checked("limit", limit)

    intercept, slope = fit_line(use, samples, known)
    rise = np.maximum(np.round(slope, _SLOPE_DECIMALS), 0)
    use_at_limit = ratio(bound - intercept, rise, np.inf)

    is_last = known & (np.cumsum(known, axis=-1) == known.sum(-1, keepdims=True))
    last_use = (use * is_last).sum(-1)
    last_value = (samples * is_last).sum(-1)
    return np.where(last_value > bound, 0.0, np.maximum(use_at_limit - last_use, 0))
