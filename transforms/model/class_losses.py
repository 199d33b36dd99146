"""How often a class's vehicles are wrecked or fail for good."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl

from core.arrays import Floats
from core.losses import loss_factor, loss_rate
from transforms.arrays import floats
from transforms.settings import VehicleClass

_CURVES = dict.fromkeys(("car", "patrol car", "SUV", "minivan"), "car") | dict.fromkeys(("pickup", "van"), "pickup")
_OTHER_CURVE = "heavy truck"
"""It is the lowest, so a type with no published rates is charged no more than can be defended."""
_EARLY_SHARE = 0.5
"""A vehicle that goes before this share of both its limits is taken as lost. A later one may have gone by choice."""
_MOST_FACTOR = 3.0
"""Beyond this, early retirements show a habit of selling young, and not wrecks."""
_LEAST_WATCHED_YEARS = 0.01
"""A register that lists no retirement watches each vehicle only on its last day, which shows nothing."""
col = pl.col


class Losses(NamedTuple):
    curve: str
    factor: float
    set_rate: float | None

    @classmethod
    def of(cls, terms: dict[str, Any]) -> "Losses":
        """From a row of `model.class_terms`."""
        return cls(terms["loss_curve"], terms["loss_factor"], terms["loss_rate"])

    def rate(self, age_years: Floats) -> Floats:
        if self.set_rate is not None:
            return np.full(np.shape(age_years), self.set_rate)
        return np.asarray(self.factor * loss_rate(np.maximum(age_years, 0), self.curve))


def loss_terms(members: pl.DataFrame, options: VehicleClass, years: float, distance: float | None) -> dict[str, Any]:
    """A class's part of `model.class_terms`. `members` are from `with_service`; the last two are its limits."""
    types = members["vehicle_type"].drop_nulls()
    curve = _CURVES.get(types.mode().sort()[0], _OTHER_CURVE) if len(types) else _OTHER_CURVE
    losses, expected = _early_losses(members, curve, years, distance)
    factor = min(loss_factor(losses, expected), _MOST_FACTOR)
    note = f"The share lost in a year goes by age, at the published rates for a {curve}"
    if expected:
        note += f", times {factor:.2f}: {losses} went in the first half of their lives, against {expected:.1f} expected"
    return {
        "loss_rate": options.loss_rate,
        "loss_curve": curve,
        "loss_factor": factor,
        "loss_origin": "set" if options.loss_rate is not None else "estimated" if expected else "default",
        "loss_note": f"{note}." if options.loss_rate is None else "The share lost in a year, at any age.",
    }


def _early_losses(members: pl.DataFrame, curve: str, years: float, distance: float | None) -> tuple[int, float]:
    """Those seen, and those expected, in the first half of each vehicle's life, while retirements were on record."""
    share_of_use = col("last_use") / pl.lit(distance, pl.Float64)
    used_up = pl.max_horizontal(col("age_years") / pl.coalesce("own_years", years), share_of_use)
    watched = members.filter(col("is_in_service") | col("retired_date").is_not_null(), col("age_years") > 0).select(
        start="entry_age",
        end=col("age_years") * (_EARLY_SHARE / used_up).clip(upper_bound=1),
        is_lost=~col("is_in_service") & (used_up < _EARLY_SHARE),
    )
    watched = watched.filter(col("end") - col("start") > _LEAST_WATCHED_YEARS)
    start, end = floats(watched["start"]), floats(watched["end"])
    return int(watched["is_lost"].sum()), float(((end - start) * loss_rate((start + end) / 2, curve)).sum())
