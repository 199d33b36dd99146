"""The options of each place besides its cheapest successor, and which of them follows today's vehicle."""

import numpy as np
import polars as pl

from core.purchase_queue import CHEAPEST, REBUILT, Choices
from transforms.arrays import floats
from transforms.decide.plan.outlook import Outlook
from transforms.decide.plan.rebuilding import CAN_BE_REBUILT
from transforms.settings import PlanSection

_OF_AN_OFFER = (
    "challenger",
    "purchase_price",
    "age_when_bought",
    "is_zero_emission",
    "co2_change_kg",
    "co2_kg",
    "lease_cost",
)
col, lit, when = pl.col, pl.lit, pl.when
EXTRA_COST = col("option_euac") - col("challenger_euac")
"""Of a successor: what it costs a year over the cheapest."""
_NAMED = col("decided_option").str.strip_chars().str.to_lowercase()
_IS_NAMED = (col("challenger").str.to_lowercase() == _NAMED).fill_null(False)
_IS_BOUGHT_BY_QUOTE = (
    col("quoted_price").is_not_null() & _NAMED.is_null() & col("decided_action").is_in(["replace", "add"])
)


def has_choices(vehicles: pl.DataFrame, challengers: pl.DataFrame, plan: PlanSection) -> bool:
    """Whether any place might be filled by another option than its cheapest successor."""
    if plan.zero_emission_share or challengers["lease_cost"].count():
        return True
    is_overruled = _NAMED.is_not_null() & ~_IS_NAMED
    return bool(vehicles.select((CAN_BE_REBUILT | is_overruled).any()).item())


def runners_up(vehicles: pl.DataFrame, challengers: pl.DataFrame, challenger_years: pl.DataFrame) -> list[pl.DataFrame]:
    """The plan's vehicles with their second cheapest successors, then with their third, and so on; NULL for none."""
    others = challengers.filter("is_feasible", ~col("is_chosen")).sort("challenger_euac", maintain_order=True)
    longest = challenger_years.group_by("vehicle_id", "challenger").agg(
        col("age_when_bought").first(), longest_life=col("years_kept").max()
    )
    offers = others.join(longest, on=["vehicle_id", "challenger"], maintain_order="left").select(
        "vehicle_id",
        *_OF_AN_OFFER,
        "longest_life",
        best_life="life_years",
        option_euac="challenger_euac",
        turn=pl.int_range(pl.len()).over("vehicle_id"),
    )
    bare = vehicles.drop(*_OF_AN_OFFER, "longest_life", "best_life", "option_euac")
    return [
        bare.join(rows, on="vehicle_id", how="left", maintain_order="left").with_columns(col("purchase_price").round(2))
        for rows in offers.sort("turn").partition_by("turn", include_key=False)
    ]


def choices_of(outlook: Outlook, *, obeys_decisions: bool = True) -> Choices | None:
    if len(outlook.options) <= REBUILT:
        return None
    rebuilt = outlook.options[REBUILT]
    extra_cost = outlook.grid(
        lit(None), EXTRA_COST, when(CAN_BE_REBUILT).then(-col("rebuild_yearly_saving").fill_null(0))
    )
    first = np.where(rebuilt["is_rebuild_advised"].fill_null(False), REBUILT, CHEAPEST)
    choices = Choices(
        price=np.nan_to_num(outlook.grid(lit(0), col("purchase_price"), col("rebuild_cost"))),
        extra_cost=np.nan_to_num(extra_cost, nan=np.inf),
        is_zero_emission=outlook.grid(lit(False), col("is_zero_emission")) == 1,
        first=first,
        lease=np.maximum(outlook.grid(lit(False), col("lease_cost").is_not_null()).argmax(1), CHEAPEST),
        is_settled=np.zeros(len(first), dtype=bool),
        rebuild_from=floats(rebuilt["advised_from"]),
        rebuild_until=floats(rebuilt["advised_until"]),
    )
    return _after_decisions(choices, outlook) if obeys_decisions else choices


def _after_decisions(choices: Choices, outlook: Outlook) -> Choices:
    """A decision may name its option. A quote is the price of a purchase, so it is never for a lease."""
    vehicles = outlook.vehicles
    is_named = outlook.grid(lit(False), _IS_NAMED) == 1
    is_quoted = (
        outlook.grid(lit(False), _IS_BOUGHT_BY_QUOTE & col("lease_cost").is_null() & (col("purchase_price") > 0)) == 1
    )
    is_rebuild = vehicles["decided_action"].eq_missing("rebuild").to_numpy()
    is_open = (vehicles["decision"].fill_null("keep") == "keep").to_numpy()
    first = np.select(
        [is_rebuild, is_open, is_named.any(1), is_quoted.any(1)],
        [REBUILT, choices.first, is_named.argmax(1), is_quoted.argmax(1)],
        CHEAPEST,
    )
    is_voted = vehicles["promised"].is_not_null().to_numpy()
    return choices._replace(
        first=first,
        is_settled=is_named.any(1) | is_quoted.any(1) | is_voted,
        rebuild_from=floats(outlook.options[REBUILT]["rebuild_from"]),
        rebuild_until=np.where(is_rebuild, np.inf, choices.rebuild_until),
    )
