"""What a new vehicle costs, for each class and for each vehicle's place."""

from typing import Annotated

import numpy as np
import polars as pl

from transforms.arrays import by_class, floats
from transforms.facts.register import UNCLASSIFIED, UNREGISTERED
from transforms.inputs import Setting
from transforms.model.assumed import Assumed
from warehouse.tables import facts, model

_LEAST_PURCHASES = 10
"""Enough recent purchases that a few specials, bought last, do not set the price of the whole class."""
_UNLIKE_PRICE = 1.3
"""Options and haggling move a price by less than this; a model that costs more is another kind of vehicle."""
col = pl.col


def prices(
    vehicles: facts.Vehicles, set_prices: Annotated[dict[str, float], Setting("prices")]
) -> tuple[model.ClassPrices, model.VehiclePrices]:
    """What was paid for a vehicle bought used says nothing of what a new one costs."""
    fleet = vehicles.filter(col("vehicle_class") != UNREGISTERED)
    fleet = fleet.with_columns(paid_new=pl.when(~col("is_bought_used")).then("real_purchase_price"))
    rows = []
    for name, members in by_class(fleet).items():
        price = _class_price(members, set_prices.get(name.casefold()))
        rows.append(
            {
                "vehicle_class": name,
                "purchase_price": price.value,
                "price_origin": price.origin,
                "price_note": price.note,
            }
        )
    class_prices = model.CLASS_PRICES.of_rows(rows)
    priced = fleet.drop("purchase_price").join(class_prices, on="vehicle_class")
    priced = priced.with_columns(replacement_price=_replacement_price())
    # The lower of the two, since a price paid often includes fitting out, and too high a value invites a sale.
    when_new = pl.min_horizontal("paid_new", "replacement_price")
    return class_prices, priced.with_columns(price_when_new=when_new).sort("vehicle_id")


def _class_price(members: pl.DataFrame, set_price: float | None) -> Assumed:
    if set_price:
        return Assumed(set_price, "set", "The price of a new one, today.")
    if stated := members["replacement_price"].count():
        note = f"The median of the {stated} replacement price(s) in the register. A vehicle's own comes first."
        return Assumed(round(float(np.nanmedian(floats(members["replacement_price"]))), 2), "estimated", note)
    bought_new = members.drop_nulls("paid_new")
    if bought_new.is_empty():
        return Assumed(
            None, "default", "No price of a new one is known. Set it, or add purchase_price to the register."
        )
    newer = col("new_date").rank("min", descending=True).fill_null(col("new_date").count() + 1) - 1
    recent = bought_new.filter(newer < max(_LEAST_PURCHASES, bought_new.height // 3))  # A day's purchases go together.
    note = (
        f"The median of the {recent.height} most recent new purchase(s), in as-of money. A model that cost "
        f"{_UNLIKE_PRICE - 1:.0%} more, or that has no class, is replaced at that model's median price."
    )
    return Assumed(round(float(np.median(floats(recent["paid_new"]))), 2), "estimated", note)


def _replacement_price() -> pl.Expr:
    """The class's setting, else the register's own figure, else an estimate.

    For that, vehicles of one model have one price, and a vehicle with no description is a model of its own.
    """
    words = col("description").str.to_lowercase().str.replace(r"^\s*(19|20)\d\d\b", "").str.replace_all(r"\W", "")
    own_model = pl.coalesce(words.replace("", None), pl.format("unit {}", "vehicle_id"))
    model_price = col("paid_new").median().over("vehicle_class", own_model)
    is_unlike = (model_price > _UNLIKE_PRICE * col("purchase_price")) | (col("vehicle_class") == UNCLASSIFIED)
    has_own_price = is_unlike & (col("price_origin") == "estimated")
    stated = pl.when(col("price_origin") != "set").then("replacement_price")
    return pl.coalesce(stated, pl.when(has_own_price).then(model_price), "purchase_price").round(2)
