"""Economic life in continuous time, with exponential costs and no discounting: Owu and Edokpia (2025).

Histories have maintenance for years 1..n and resale values for years 0..n. `is_known` marks the years
1..n that count, where histories differ.
"""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from core._checks import checked, yearly
from core.arrays import Bools, Floats, pick, ratio
from core.regression import fit_line

# exp() overflows a float at about 710; this leaves room to multiply by a cost.
_LARGEST_EXPONENT = 500
# About a week. A cost that is least this early only rises with time, and has no interior optimum.
_SHORTEST_LIFE_YEARS = 0.02
# Longer than vehicles serve, so that the search does not hide an optimum that could matter.
_DEFAULT_MAX_YEARS = 60.0
# The grid only brackets the optimum for the solver, so steps of about a fifth are fine enough.
_GRID_POINTS = 48
# Central differences of 0.01%: small against curvature, large against rounding error.
_NUDGE_UP = 1.0001
_NUDGE_DOWN = 0.9999


class Curves(NamedTuple):
    """Maintenance runs at `alpha * exp(beta * t)` a year, and resale is `gamma * exp(-phi * t)`.

    Attributes
    ----------
    alpha : Floats, shape (...)
        The rate of maintenance when new. [money/year]
    beta : Floats, shape (...)
        Its continuous rate of growth. [1/year]
    gamma : Floats, shape (...)
        The resale value when new. [money]
    phi : Floats, shape (...)
        Its continuous rate of decay. [1/year]

    Source
    ------
    Owu and Edokpia (2025), eqs. 5-6.
    """

    alpha: Floats
    beta: Floats
    gamma: Floats
    phi: Floats


def _history(maintenance_cost: ArrayLike, market_value: ArrayLike, is_known: ArrayLike) -> tuple[Floats, Floats, Bools]:
    """Checked costs, values and mask. An unknown year's cost becomes 1, so that it has a logarithm."""
    cost = yearly("maintenance_cost", maintenance_cost, fewest=2)
    value = checked("market_value", yearly("market_value", market_value, cost.shape[-1] + 1), above=0)
    known = np.broadcast_to(np.asarray(is_known, dtype=bool), cost.shape)
    if not (known[..., 1:] & known[..., :-1]).any(-1).all():
        raise ValueError("is_known must mark two years in a row in each history")
    return checked("maintenance_cost", np.where(known, cost, 1), above=0), value, known


def _with_start(known: Bools) -> Bools:
    """The mask for values, whose year 0 is always known."""
    return np.concatenate([np.ones_like(known[..., :1]), known], axis=-1)


def by_regression(maintenance_cost: ArrayLike, market_value: ArrayLike, is_known: ArrayLike = True) -> Curves:
    """Estimate the curves by straight lines through the logarithms. The estimator to prefer.

    Parameters
    ----------
    maintenance_cost : array_like, shape (..., years)
        Maintenance in each year of life; above 0 where known. [money/year]
    market_value : array_like, shape (..., years + 1)
        The price, then the value at the end of each year; above 0. [money]
    is_known : array_like of bool, shape (..., years), default True
        The years that count; at least two in a row in each history. [-]

    Returns
    -------
    Curves
        Four parameters, each of shape (...).

    Source
    ------
    Owu and Edokpia (2025), eqs. 12-18.
    """
    cost, value, known = _history(maintenance_cost, market_value, is_known)
    time = np.arange(value.shape[-1])
    log_alpha, beta = fit_line(time[1:], np.log(cost), known)
    log_gamma, slope = fit_line(time, np.log(value), _with_start(known))
    return Curves(np.exp(log_alpha), beta, np.exp(log_gamma), -slope)


def _mean_ratio(series: Floats, known: Bools) -> Floats:
    """The mean of each year over the one before, where both are known."""
    pairs = known[..., 1:] & known[..., :-1]
    return ratio((ratio(series[..., 1:], series[..., :-1]) * pairs).sum(-1), pairs.sum(-1))


def from_growth(first_cost: ArrayLike, growth: ArrayLike, purchase_price: ArrayLike, depreciation: ArrayLike) -> Curves:
    """Curves from the first year's maintenance and yearly rates of change.

    Parameters
    ----------
    first_cost : array_like, shape (...)
        Maintenance over the first year, above 0. [money]
    growth : array_like, shape (...)
        The share by which maintenance rises each year, above -1. [1/year]
    purchase_price : array_like, shape (...)
        The value when new, above 0. [money]
    depreciation : array_like, shape (...)
        The share of value lost each year, below 1. [1/year]

    Returns
    -------
    Curves
        Four parameters, each in the shape of the arguments that it comes from.

    Source
    ------
    Owu and Edokpia (2025), eqs. 19-22 for resale and 26-27 for maintenance.
    """
    beta = np.log1p(checked("growth", growth, above=-1))
    phi = -np.log1p(-checked("depreciation", depreciation, below=1))
    alpha = checked("first_cost", first_cost, above=0) / scipy.special.exprel(beta)
    gamma = checked("purchase_price", purchase_price, above=0)
    return Curves(alpha, beta, gamma, phi)


def _from_ratios(cost: Floats, value: Floats, known: Bools, cost_ratio: Floats, value_ratio: Floats) -> Curves:
    """Curves from year-on-year ratios, through the price and the first known year's cost."""
    first_known = known.argmax(-1)
    first_cost = pick(cost, first_known) / cost_ratio**first_known
    return from_growth(first_cost, cost_ratio - 1, value[..., 0], 1 - value_ratio)


def by_mean_ratio(maintenance_cost: ArrayLike, market_value: ArrayLike, is_known: ArrayLike = True) -> Curves:
    """Estimate the curves by the mean of each year over the one before. Lumpy costs bias growth upward.

    Parameters
    ----------
    maintenance_cost : array_like, shape (..., years)
        Maintenance in each year of life; above 0 where known. [money/year]
    market_value : array_like, shape (..., years + 1)
        The price, then the value at the end of each year; above 0. [money]
    is_known : array_like of bool, shape (..., years), default True
        The years that count; at least two in a row in each history. [-]

    Returns
    -------
    Curves
        Four parameters, each of shape (...).

    Source
    ------
    Owu and Edokpia (2025), eqs. 29-30. Growth is the mean ratio less 1, as in the paper's worked
    example; eq. 30 is printed with the opposite sign.
    """
    cost, value, known = _history(maintenance_cost, market_value, is_known)
    cost_ratio = _mean_ratio(cost, known)
    value_ratio = _mean_ratio(value, _with_start(known))
    return _from_ratios(cost, value, known, cost_ratio, value_ratio)


def _mean_log_ratio(series: Floats, known: Bools, unit: ArrayLike, unit_name: str) -> Floats:
    """`_mean_ratio` of the logarithms of amounts counted in `unit`."""
    logs = np.log(series / checked(unit_name, unit, above=0)[..., None])
    if (logs[known] <= 0).any():
        raise ValueError(f"{unit_name} must be below every amount in the history")
    return _mean_ratio(logs, known)


def by_log_ratio(
    maintenance_cost: ArrayLike,
    market_value: ArrayLike,
    is_known: ArrayLike = True,
    *,
    cost_unit: ArrayLike,
    value_unit: ArrayLike,
) -> Curves:
    """Estimate the curves by the mean ratio of logarithms. The answer depends on the units of money.

    Parameters
    ----------
    maintenance_cost : array_like, shape (..., years)
        Maintenance in each year of life; above 0 where known. [money/year]
    market_value : array_like, shape (..., years + 1)
        The price, then the value at the end of each year; above 0. [money]
    is_known : array_like of bool, shape (..., years), default True
        The years that count; at least two in a row in each history. [-]
    cost_unit, value_unit : array_like, shape (...)
        What costs and values are divided by before the logarithm; below every known amount.
        The paper's Table 2.2 uses 10,000 and 1,000,000. [money]

    Returns
    -------
    Curves
        Four parameters, each of shape (...).

    Source
    ------
    Owu and Edokpia (2025), eqs. 31-33.
    """
    cost, value, known = _history(maintenance_cost, market_value, is_known)
    cost_ratio = _mean_log_ratio(cost, known, cost_unit, "cost_unit")
    value_ratio = _mean_log_ratio(value, _with_start(known), value_unit, "value_unit")
    return _from_ratios(cost, value, known, cost_ratio, value_ratio)


def _checked(curves: Curves) -> Curves:
    return Curves(
        checked("alpha", curves.alpha, above=0),
        checked("beta", curves.beta),
        checked("gamma", curves.gamma, above=0),
        checked("phi", curves.phi),
    )


def fit_error(
    curves: Curves, maintenance_cost: ArrayLike, market_value: ArrayLike, is_known: ArrayLike = True
) -> tuple[Floats, Floats]:
    """How far the curves are from a history: total absolute error over the total, in the known years.

    Parameters
    ----------
    curves : Curves
        Four parameters, each of shape (...).
    maintenance_cost : array_like, shape (..., years)
        Maintenance in each year of life; above 0 where known. [money/year]
    market_value : array_like, shape (..., years + 1)
        The price, which is not scored, then the value at the end of each year; above 0. [money]
    is_known : array_like of bool, shape (..., years), default True
        The years that count; at least two in a row in each history. [-]

    Returns
    -------
    maintenance_error, value_error : Floats, shape (...)
        0 for a perfect fit. [-]

    Source
    ------
    The measure is standard. A year's fitted maintenance is from Owu and Edokpia (2025), eq. 8.
    """
    cost, value, known = _history(maintenance_cost, market_value, is_known)
    alpha, beta, gamma, phi = (parameter[..., None] for parameter in _checked(curves))
    time = np.arange(1, value.shape[-1])

    def error(fitted: Floats, actual: Floats) -> Floats:
        return ratio((np.abs(fitted - actual) * known).sum(-1), (actual * known).sum(-1))

    fitted_cost = alpha * scipy.special.exprel(beta) * np.exp(beta * (time - 1))
    fitted_value = gamma * np.exp(-phi * time)
    return error(fitted_cost, cost), error(fitted_value, value[..., 1:])


def average_cost(purchase_price: ArrayLike, curves: Curves, years: ArrayLike) -> Floats:
    """The cost per year of replacing every `years`: price, plus maintenance, less resale.

    Parameters
    ----------
    purchase_price : array_like, shape (...)
        The cost of a replacement, above 0: the paper's M. [money]
    curves : Curves
        Four parameters, each of shape (...).
    years : array_like, shape (...)
        The time between replacements, above 0. [year]

    Returns
    -------
    Floats, shape (...)
        The paper's G(t). [money/year]

    Source
    ------
    Owu and Edokpia (2025), eq. 2, with eqs. 6 and 8.
    """
    alpha, beta, gamma, phi = _checked(curves)
    price = checked("purchase_price", purchase_price, above=0)
    t = checked("years", years, above=0)
    capital = (price - gamma * np.exp(-phi * t)) / t
    maintenance = alpha * scipy.special.exprel(np.minimum(beta * t, _LARGEST_EXPONENT))
    return np.asarray(capital + maintenance)


def _slope(t: Floats, price: Floats, alpha: Floats, beta: Floats, gamma: Floats, phi: Floats) -> Floats:
    """t squared times G'(t): the left side of eq. 10, less the price."""
    growth = np.minimum(beta * t, _LARGEST_EXPONENT)
    maintenance = alpha * t * (np.exp(growth) - scipy.special.exprel(growth))
    resale = gamma * np.exp(-phi * t) * (1 + phi * t)
    return maintenance + resale - price


class Optimum(NamedTuple):
    """The life that minimises `average_cost`, where there is one.

    Attributes
    ----------
    is_interior : Bools, shape (...)
        False where there is no interior optimum; the other two are then masked. [-]
    life_years : MaskedArray, shape (...)
        The best time between replacements. [year]
    annual_cost : MaskedArray, shape (...)
        The average cost at that life. [money/year]

    Source
    ------
    See `optimum`.
    """

    is_interior: Bools
    life_years: np.ma.MaskedArray
    annual_cost: np.ma.MaskedArray


def optimum(purchase_price: ArrayLike, curves: Curves, max_years: float = _DEFAULT_MAX_YEARS) -> Optimum:
    """The time that minimises `average_cost`, found inside a bracket from a grid that starts at a week.

    Parameters
    ----------
    purchase_price : array_like, shape (...)
        The cost of a replacement, above 0. [money]
    curves : Curves
        Four parameters, each of shape (...).
    max_years : float, default 60
        The longest life to search. [year]

    Returns
    -------
    Optimum
        The life and its cost, each of shape (...); masked where the cost is least at an end of the search.

    Source
    ------
    The root of Owu and Edokpia (2025), eq. 10, which the paper solves by graph.
    """
    longest = float(checked("max_years", max_years, above=_SHORTEST_LIFE_YEARS))
    grid = np.geomspace(_SHORTEST_LIFE_YEARS, longest, _GRID_POINTS)
    price, *parameters = np.broadcast_arrays(checked("purchase_price", purchase_price, above=0), *_checked(curves))

    curves_on_grid = Curves(*(parameter[..., None] for parameter in parameters))
    lowest = average_cost(price[..., None], curves_on_grid, grid).argmin(-1)
    earlier = grid[np.maximum(lowest - 1, 0)]
    later = grid[np.minimum(lowest + 1, len(grid) - 1)]
    from scipy.optimize.elementwise import find_root  # Slow to import, and many refreshes need not.

    root = find_root(_slope, (earlier, later), args=(price, *parameters))

    is_interior = np.asarray(root.success & (lowest > 0))
    # Any valid life will do under the mask.
    life = np.where(is_interior, root.x, 1.0)
    cost = average_cost(price, Curves(*parameters), life)
    return Optimum(is_interior, np.ma.masked_array(life, ~is_interior), np.ma.masked_array(cost, ~is_interior))


def _slope_change(point: dict[str, Floats], name: str) -> Floats:
    """How much `_slope` moves when one of its arguments, given in order, goes from a little less to a little more."""
    up = point | {name: point[name] * _NUDGE_UP}
    down = point | {name: point[name] * _NUDGE_DOWN}
    return _slope(*up.values()) - _slope(*down.values())


def elasticities(purchase_price: ArrayLike, curves: Curves, life_years: ArrayLike) -> dict[str, Floats]:
    """The percentage by which an interior optimum moves when each parameter rises by 1%.

    Parameters
    ----------
    purchase_price : array_like, shape (...)
        The cost of a replacement, above 0. [money]
    curves : Curves
        Four parameters, each of shape (...).
    life_years : array_like, shape (...)
        The interior optimum for these, from `optimum`. [year]

    Returns
    -------
    dict of Floats, shape (...)
        The elasticity to each of "purchase_price", "alpha", "beta", "gamma" and "phi". [-]

    Source
    ------
    This project's own: implicit differentiation of Owu and Edokpia (2025), eq. 10.
    """
    life = checked("life_years", life_years, above=0)
    parameters = {"purchase_price": checked("purchase_price", purchase_price, above=0), **_checked(curves)._asdict()}
    point = {"life_years": life, **parameters}
    change_with_life = _slope_change(point, "life_years")
    return {name: -ratio(_slope_change(point, name), change_with_life) for name in parameters}
