"""From a vehicle's maintenance to date, to what its latest year cost.

Maintenance to date is taken to grow as a power of wear. The power comes from comparing vehicles of a class.
"""

import numpy as np

from core.arrays import Floats, Ints
from core.unknowns import mean_by

USUAL_POWER = 1.5
"""A year's cost rises with about the square root of lifetime use, as in Baltimore County's fleet."""
_POWERS = (1.0, 3.0)
"""From a yearly cost that never rises to one that grows with the square of wear."""
_PRIOR_WEIGHT = 4.0
"""The scatter of the logarithm of a cost to date (0.5), over that of powers among fleets (0.25), squared."""


def fit_power(cost: Floats, wear_years: Floats, age_years: Floats, vehicle_class: Ints) -> float:
    """The power of wear with which maintenance to date grows, at a steady use.

    Least squares on logarithms, with a level for each class and a term in yearly use, drawn toward `USUAL_POWER`.

    Parameters
    ----------
    cost : Floats, shape (vehicles,)
        [money] Maintenance since new. Vehicles without a positive cost, wear and age are left out.
    wear_years : Floats, shape (vehicles,)
        [years] Lifetime use, in years of the class's mean use.
    age_years : Floats, shape (vehicles,)
        [years] Time since new.
    vehicle_class : Ints, shape (vehicles,)
        [-] Classes numbered from 0.

    Returns
    -------
    float
        [-] From 1 to 3.

    Source
    ------
    This project's own.

    Examples
    --------
    >>> age = np.tile(np.arange(1.0, 13), 100)
    >>> round(fit_power(300 * age**2, age, age, np.zeros(1200, dtype=int)), 2)
    2.0
    """
    is_telling = (cost > 0) & (wear_years > 0) & (age_years > 0)
    if not is_telling.any():
        return USUAL_POWER
    group = vehicle_class[is_telling]

    def within_class(values: Floats) -> Floats:
        logs = np.log(values[is_telling])
        return np.asarray(logs - mean_by(group, logs, int(group.max()) + 1)[group])

    wear = within_class(wear_years)
    terms = np.column_stack([wear, wear - within_class(age_years)])
    beyond_usual = within_class(cost) - USUAL_POWER * wear
    shift, _ = np.linalg.solve(terms.T @ terms + np.diag([_PRIOR_WEIGHT, 1e-6]), terms.T @ beyond_usual)
    return float(np.clip(USUAL_POWER + shift, *_POWERS))


def latest_share(wear_years: Floats, latest_wear: Floats, opening_wear: Floats, power: float) -> Floats:
    """The share of a vehicle's maintenance to date that was spent on its latest wear.

    Parameters
    ----------
    wear_years : Floats, shape (...)
        [years] Lifetime use, in years of the class's mean use.
    latest_wear : Floats, shape (...)
        [years] The part of it that was done in the latest year.
    opening_wear : Floats, shape (...)
        [years] The wear at which the record began: 0, unless the vehicle was bought used.
    power : float
        [-] See `fit_power`.

    Returns
    -------
    Floats, shape (...)
        [-] NaN for a vehicle that has done nothing since its record began.

    Source
    ------
    This project's own.

    Examples
    --------
    >>> latest_share(np.array([10.0]), np.array([1.0]), np.array([0.0]), 2).round(2)
    array([0.19])
    """
    before = np.maximum(wear_years - latest_wear, opening_wear)
    on_record = wear_years**power - opening_wear**power
    return np.asarray((wear_years**power - before**power) / np.where(on_record > 0, on_record, np.nan))
