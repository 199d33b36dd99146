"""The truth behind the simulated fleet: its classes, and how their costs really behave.

Money is that of the last day, and distance is in miles. The light classes follow Baltimore County's prices, mileages
and maintenance of 2020, with inflation since, and their resale follows the City of Seattle's auctions. The price and
repairs of refuse trucks follow a 2016 audit in Columbus, Georgia, and the life of buses is the US transit benchmark.
The other figures are estimates.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from core.arrays import Floats

INFLATION = 0.03
FUEL_PRICE = 3.6
"""Of a gallon."""
FUEL_USE_GROWTH = 0.006
"""A vehicle burns this much more for each year of age."""
FUNDS = {
    "Administration": "General",
    "Facilities": "General",
    "Inspections": "General",
    "Parks": "General",
    "Police": "General",
    "Public Works": "Streets",
    "Sanitation": "Solid Waste",
    "Transit": "Transit",
    "Water": "Water",
}
"""Who pays for each department's vehicles."""

_FIRST_DAY_SHARE = 0.8
"""What an auction would pay for a vehicle on the day that it is delivered, over its price."""
_REFERENCE_AGE = 5.0
"""The age at which a class's maintenance is stated, whatever its shape."""
_USE_EXPONENT = 0.7
_WEAR_EXPONENT = 0.53
"""These two are fitted to Baltimore's fleet."""
_LINEAR_GROWTH = 0.8
"""Each year's worth of wear adds this share of a new vehicle's cost a mile."""
_AGE_GROWTH = 0.06
"""Rust and perished rubber add this much a year, however little the vehicle is driven."""
_OVERHAUL_WEAR = 6.5
"""The years' worth of wear at which bodies and hydraulics begin to fail."""
_GROWTH_BEFORE_OVERHAUL = 0.07
_COST_AFTER_OVERHAUL = 3.0
"""Over a new vehicle's cost a mile."""

Shape = Literal["power", "linear", "overhaul", "age"]


@dataclass(frozen=True, kw_only=True)
class Model:
    name: str
    id_letter: str
    description: str
    share: float
    """Of the fleet's vehicles."""
    departments: tuple[str, ...]
    price: float
    fitting_cost: float = 0
    lead_time_months: int
    life_years: int
    life_distance: float
    """The fleet means to replace a vehicle at this or `life_years`, whichever comes first."""
    are_limits_set: bool = True
    """Whether the settings say so, or leave the limits to be estimated."""
    worst_condition: int | None = None
    priority: float | None = 0.5
    """How much its downtime matters; None leaves that to the default."""
    new_use: float
    """The yearly use of an ordinary new vehicle."""
    use_decay: float = 0.05
    """Yearly use falls by about this share with each year of age, as the newer vehicles get the long trips."""
    use_spread: float = 0.35
    """The standard deviation of the logarithm of use, between vehicles."""
    is_general_purpose: bool = True
    """Only such vehicles are ever bought used, or left standing."""
    fuel_type: str = "petrol"
    economy: float
    fill_gallons: float
    maintenance: float
    """A year's cost at five years old, on ordinary use."""
    shape: Shape
    age_growth: float = _AGE_GROWTH
    services: int = 2
    repairs: int = 3
    """Both in a year, at five years old."""
    outage_days: float = 2.0
    downtime_cost: float
    half_value_years: float = 4.0
    """The age that would alone halve its first day's value."""
    half_value_distance: float = 150_000
    """The lifetime use that would alone do so."""

    def yearly_use(self, new_use: Floats, age: Floats) -> Floats:
        return np.asarray(new_use * np.exp(-self.use_decay * age))

    def lifetime_use(self, new_use: Floats, age: Floats) -> Floats:
        return np.asarray(new_use * -np.expm1(-self.use_decay * age) / self.use_decay)

    def age_at(self, new_use: Floats, lifetime_use: Floats | float) -> Floats:
        """Infinite where use dwindles before the odometer gets so far."""
        share_of_most = np.minimum(lifetime_use * self.use_decay / new_use, 1)
        with np.errstate(divide="ignore"):
            return np.asarray(-np.log1p(-share_of_most) / self.use_decay)

    def due_age(self, new_use: Floats) -> Floats:
        """The age at which the fleet's own rule would replace a vehicle."""
        return np.minimum(self.age_at(new_use, self.life_distance), self.life_years)

    def cost(self, use: Floats, lifetime_use: Floats, age: Floats) -> Floats:
        """An ordinary vehicle's expected yearly maintenance."""
        ordinary = np.asarray(self.new_use)
        then = np.asarray(_REFERENCE_AGE)
        reference = self._curve(self.yearly_use(ordinary, then), self.lifetime_use(ordinary, then), then)
        return np.asarray(self.maintenance * self._curve(use, lifetime_use, age) / reference)

    def _curve(self, use: Floats, lifetime_use: Floats, age: Floats) -> Floats:
        duty = use / self.new_use
        wear = lifetime_use / self.new_use
        match self.shape:
            case "power":
                return np.asarray(duty**_USE_EXPONENT * wear**_WEAR_EXPONENT)
            case "linear":
                return np.asarray(duty * (1 + _LINEAR_GROWTH * wear))
            case "overhaul":
                return np.asarray(
                    duty * np.where(wear < _OVERHAUL_WEAR, 1 + _GROWTH_BEFORE_OVERHAUL * wear, _COST_AFTER_OVERHAUL)
                )
            case "age":
                return np.asarray(np.exp(self.age_growth * age) * np.ones_like(duty))

    def value(self, age: Floats, lifetime_use: Floats) -> Floats:
        """What an auction pays on average. It falls fast and then levels off, as no exponential curve does."""
        decline = 1 + age / self.half_value_years + (lifetime_use / self.half_value_distance) ** 2
        return np.asarray(self.price * _FIRST_DAY_SHARE / decline)


MODELS = (
    Model(
        name="sedan",
        id_letter="S",
        description="Simulated sedan",
        share=0.22,
        departments=("Administration", "Inspections", "Police", "Water"),
        price=27_000,
        lead_time_months=4,
        life_years=12,
        life_distance=130_000,
        new_use=14_000,
        economy=29,
        fill_gallons=11,
        maintenance=1_150,
        shape="power",
        outage_days=1.5,
        downtime_cost=60,
    ),
    Model(
        name="patrol car",
        id_letter="C",
        description="Simulated patrol car",
        share=0.16,
        departments=("Police",),
        price=40_000,
        fitting_cost=14_000,
        lead_time_months=8,
        life_years=7,
        life_distance=125_000,
        new_use=27_000,
        use_decay=0.09,
        use_spread=0.25,
        is_general_purpose=False,
        economy=19,
        fill_gallons=15,
        maintenance=3_200,
        shape="power",
        services=4,
        repairs=6,
        outage_days=1.5,
        downtime_cost=120,
        half_value_years=2,
        half_value_distance=45_000,
    ),
    Model(
        name="pickup",
        id_letter="P",
        description="Simulated pickup",
        share=0.27,
        departments=("Parks", "Public Works", "Water"),
        price=47_000,
        fitting_cost=3_000,
        lead_time_months=6,
        life_years=13,
        life_distance=150_000,
        new_use=13_500,
        economy=16,
        fill_gallons=22,
        maintenance=1_400,
        shape="linear",
        downtime_cost=120,
    ),
    Model(
        name="van",
        id_letter="V",
        description="Simulated cargo van",
        share=0.13,
        departments=("Facilities", "Parks", "Water"),
        price=42_000,
        lead_time_months=6,
        life_years=13,
        life_distance=150_000,
        new_use=14_000,
        economy=14,
        fill_gallons=22,
        maintenance=1_250,
        shape="age",
        downtime_cost=100,
    ),
    Model(
        name="bus",
        id_letter="B",
        description="Simulated 40-foot bus",
        share=0.14,
        departments=("Transit",),
        price=550_000,
        fitting_cost=25_000,
        lead_time_months=18,
        life_years=14,
        life_distance=500_000,
        new_use=38_000,
        use_decay=0.03,
        use_spread=0.15,
        is_general_purpose=False,
        fuel_type="diesel",
        economy=4.8,
        fill_gallons=105,
        maintenance=27_000,
        shape="linear",
        services=5,
        repairs=12,
        outage_days=3.0,
        downtime_cost=400,
        half_value_years=1.5,
        half_value_distance=90_000,
    ),
    Model(
        name="refuse truck",
        id_letter="R",
        description="Simulated refuse truck",
        share=0.08,
        departments=("Sanitation",),
        price=330_000,
        lead_time_months=14,
        life_years=9,
        life_distance=100_000,
        new_use=12_000,
        use_decay=0.03,
        use_spread=0.2,
        is_general_purpose=False,
        fuel_type="diesel",
        economy=3.0,
        fill_gallons=60,
        maintenance=22_000,
        shape="overhaul",
        services=4,
        repairs=10,
        outage_days=3.5,
        downtime_cost=600,
        half_value_years=2,
        half_value_distance=55_000,
    ),
)
