"""What a vehicle runs on, and the CO2 from its fuel."""

import polars as pl

from transforms.parsing.units import litres
from transforms.settings import Fleet

CO2_KG_PER_LITRE = {"diesel": 2.69, "petrol": 2.35}
"""The US EPA's 10.18 and 8.887 kg a gallon. A vehicle that is not marked diesel or electric counts as petrol."""
_FUEL_TYPE = pl.col("fuel_type").fill_null("")
IS_ELECTRIC = _FUEL_TYPE.str.contains(r"(?i)^((battery[ -])?electric(ity)?|b?ev|fcev|hydrogen|fuel cell)$")
"""It runs on a battery or a fuel cell alone, and so is zero-emission."""


def co2_kg(quantity: pl.Expr, fleet: Fleet) -> pl.Expr:
    """From liquid fuel, in the fleet's unit. NULL for an electric vehicle."""
    is_diesel = _FUEL_TYPE.str.contains("(?i)die|dsl")
    per_litre = pl.when(is_diesel).then(CO2_KG_PER_LITRE["diesel"]).otherwise(CO2_KG_PER_LITRE["petrol"])
    return pl.when(~IS_ELECTRIC).then(quantity * litres(fleet) * per_litre)
