"""What a vehicle runs on, and the CO2 from its fuel."""

import polars as pl

from transforms.parsing.units import litres
from transforms.settings import Fleet

_LITRES_IN_A_GALLON = 3.785411784
_DIESEL_KG_PER_GALLON, _PETROL_KG_PER_GALLON = 10.18, 8.887
"""The US EPA's figures. A vehicle that is not marked diesel or electric counts as petrol."""
_FUEL_TYPE = pl.col("fuel_type").fill_null("")
IS_ELECTRIC = _FUEL_TYPE.str.contains(r"(?i)^((battery[ -])?electric(ity)?|b?ev|fcev|hydrogen|fuel cell)$")
"""It runs on a battery or a fuel cell alone, and so is zero-emission."""


def co2_kg(quantity: pl.Expr, fleet: Fleet, *, places: int = 6) -> pl.Expr:
    """From liquid fuel in the fleet's unit, with the kg a litre rounded to so many places. NULL if it is electric."""
    is_diesel = _FUEL_TYPE.str.contains("(?i)die|dsl")
    per_gallon = pl.when(is_diesel).then(_DIESEL_KG_PER_GALLON).otherwise(_PETROL_KG_PER_GALLON)
    per_litre = (per_gallon / _LITRES_IN_A_GALLON).round(places)
    return pl.when(~IS_ELECTRIC).then(quantity * litres(fleet) * per_litre)
