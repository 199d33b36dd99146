"""What a lease costs, and the payment at which it would cost the same as buying."""

from typing import Any

import numpy as np
import polars as pl

from core.arrays import Floats
from core.interest import capital_recovery
from core.options import break_even_payment, lease_yearly_cost
from core.replacement import euac
from core.unknowns import or_else
from transforms.arrays import floats
from transforms.settings import Lease

_USUAL_MONTHS = 60
"""With no offer to go by, the break-even is for the commonest term in fleet leasing, or the life limit if sooner."""


def term_years(months: int) -> int:
    """Costs are forecast by the year, so a term counts as the nearest whole number of them."""
    return (months + 6) // 12


def excess_charge(lease: Lease, yearly_use: Floats) -> Floats:
    """For a year. An unknown use is taken to be within the allowance."""
    beyond = np.maximum(or_else(yearly_use, 0) - (lease.included_distance or 0), 0)
    return np.asarray(beyond * (lease.excess_rate or 0))


def yearly_charges(lease: Lease, yearly_use: Floats, fitting_cost: float, rate: float, inflation_rate: float) -> Floats:
    """The payments, the excess and the fitting out, as one level cost a year. All are running money."""
    payments = lease_yearly_cost(lease.monthly_payment, lease.months, rate, inflation_rate)
    return payments + excess_charge(lease, yearly_use) + fitting_cost * capital_recovery(rate, lease.months / 12)


def break_even(
    terms: dict[str, Any], curve: pl.DataFrame | None, offer: Lease | None, rate: float, inflation_rate: float
) -> tuple[float | None, int | None]:
    """A class's monthly payment, on the terms of any offer, and the months that it is for.

    `terms` is its row of `model.class_terms` and `model.value_curves`, and `curve` its rows of `results.life_curves`.
    Without those, its running costs are unknown, so they are taken to be the same either way.
    """
    if terms["ownership_cost"] is None:
        return None, None
    limit = terms["salvage_age_years"]
    months = offer.months if offer else min(_USUAL_MONTHS, 12 * limit)
    is_covered = bool(offer and offer.covers_maintenance)
    if term_years(months) > limit or (is_covered and curve is None):
        return None, months
    left_to_pay = terms["fitting_cost"] * capital_recovery(rate, months / 12)
    if offer:
        left_to_pay += excess_charge(offer, np.array(terms["class_mean_use"], dtype=np.float64))
    owning = terms["ownership_cost"]
    if curve is not None:
        years = curve.sort("service_year").head(term_years(months))
        left_to_pay += euac(floats(years["running_cost"] - years["maintenance_cost"] * is_covered), rate)[-1]
        owning = floats(curve["euac"]).min()
    return float(break_even_payment(owning - left_to_pay, months, rate, inflation_rate)), months
