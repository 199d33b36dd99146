"""What a vehicle runs on, and the CO2 from its fuel."""

import polars as pl

from transforms.parsing.units import litres
from transforms.settings import Classes, Fleet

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


def todays_co2(vehicles: pl.DataFrame, fuel_taken: pl.DataFrame, fleet: Fleet, classes: Classes) -> pl.DataFrame:
    """Each vehicle's yearly `co2_kg`. Electricity counts as it does for the class's zero-emission alternative."""

    def per_kwh(name: str) -> float:
        return next(
            (each.co2_kg_per_unit or 0.0 for each in classes.of(name).alternatives if each.is_zero_emission), 0.0
        )

    factor = pl.col("vehicle_class").replace_strict(
        {name: per_kwh(name) for name in vehicles["vehicle_class"].unique()}, default=0, return_dtype=pl.Float64
    )
    by_electricity = pl.when(factor > 0).then(factor * pl.col("yearly_kwh")).otherwise(0)
    by_fuel = co2_kg(pl.coalesce("fuel_quantity", "yearly_fuel"), fleet)
    return vehicles.join(fuel_taken, on="vehicle_id", how="left", maintain_order="left").select(
        "vehicle_id", is_electric=IS_ELECTRIC, co2_kg=pl.when(IS_ELECTRIC).then(by_electricity).otherwise(by_fuel)
    )
