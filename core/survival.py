"""How long vehicles serve, from those that have retired and those that have not yet."""

import numpy as np
from numpy.typing import ArrayLike

from core._checks import checked
from core.arrays import Floats

# With late entry, one wreck among the first two or three vehicles on record would end the curve for all the rest.
_LEAST_AT_RISK = 5


def kaplan_meier(entry: ArrayLike, last_seen: ArrayLike, is_retired: ArrayLike) -> tuple[Floats, Floats]:
    """The share of vehicles that are still in service after each age, or each lifetime use.

    A vehicle counts only between `entry` and `last_seen`. So one still in service is evidence of a long
    life, and one that was already old when records began is no evidence that all reach that age.

    Parameters
    ----------
    entry : array_like, shape (vehicles,)
        Its age when its retirement would first have been recorded. [year or use]
    last_seen : array_like, shape (vehicles,)
        Its age at retirement, or today. [year or use]
    is_retired : array_like of bool, shape (vehicles,)
        False for one still in service. [-]

    Returns
    -------
    ages : Floats, shape (steps,)
        Each different age at which some retired, rising. [year or use]
    surviving : Floats, shape (steps,)
        The share in service just after it. [-]

    Source
    ------
    Kaplan and Meier's product-limit estimate, with left truncation. At least five count as at risk, if so
    many are known to have got that far.

    Examples
    --------
    Of four vehicles, one retires at 5. Of the two that reach 8, one retires then.

    >>> ages, surviving = kaplan_meier([0, 0, 0, 0], [5, 6, 8, 9], [True, False, True, False])
    >>> ages.tolist(), surviving.tolist()
    ([5.0, 8.0], [0.75, 0.375])
    """
    end = checked("last_seen", last_seen, least=0)
    start = np.minimum(checked("entry", entry, least=0), end)
    ages, retirements = np.unique(end[np.asarray(is_retired, dtype=bool)], return_counts=True)
    got_that_far = len(end) - np.searchsorted(np.sort(end), ages)
    not_yet_seen = len(end) - np.searchsorted(np.sort(start), ages, "right")
    at_risk = np.maximum(got_that_far - not_yet_seen, np.minimum(got_that_far, _LEAST_AT_RISK))
    return ages, np.cumprod(1 - retirements / at_risk)


def retired_by(share: float, entry: ArrayLike, last_seen: ArrayLike, is_retired: ArrayLike) -> float | None:
    """The age, or lifetime use, by which this share of vehicles retire.

    Parameters
    ----------
    share : float
        Above 0 and at most 1. [-]
    entry, last_seen, is_retired : array_like, shape (vehicles,)
        As in `kaplan_meier`.

    Returns
    -------
    float or None
        None if the records do not show so many retiring. [year or use]

    Source
    ------
    A quantile of `kaplan_meier`.
    """
    ages, surviving = kaplan_meier(entry, last_seen, is_retired)
    is_reached = np.round(1 - surviving, 12) >= checked("share", share, above=0, most=1)
    return float(ages[is_reached.argmax()]) if is_reached.any() else None
