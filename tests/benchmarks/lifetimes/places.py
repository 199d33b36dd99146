"""The places of one fleet, each always filled by one vehicle, and the true curves that hold in them."""

from dataclasses import dataclass
from enum import IntEnum, auto

import numpy as np

from tests.benchmarks.lifetimes import quality
from tests.benchmarks.lifetimes.worlds import CLASSES, SALE_COST_SHARE, Rule

AGES = np.arange(max(kind.limit.years for kind in CLASSES) + 1)
USE_LOG_SPREAD = 0.4
USE_RANGE = (0.3, 2.2)  # Times the class's mean: no place is idle, and none wears out a car in under four years.
USED_AGES = (2, 3, 4)
NEW_FAILURE_SHARE = 0.04  # Of the failure rate at the limits.


class Luck(IntEnum):
    """Streams of random numbers. None depends on a decision, so every policy meets the same luck."""

    USE = auto()
    USED_VEHICLE = auto()
    FIRST_AGE = auto()
    IS_USED = auto()
    QUALITY = auto()
    DRIFT = auto()
    REPAIRS = auto()
    FAILURES = auto()
    SERVICES = auto()
    SALES = auto()


@dataclass(frozen=True)
class Vehicles:
    """The vehicle in each place. Places run along the last axis; an axis before it may hold rival rules."""

    serial: np.ndarray  # How many vehicles the place had before this one.
    is_used: np.ndarray
    age: np.ndarray
    grade: np.ndarray  # Of quality.


class Places:
    """A curve has the axes (bought new or used, place, age), since a place's steady use ties miles to age."""

    def __init__(self, world, count, seed):
        self.world = world
        self.count = count
        self.seed = seed
        self.index = np.arange(count)
        class_ends = np.cumsum([kind.share_of_fleet for kind in world.classes])
        self.class_number = np.searchsorted(class_ends, (self.index + 0.5) / count)
        self.price = self.of_class(lambda kind: kind.price)
        self.outlay = self.of_class(lambda kind: kind.price + kind.fitting_cost)
        self.mean_job_cost = self.of_class(lambda kind: kind.mean_job_cost)
        self.failure_cost = self.of_class(lambda kind: kind.failure_cost)
        self.plain_rule = self.rule([kind.plain_rule for kind in world.classes])
        self.limit = self.rule([kind.limit for kind in world.classes])
        self.transitions = quality.transitions(world.quality_persistence)

        mean_use = self.of_class(lambda kind: kind.mean_use)
        duty = np.clip(lognormal(self.luck(Luck.USE), USE_LOG_SPREAD, count), *USE_RANGE)
        self.use = np.round(mean_use * duty)
        self.service_cost = self.of_class(lambda kind: kind.service_cost) * (1 + duty) / 2
        self.used_age, self.miles = self._mileages(mean_use)
        self.must_go = self.is_due(self.limit)
        self.resale, self.repairs = self._class_curves()
        self.proceeds = self.resale * (1 - SALE_COST_SHARE)
        self.failure_rate = self._failure_rate()

    def luck(self, stream, number=0):
        return np.random.default_rng([self.seed, stream, number])

    def of_class(self, read):
        return np.array([read(kind) for kind in self.world.classes])[self.class_number]

    def rule(self, class_rules):
        """One rule for each class, as arrays over places."""
        years = np.array([rule.years for rule in class_rules])
        miles = np.array([rule.miles for rule in class_rules])
        return Rule(years[self.class_number], miles[self.class_number])

    def is_due(self, rule):
        """The curve of whether a rule over places is met."""
        return Rule(rule.years[:, None], rule.miles[:, None]).is_due(AGES, self.miles)

    def at(self, curve, vehicles):
        return curve[vehicles.is_used.astype(int), self.index, vehicles.age]

    def age_when_bought(self, is_used):
        return np.where(is_used, self.used_age, 0)

    def _mileages(self, mean_use):
        """The age at which each place would buy a used vehicle, and the curve of lifetime miles."""
        luck = self.luck(Luck.USED_VEHICLE)
        used_age = luck.choice(USED_AGES, self.count)
        first_owners_miles = np.round(used_age * mean_use * luck.uniform(0.6, 1.3, self.count))
        if_new = self.use[:, None] * AGES
        if_used = first_owners_miles[:, None] + self.use[:, None] * np.maximum(AGES - used_age[:, None], 0)
        return used_age, np.stack([if_new, if_used])

    def _class_curves(self):
        """The mean sale price at each age, and the mean cost of repairs in the year that starts at it."""
        resale = np.empty(self.miles.shape)
        repairs = np.empty(self.miles.shape)
        for number, kind in enumerate(self.world.classes):
            rows = self.class_number == number
            miles = self.miles[:, rows]
            use = self.use[rows, None]
            resale[:, rows] = kind.price * kind.resale.share(AGES, miles)
            repairs[:, rows] = kind.repairs(AGES + 0.5, miles + use / 2, use)
        return resale, repairs

    def _failure_rate(self):
        life_spent = (AGES / self.limit.years[:, None] + self.miles / self.limit.miles[:, None]) / 2
        return self.world.failure_rate * (NEW_FAILURE_SHARE + (1 - NEW_FAILURE_SHARE) * life_spent**2)


def lognormal(luck, log_spread, shape):
    """Factors with a mean of 1."""
    return luck.lognormal(-(log_spread**2) / 2, log_spread, shape)
