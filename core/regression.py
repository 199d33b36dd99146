"""Least squares on a line, and log-link quasi-Poisson regression."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from core._checks import checked, counted, yearly
from core.arrays import Floats, ratio

# Distances from the mean x are rounded to this many decimals, so that equal x give no slope.
_SPREAD_DECIMALS = 12
# Shurrab et al. (2016) forecast from seven years of history.
_DEFAULT_WINDOW_YEARS = 7
# Newton's method needs far fewer; this ends a fit whose optimum is at infinity.
_MOST_NEWTON_STEPS = 100
# No step moves the logarithm of a fitted mean by more than this, since a longer one can overshoot.
_LONGEST_LOG_STEP = 1
# The fit is done when no fitted mean moves by more than this share, which is far below any noise.
_CONVERGED_LOG_STEP = 1e-9


def fit_line(x: ArrayLike, y: ArrayLike, weight: ArrayLike = 1.0) -> tuple[Floats, Floats]:
    """Fit a straight line along the last axis.

    Parameters
    ----------
    x, y : array_like, shape (..., points)
        The points. [any]
    weight : array_like, shape (..., points), default 1
        Each point's weight; 0 leaves it out. [-]

    Returns
    -------
    intercept : Floats, shape (...)
        The line's value at `x = 0`. [y]
    slope : Floats, shape (...)
        0 where the points share one `x`. [y/x]

    Source
    ------
    A standard result: weighted least squares.

    Examples
    --------
    >>> [round(float(part), 6) for part in fit_line([1, 2, 3], [12, 14, 16])]
    [10.0, 2.0]
    """
    x, y, weight = np.broadcast_arrays(yearly("x", x), yearly("y", y), checked("weight", weight, least=0))
    total = weight.sum(-1)
    mean_x = ratio((weight * x).sum(-1), total)
    mean_y = ratio((weight * y).sum(-1), total)
    spread = np.round(x - mean_x[..., None], _SPREAD_DECIMALS)
    slope = ratio((weight * spread * y).sum(-1), (weight * spread**2).sum(-1))
    return mean_y - slope * mean_x, slope


def _count_from_end(marks: Floats) -> Floats:
    """For each year, the number of marked years from it to the last."""
    return np.cumsum(marks[..., ::-1], axis=-1)[..., ::-1]


def rolling_trend(
    history: ArrayLike, years: int, window: int = _DEFAULT_WINDOW_YEARS, is_known: ArrayLike = True
) -> Floats:
    """Forecast by fitting a line to the last `window` values, appending its next point, and repeating.

    Parameters
    ----------
    history : array_like, shape (..., past years)
        Yearly costs or days down, oldest first. [any]
    years : int
        How far to forecast, at least 1. [year]
    window : int, default 7
        How many of the latest known values each line is fitted to, at least 2. [year]
    is_known : array_like of bool, shape (..., past years), default True
        The years that count, where histories differ in length; at least one in each. [-]

    Returns
    -------
    Floats, shape (..., years)
        The forecast, never below zero. [as `history`]

    Source
    ------
    The "linear regression" of Shurrab et al. (2016), section 3.1. The paper does not say that it rolls,
    but a single fit does not give its Table 2.
    """
    years = int(counted("years", years, 1))
    window = int(counted("window", window, 2))
    values = yearly("history", history)
    known = np.broadcast_to(np.asarray(is_known, dtype=bool), values.shape)
    if not known.any(-1).all():
        raise ValueError("is_known must mark at least one year of each history")
    # The window counts known years, so a gap in a history does not empty it.
    weight = known.astype(np.float64)
    for _ in range(years):
        weight *= _count_from_end(weight) <= window
        # The next year is time 0, so its forecast is the intercept.
        time = np.arange(-values.shape[-1], 0)
        intercept, _slope = fit_line(time, values, weight)
        following = np.maximum(intercept, 0)[..., None]
        values = np.concatenate([values, following], axis=-1)
        weight = np.concatenate([weight, np.ones_like(following)], axis=-1)
    return values[..., -years:]


def poisson_regression(
    features: Floats,
    outcome: Floats,
    exposure: Floats,
    prior_mean: Floats | None = None,
    prior_weight: Floats | None = None,
) -> Floats:
    """Fit `E[outcome] = exposure * exp(features @ coefficients)`, by damped Newton steps.

    The fit takes zeros and, with no prior, keeps the total.

    Parameters
    ----------
    features : Floats, shape (rows, terms)
        The predictors. The first must be the constant 1. [any]
    outcome : Floats, shape (rows,)
        What was seen, at least 0. All may be 0 only if the first coefficient has a prior. [outcome]
    exposure : Floats, shape (rows,)
        What the outcome is proportional to, such as years observed; above 0. [any]
    prior_mean : Floats, shape (terms,), optional
        What each coefficient is pulled toward; 0 by default. [1/feature]
    prior_weight : Floats, shape (terms,), optional
        How hard: the outcome's dispersion over the prior's variance; 0 by default. [outcome * feature**2]

    Returns
    -------
    Floats, shape (terms,)
        The coefficients. [1/feature]

    Source
    ------
    A standard result: the log-link quasi-Poisson generalised linear model, with a ridge penalty.
    """
    x = checked("features", features)
    y = checked("outcome", outcome, least=0)
    time = checked("exposure", exposure, above=0)
    centre = np.zeros(x.shape[1]) if prior_mean is None else prior_mean
    pull = np.zeros(x.shape[1]) if prior_weight is None else prior_weight
    if y.sum() == 0 and pull[0] == 0:
        raise ValueError("outcome must not be all zero")

    # Start from the prior, at the level that matches the total.
    coefficients = centre.astype(np.float64)
    if y.sum() > 0:
        coefficients[0] += np.log(y.sum() / (time * np.exp(x @ coefficients)).sum())
    for _ in range(_MOST_NEWTON_STEPS):
        mean = time * np.exp(x @ coefficients)
        score = x.T @ (y - mean) - pull * (coefficients - centre)
        information = (x.T * mean) @ x + np.diag(pull)
        step = np.linalg.lstsq(information, score)[0]
        largest = np.abs(x @ step).max(initial=0)
        coefficients += step / max(largest / _LONGEST_LOG_STEP, 1)
        if largest < _CONVERGED_LOG_STEP:
            break
    return coefficients


class PowerLaw(NamedTuple):
    """Yearly cost is `scale * use ** use_exponent * lifetime_use ** lifetime_exponent`.

    Attributes
    ----------
    scale : float
        The cost at a use and a lifetime use of 1, so it depends on their unit. [money/year]
    use_exponent : float
        The elasticity of cost to the year's use. [-]
    lifetime_exponent : float
        The elasticity of cost to lifetime use. [-]

    Source
    ------
    Wagner (2010): the form of m(u, U) in the example problem, used in eq. 23.
    """

    scale: float
    use_exponent: float
    lifetime_exponent: float

    def cost(self, use: ArrayLike, lifetime_use: ArrayLike) -> Floats:
        """The cost of a year.

        Parameters
        ----------
        use : array_like, shape (...)
            Use in the year. [use/year]
        lifetime_use : array_like, shape (...)
            Use since new, taken at the same point of the year as in the fit. Wagner takes its end. [use]

        Returns
        -------
        Floats, shape (...)
            The expected cost. [money/year]

        Source
        ------
        Wagner (2010): m(u, U) in eq. 23.
        """
        return np.asarray(
            self.scale
            * checked("use", use, least=0) ** self.use_exponent
            * checked("lifetime_use", lifetime_use, least=0) ** self.lifetime_exponent
        )


def fit_power_law(cost: ArrayLike, use: ArrayLike, lifetime_use: ArrayLike, exposure: ArrayLike = 1.0) -> PowerLaw:
    """Fit the plain power law, with no prior, to vehicle-years.

    Parameters
    ----------
    cost : array_like, shape (rows,)
        What was spent while each vehicle-year was observed; not all 0. [money]
    use : array_like, shape (rows,)
        The yearly rate of use, above 0. [use/year]
    lifetime_use : array_like, shape (rows,)
        Use since new, above 0. [use]
    exposure : array_like, shape (rows,), default 1
        The time observed, above 0. [year]

    Returns
    -------
    PowerLaw
        The fit. Over the exposure, its costs add up to the total of `cost`.

    Source
    ------
    The form is from Wagner (2010). Fitting it by `poisson_regression` is this project's own.
    """
    cost, use, lifetime_use, exposure = np.broadcast_arrays(
        checked("cost", cost, least=0),
        checked("use", use, above=0),
        checked("lifetime_use", lifetime_use, above=0),
        checked("exposure", exposure, above=0),
    )
    features = np.column_stack([np.ones(cost.size), np.log(use), np.log(lifetime_use)])
    level, use_exponent, lifetime_exponent = poisson_regression(features, cost, exposure)
    return PowerLaw(float(np.exp(level)), float(use_exponent), float(lifetime_exponent))
