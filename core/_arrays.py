"""Array types, and the argument checks that every method shares."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

DAYS_PER_YEAR = 365.25


def checked(
    name: str,
    value: ArrayLike,
    *,
    least: float | None = None,
    above: float | None = None,
    most: float | None = None,
    below: float | None = None,
) -> Floats:
    """`value` as finite floats within the given bounds."""
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number or an array of numbers") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, not NaN or infinite")
    for bound, holds, words in (
        (least, np.greater_equal, "at least"),
        (above, np.greater, "above"),
        (most, np.less_equal, "at most"),
        (below, np.less, "below"),
    ):
        if bound is not None and not holds(array, bound).all():
            raise ValueError(f"{name} must be {words} {bound:g}")
    return array


def counted(name: str, value: ArrayLike, least: int = 0) -> Ints:
    """`value` as whole numbers."""
    array = checked(name, value, least=least)
    if (array != np.round(array)).any():
        raise ValueError(f"{name} must be a whole number")
    return array.astype(np.int64)


def yearly(name: str, value: ArrayLike, years: int | None = None, *, fewest: int = 1) -> Floats:
    """`value` as finite floats with years along the last axis."""
    array = checked(name, value)
    if array.ndim == 0 or array.shape[-1] < fewest:
        raise ValueError(f"{name} must have at least {fewest} value(s) along its last axis")
    if years is not None and array.shape[-1] != years:
        raise ValueError(f"{name} must have {years} values along its last axis, not {array.shape[-1]}")
    return array


def checked_rate(rate: float, name: str = "rate") -> float:
    return float(checked(name, rate, above=-1))


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float = 0.0) -> Floats:
    """`top / bottom`, with `otherwise` where the bottom is zero."""
    a, b = np.broadcast_arrays(np.asarray(top, dtype=np.float64), np.asarray(bottom, dtype=np.float64))
    return np.asarray(np.divide(a, b, out=np.full(a.shape, otherwise), where=b != 0))


def pick(values: NDArray[Any], index: Ints) -> NDArray[Any]:
    """One element of each row: `values[..., index]` with an index for every row."""
    return np.take_along_axis(values, np.asarray(index)[..., None], axis=-1)[..., 0]


def starts(group: NDArray[Any]) -> Bools:
    """Where a sorted `group` changes, the first element included."""
    first = np.ones(len(group), dtype=bool)
    first[1:] = group[1:] != group[:-1]
    return first


def ranks_within(counts: Ints) -> tuple[Ints, Ints]:
    """For groups of these sizes laid end to end: each element's group, and its place in it from 0."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - np.repeat(np.cumsum(counts) - counts, counts)


def sum_by(group: Ints, values: ArrayLike, groups: int) -> Floats:
    return np.bincount(group, np.asarray(values, dtype=np.float64), groups).astype(np.float64, copy=False)
