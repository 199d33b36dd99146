"""Drawing a simulated fleet's vehicles, and its register."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from core.arrays import DAYS_PER_YEAR, Floats, Ints
from pipelines.demo.world import FUNDS, INFLATION, Model
from transforms.arrays import day_number, frame

LAST_DAY = date(2025, 12, 31)
END = day_number(LAST_DAY) + 1
"""The first day with no records. Days count from 1970."""

_SALE_AGES = (0.95, 1.35)
"""A vehicle's age at sale over its due age. Money is short, so most wait, and about one in eight is overdue."""
_MOST_USE_DEVIATIONS = 2
"""A working day has only so many hours."""
_LITTLE_USED_SHARE = 0.05
_LITTLE_USE = 0.12
"""Of ordinary use: a vehicle kept for the odd errand."""
_BOUGHT_USED_SHARE = 0.04
_BOUGHT_USED_AGES = (2.1, 3.5)
"""Such vehicles come off a lease."""
_DEALER_MARKUP = 1.4
"""A dealer's price over an auction's."""
_QUALITY_SPREAD = 0.22
_LEMON_SHARE = 0.04
_LEMON_COST = 2.0
"""A lemon's maintenance over that of its fellows."""
_PRICE_SPREAD = 0.03
"""Vehicles bought on contract differ only by their options."""
_SALE_SPREAD = 0.3
"""An auction's price depends on who turns up."""


@dataclass(frozen=True, kw_only=True)
class SimulatedVehicles:
    """The truth about the vehicles of one class. Those in service come first."""

    model: Model
    ids: pl.Series
    departments: pl.Series
    built: Ints
    """The day that it was new, which is before `start` if it was bought used."""
    start: Ints
    stop: Ints
    new_use: Floats
    quality: Floats
    """Each vehicle's true maintenance over that of an ordinary one."""

    def age(self, vehicle: Ints, day: Floats | Ints) -> Floats:
        return np.asarray((day - self.built[vehicle]) / DAYS_PER_YEAR)

    def yearly_use(self, vehicle: Ints, day: Floats | Ints) -> Floats:
        return self.model.yearly_use(self.new_use[vehicle], self.age(vehicle, day))

    def odometer(self, vehicle: Ints, day: Floats | Ints) -> Floats:
        return self.model.lifetime_use(self.new_use[vehicle], self.age(vehicle, day))

    def value(self, vehicle: Ints, day: Floats | Ints) -> Floats:
        return self.model.value(self.age(vehicle, day), self.odometer(vehicle, day))


def price_level(day: Floats | Ints) -> Floats:
    """Prices on a day over those of the last day."""
    return np.asarray((1 + INFLATION) ** ((day - END) / DAYS_PER_YEAR))


def dates(day: Floats | Ints) -> pl.Series:
    return pl.Series(np.floor(day).astype(np.int32)).cast(pl.Date)


def noise(random: np.random.Generator, spread: float, size: int) -> Floats:
    """Factors whose mean is one."""
    return random.lognormal(-(spread**2) / 2, spread, size)


def draw_vehicles(
    model: Model, count: int, years: int, first_id: int, random: np.random.Generator
) -> SimulatedVehicles:
    """`count` vehicles in service, and those that they replaced while records were kept.

    Each place in the fleet has a department and a level of use, which pass from a vehicle to its replacement.
    """
    place_use = _draw_use(model, count, random)
    place_department = random.integers(len(model.departments), size=count)
    generations = [_draw_generation(model, np.arange(count), place_use, None, random)]
    while (replacements := generations[-1].filter(pl.col("start") > END - years * DAYS_PER_YEAR)).height:
        sold_on = replacements["start"].to_numpy()
        generations.append(_draw_generation(model, replacements["place"].to_numpy(), place_use, sold_on, random))
    drawn = pl.concat(generations)
    place = drawn["place"].to_numpy()
    numbers = pl.int_range(drawn.height, eager=True) + first_id
    return SimulatedVehicles(
        model=model,
        ids=model.id_letter + numbers.cast(pl.String).str.zfill(4),
        departments=pl.Series(model.departments).gather(place_department[place]),
        built=drawn["built"].to_numpy(),
        start=drawn["start"].to_numpy(),
        stop=drawn["stop"].to_numpy(),
        new_use=place_use[place],
        quality=_draw_quality(drawn.height, random),
    )


def _draw_use(model: Model, count: int, random: np.random.Generator) -> Floats:
    deviations = random.normal(size=count).clip(-_MOST_USE_DEVIATIONS, _MOST_USE_DEVIATIONS)
    duty = np.exp(model.use_spread * deviations - model.use_spread**2 / 2)
    is_little_used = model.is_general_purpose & (random.random(count) < _LITTLE_USED_SHARE)
    return np.asarray(model.new_use * duty * np.where(is_little_used, _LITTLE_USE, 1))


def _draw_generation(
    model: Model, place: Ints, place_use: Floats, sold_on: Ints | None, random: np.random.Generator
) -> pl.DataFrame:
    """A vehicle for each place. With no day of sale, it is in service and anywhere in its life."""
    size = len(place)
    sale_age = model.due_age(place_use[place]) * random.uniform(*_SALE_AGES, size)
    is_bought_used = model.is_general_purpose & (random.random(size) < _BOUGHT_USED_SHARE)
    purchase_age = np.where(is_bought_used, random.uniform(*_BOUGHT_USED_AGES, size), 0)
    years_held = (sale_age - purchase_age) * (random.random(size) if sold_on is None else 1)
    stop = np.full(size, END) if sold_on is None else sold_on
    start = stop - 1 - (years_held * DAYS_PER_YEAR).astype(np.int64)
    built = start - (purchase_age * DAYS_PER_YEAR).astype(np.int64)
    return pl.DataFrame({"place": place, "built": built, "start": start, "stop": stop})


def _draw_quality(size: int, random: np.random.Generator) -> Floats:
    lemons = np.where(random.random(size) < _LEMON_SHARE, _LEMON_COST, 1)
    mean = 1 + _LEMON_SHARE * (_LEMON_COST - 1)
    return np.asarray(noise(random, _QUALITY_SPREAD, size) * lemons / mean)


def draw_register(fleet: SimulatedVehicles, random: np.random.Generator) -> pl.DataFrame:
    """Purchase prices leave out the fitting."""
    model = fleet.model
    size = len(fleet.ids)
    everyone = np.arange(size)
    is_sold = fleet.stop < END
    asked = np.where(fleet.built < fleet.start, _DEALER_MARKUP * fleet.value(everyone, fleet.start), model.price)
    paid = asked * price_level(fleet.start) * noise(random, _PRICE_SPREAD, size)
    fetched = fleet.value(everyone, fleet.stop) * price_level(fleet.stop) * noise(random, _SALE_SPREAD, size)
    return frame(
        vehicle_id=fleet.ids,
        vehicle_class=model.name,
        description=model.description,
        department=fleet.departments,
        fund=fleet.departments.replace_strict(FUNDS, return_dtype=pl.String),
        fuel_type=model.fuel_type,
        model_year=dates(fleet.built).dt.year(),
        in_service_date=dates(fleet.start),
        purchase_price=paid.round(-1).astype(np.int64),
        retired_date=dates(fleet.stop).set(pl.Series(~is_sold), None),
        sale_price=np.where(is_sold, fetched.round(-1), np.nan),
    )
