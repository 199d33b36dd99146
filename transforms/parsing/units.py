"""Units, by the names that headers and cells give them."""

import polars as pl

from transforms.settings import Fleet

_NAMES = {
    "mi": "mi mile miles",
    "metres": "metres metros",
    "km": "km kms kilometer kilometers kilometre kilometres kilometrage kilometraje kilometerstand",
    "hours": "h hr hrs hour hours heures horas stunden enginehours hourmeter",
    "minutes": "min mins minute minutes",
    "days": "d day days",
    "months": "mo mos mth mths month months meses mois monate",
    "years": "y yr yrs year years anos ans jahre",
    "gallon": "g ga gl gal gals gallon gallons gge dge",
    "gal": "usgal usgallon usgallons usg",
    "imp_gal": "impgal impgallons imperialgallon imperialgallons ukgal ukgallons",
    "l": "l lt ltr ltrs liter liters litre litres litros litri",
    "kwh": "kwh",
    "kg": "kg kgs kilo kilos kilogram kilograms",
    "lb": "lb lbs",
    "scf": "scf",
}
UNITS = {name: unit for unit, names in _NAMES.items() for name in names.split()}
NOT_FUEL = ("ea", "each", "pc", "pcs", "qt", "item")

LIQUID = ("gallon", "gal", "imp_gal", "l")
ODOMETERS = ("odometer", "odo", "distance", "hubodometer", "mileage", "primary")
"""Names for a meter that counts distance, in no stated unit."""
METRES_OR_MILES = ("m", "meters")
"""Some systems mean miles by "M", and a header's "meters" may be the instruments."""
DIMENSIONS = ("distance", "volume", "hours", "days", "life")
"""The forms of field that are converted."""
YEARS = {"months": 1 / 12, "years": 1.0}
ECONOMIES = ("l100km", "kml", "kpl", "mpg")
KM_PER_MILE = 1.609344
_KM = {"mi": KM_PER_MILE, "km": 1.0, "metres": 0.001}
_LITRES = {"gal": 3.785411784, "imp_gal": 4.54609, "l": 1.0}
# Gas counts as the US gallons of petrol with the same energy. The factors are the US Department of Energy's.
_KG_PER_LB = 0.45359237
_PETROL_GALLONS_OF_GAS = {"lb": 1 / 5.66, "kg": 1 / (5.66 * _KG_PER_LB), "scf": 1 / 123.57}
HYDROGEN_OVER_GAS = 1.019 / _PETROL_GALLONS_OF_GAS["kg"]
"""The energy in hydrogen, over that in the same weight of natural gas."""
_HOURS = {"minutes": 1 / 60, "hours": 1.0, "days": 24.0}


def litres(fleet: Fleet) -> float:
    """Litres in the fleet's unit of fuel."""
    return _LITRES[fleet.volume_unit]


def kilometres(fleet: Fleet) -> float:
    return _KM[fleet.distance_unit]


def factors(dimension: str, fleet: Fleet) -> dict[str, float]:
    """What to multiply by, for each unit that a dimension may come in. Hours and kWh stay as they are."""
    if dimension == "distance":
        return {unit: size / kilometres(fleet) for unit, size in _KM.items()} | {"hours": 1.0}
    if dimension == "life":
        return YEARS
    if dimension == "volume":
        sizes = {unit: size / litres(fleet) for unit, size in _LITRES.items()}
        sizes |= {unit: gallons * sizes["gal"] for unit, gallons in _PETROL_GALLONS_OF_GAS.items()}
        return sizes | {"gallon": sizes["imp_gal" if fleet.volume_unit == "imp_gal" else "gal"], "kwh": 1.0}
    return {unit: size / _HOURS[dimension] for unit, size in _HOURS.items()}


def fuel_economy(values: pl.Series, unit: str | None, fleet: Fleet) -> pl.Series:
    """In the fleet's units, from one of `ECONOMIES`."""
    if unit is None:
        return values
    litres_per_gallon = factors("volume", fleet)["gallon"] * litres(fleet)
    by_unit = {"l100km": 100 / values.replace(0, None), "mpg": values * KM_PER_MILE / litres_per_gallon}
    km_per_litre = by_unit.get(unit, values)
    return (km_per_litre * litres(fleet) / kilometres(fleet)).round(6)
