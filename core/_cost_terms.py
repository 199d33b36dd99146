"""The terms of a cost curve, and what is believed of their coefficients before any data.

The logarithm of a year's outcome is linear in: a level; the logarithms of use, wear and age; and bends
in wear and in age. A bend is a ramp from 0 at one knot to 1 at the next.
"""

import numpy as np

from core._checks import checked
from core.arrays import Floats

# In years. They are two apart while most vehicles are in service, and wider where records thin out.
KNOTS = np.array([1, 3, 5, 7, 9, 11, 14, 18, 24], dtype=np.float32)
# The level and the three exponents, which come before the bends.
POWER_TERMS = 4
_BENDS = 2 * (len(KNOTS) - 1)
COUNT = POWER_TERMS + _BENDS

# Floors keep a parked or brand-new vehicle from being forecast to cost nothing.
_LEAST_USE = 0.03
_LEAST_WEAR_YEARS = 0.05
_LEAST_AGE_YEARS = 0.1
# Wear and age are measured against mid-life, so that the level moves little when an exponent does.
_MID_LIFE_YEARS = 6


def _by_term(*, level: float, use: float, wear: float, age: float, bend: float) -> Floats:
    return np.array([level, use, wear, age, *[bend] * _BENDS])


def _covariance(sd: Floats) -> Floats:
    """The bends of wear, and those of age, also move together, as they do where costs grow at a steady rate."""
    widths = np.diff(KNOTS).astype(np.float64)
    covariance = np.diag(sd**2)
    covariance[POWER_TERMS:, POWER_TERMS:] += np.kron(np.eye(2), np.outer(widths, widths)) * _STEADY_GROWTH_SD**2
    return covariance


# The exponents start from the fit to Baltimore County's fleet, a plain power law with no bends.
PRIOR_MEAN = _by_term(level=0.0, use=0.7, wear=0.5, age=0.0, bend=0.0)
# Costs may grow by this share a year more or less than the power law has them. A growth that the records show is then
# carried on beyond them, where single bends would level off.
_STEADY_GROWTH_SD = 0.03
# How far a fleet may be from that. The level is left free, since it depends on the unit of the outcome.
# The exponents are held loosely, and the bends tightly, so that the data must earn them.
FLEET_COVARIANCE = _covariance(_by_term(level=100.0, use=0.3, wear=0.4, age=0.3, bend=0.08))
# How far a class may be from its fleet: several times in level, as a bus is from a car, but less in shape.
CLASS_COVARIANCE = _covariance(_by_term(level=1.0, use=0.15, wear=0.15, age=0.12, bend=0.08))


def features(use: Floats, wear: Floats, age: Floats) -> Floats:
    """The value of each term, along a new first axis. Single precision halves the memory of a large fleet."""
    use, wear, age = np.broadcast_arrays(
        _floored("use", use, _LEAST_USE),
        _floored("wear", wear, _LEAST_WEAR_YEARS),
        _floored("age", age, _LEAST_AGE_YEARS),
    )
    values = np.empty((COUNT, *use.shape), dtype=np.float32)
    values[0] = 1
    values[1] = np.log(use)
    values[2] = np.log(wear / _MID_LIFE_YEARS)
    values[3] = np.log(age / _MID_LIFE_YEARS)
    wear_bends, age_bends = np.split(values[POWER_TERMS:], 2)
    _fill_bends(wear_bends, wear)
    _fill_bends(age_bends, age)
    return values


def _floored(name: str, value: Floats, floor: float) -> Floats:
    return np.maximum(checked(name, value, least=0), floor).astype(np.float32)


def _fill_bends(bends: Floats, years: Floats) -> None:
    """Write into `bends` how far `years` has come from each knot to the next."""
    along_first_axis = (-1, *[1] * years.ndim)
    start = KNOTS[:-1].reshape(along_first_axis)
    width = np.diff(KNOTS).reshape(along_first_axis)
    np.clip((years - start) / width, 0, 1, out=bends)
