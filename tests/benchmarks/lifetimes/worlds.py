"""The classes of a simulated municipal fleet, and the worlds that it lives in.

Resale is set near the City of Seattle's auction medians, which are shares of a cost that probably includes fitting out:
4% for patrol cars at 6-8 years; for other vehicles 23% at 6-8, 20% at 9-11, 17% at 12-14 and 9% later. For sedans and
pickups, miles count about as much as in UK Ford listings of 2020, where 100,000 take 0.49 to 0.67 off the log price.
The sedans' repair curve has the exponents fitted to Baltimore County's fleet. All other figures are assumptions.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

RATE = 0.05
SALE_COST_SHARE = 0.08
HISTORY_YEARS = 6


@dataclass(frozen=True)
class Rule:
    """Replace at this age or these lifetime miles, whichever comes first."""

    years: float | np.ndarray
    miles: float | np.ndarray

    def is_due(self, age, miles):
        return (age >= self.years) | (miles >= self.miles)


@dataclass(frozen=True)
class Resale:
    """A hyperbola from the first day's share of the price down to scrap."""

    first_day: float
    scrap: float
    halving_years: float  # Either these years or these miles alone take half of the value above scrap.
    halving_miles: float
    steepness: float

    def share(self, age, miles):
        spent = age / self.halving_years + miles / self.halving_miles
        return self.scrap + (self.first_day - self.scrap) / (1 + spent**self.steepness)


@dataclass(frozen=True)
class Cliff:
    """Value falls slowly, then fast, and then levels off."""

    first_day: float
    floor: float
    middle_years: float  # Either these years or these miles alone bring it to the steepest part.
    middle_miles: float
    steepness: float

    def share(self, age, miles):
        spent = age / self.middle_years + miles / self.middle_miles
        left = (1 + np.exp(-self.steepness)) / (1 + np.exp(self.steepness * (spent - 1)))
        return self.floor + (self.first_day - self.floor) * left


@dataclass(frozen=True)
class VehicleClass:
    name: str
    share_of_fleet: float
    price: float
    fitting_cost: float
    mean_use: float  # Miles a year.
    plain_rule: Rule  # What the fleet followed before it took advice.
    limit: Rule  # Binds every policy.
    resale: "Resale | Cliff"
    repairs: Callable  # Dollars a year at mean quality, from age, lifetime miles and miles a year.
    mean_job_cost: float
    service_cost: float  # Dollars a year at the mean use, whatever the age and quality.
    failure_cost: float  # An engine or a transmission, in worlds that have such failures.


def sedan_repairs(age, miles, use):
    """A power law that rises ever more slowly."""
    return 1_500 * (use / 9_000) ** 0.70 * (miles / 60_000) ** 0.53


def patrol_repairs(age, miles, use):
    """The cost of a mile doubles every 55,000 miles."""
    return use * 0.08 * 2 ** (miles / 55_000)


def pickup_repairs(age, miles, use):
    """An S-curve: few repairs at first, then rust and wear together, then a plateau."""
    worn = age / 24 + miles / 240_000
    return (0.4 + 0.6 * use / 11_000) * (400 + 6_500 / (1 + np.exp(-5 * (worn - 1))))


def refuse_repairs(age, miles, use):
    """Flat through two years of warranty, then a straight line in age."""
    return (use / 11_000) ** 0.8 * (9_000 + 5_500 * np.maximum(age - 2, 0))


CLASSES = (
    VehicleClass(
        name="sedan",
        share_of_fleet=0.25,
        price=28_000,
        fitting_cost=500,
        mean_use=9_000,
        plain_rule=Rule(10, 100_000),
        limit=Rule(16, 180_000),
        resale=Resale(first_day=0.76, scrap=0.02, halving_years=5.5, halving_miles=70_000, steepness=1.35),
        repairs=sedan_repairs,
        mean_job_cost=550,
        service_cost=350,
        failure_cost=5_000,
    ),
    VehicleClass(
        name="patrol",
        share_of_fleet=0.30,
        price=44_000,
        fitting_cost=11_000,
        mean_use=20_000,
        plain_rule=Rule(6, 110_000),
        limit=Rule(10, 180_000),
        resale=Resale(first_day=0.70, scrap=0.02, halving_years=4, halving_miles=45_000, steepness=1.8),
        repairs=patrol_repairs,
        mean_job_cost=850,
        service_cost=900,
        failure_cost=7_500,
    ),
    VehicleClass(
        name="pickup",
        share_of_fleet=0.35,
        price=42_000,
        fitting_cost=3_000,
        mean_use=11_000,
        plain_rule=Rule(10, 120_000),
        limit=Rule(18, 220_000),
        resale=Resale(first_day=0.82, scrap=0.04, halving_years=6.5, halving_miles=75_000, steepness=1.25),
        repairs=pickup_repairs,
        mean_job_cost=750,
        service_cost=450,
        failure_cost=8_000,
    ),
    VehicleClass(
        name="refuse",
        share_of_fleet=0.10,
        price=310_000,
        fitting_cost=8_000,
        mean_use=11_000,
        plain_rule=Rule(9, 120_000),
        limit=Rule(15, 200_000),
        resale=Resale(first_day=0.72, scrap=0.025, halving_years=4.5, halving_miles=90_000, steepness=1.7),
        repairs=refuse_repairs,
        mean_job_cost=2_800,
        service_cost=4_000,
        failure_cost=45_000,
    ),
)


# The classes below take no figure from a source of the product's defaults. All are assumptions.
_CLIFFS = (
    Cliff(first_day=0.80, floor=0.07, middle_years=9, middle_miles=110_000, steepness=4.5),
    Cliff(first_day=0.72, floor=0.05, middle_years=8, middle_miles=110_000, steepness=5),
    Cliff(first_day=0.85, floor=0.12, middle_years=11, middle_miles=150_000, steepness=4),
    Cliff(first_day=0.75, floor=0.05, middle_years=8, middle_miles=160_000, steepness=5),
)
CLIFF_CLASSES = tuple(replace(kind, resale=cliff) for kind, cliff in zip(CLASSES, _CLIFFS, strict=True))


def van_repairs(age, miles, use):
    """The cost of a mile rises in a straight line with the odometer."""
    return use * (0.03 + miles / 800_000)


def shuttle_repairs(age, miles, use):
    """A step, when the drivetrain's warranty ends at five years."""
    return use * (0.16 + 0.30 / (1 + np.exp(-2 * (age - 5))) + miles / 1_200_000)


def sweeper_repairs(age, miles, use):
    """They grow by 16% a year, whatever the use."""
    return 7_000 * 1.16**age


OTHER_CLASSES = (
    VehicleClass(
        name="van",
        share_of_fleet=0.55,
        price=47_000,
        fitting_cost=4_000,
        mean_use=15_000,
        plain_rule=Rule(9, 140_000),
        limit=Rule(15, 220_000),
        resale=Resale(first_day=0.86, scrap=0.07, halving_years=9, halving_miles=130_000, steepness=1.1),
        repairs=van_repairs,
        mean_job_cost=700,
        service_cost=500,
        failure_cost=8_000,
    ),
    VehicleClass(
        name="shuttle",
        share_of_fleet=0.35,
        price=120_000,
        fitting_cost=6_000,
        mean_use=19_000,
        plain_rule=Rule(7, 160_000),
        limit=Rule(12, 220_000),
        resale=Resale(first_day=0.55, scrap=0.02, halving_years=4, halving_miles=80_000, steepness=1.2),
        repairs=shuttle_repairs,
        mean_job_cost=1_300,
        service_cost=1_500,
        failure_cost=14_000,
    ),
    VehicleClass(
        name="sweeper",
        share_of_fleet=0.10,
        price=260_000,
        fitting_cost=2_000,
        mean_use=5_000,
        plain_rule=Rule(10, 60_000),
        limit=Rule(16, 100_000),
        resale=Resale(first_day=0.62, scrap=0.03, halving_years=4, halving_miles=60_000, steepness=1.4),
        repairs=sweeper_repairs,
        mean_job_cost=2_200,
        service_cost=3_000,
        failure_cost=30_000,
    ),
)


@dataclass(frozen=True)
class World:
    name: str
    has_sale_prices: bool = False
    recorded_years: int = HISTORY_YEARS  # At the first decision.
    failure_rate: float = 0.0  # Large failures a year, for a vehicle at both of its limits.
    quality_persistence: float = 1.0  # The correlation of log quality from one year to the next.
    used_share: float = 0.0  # Of purchases before the first decision. Later ones are all new.
    classes: tuple[VehicleClass, ...] = CLASSES


WORLDS = {
    1: World("sale prices", has_sale_prices=True),
    2: World("no sale prices"),
    3: World("two years of records", recorded_years=2),
    4: World("rare large failures", failure_rate=0.25),
    5: World("quality drifts", quality_persistence=0.8),
    6: World("bought used", used_share=0.35),
    7: World("values fall late; sale prices", has_sale_prices=True, classes=CLIFF_CLASSES),
    8: World("values fall late; no sale prices", classes=CLIFF_CLASSES),
    9: World("other vehicles; sale prices", has_sale_prices=True, classes=OTHER_CLASSES),
    10: World("other vehicles; no sale prices", classes=OTHER_CLASSES),
}
