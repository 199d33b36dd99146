"""Drawing a simulated fleet's records."""

from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from core.arrays import DAYS_PER_YEAR, Floats, Ints, ranks_within
from pipelines.demo.vehicles import END, LAST_DAY, SimulatedVehicles, dates, draw_register, noise, price_level
from pipelines.demo.world import FUEL_PRICE, FUEL_USE_GROWTH
from transforms.arrays import day_number, frame


class _System(NamedTuple):
    name: str
    share: float
    """Of the jobs of its kind."""
    bill: float = 1.0
    """Its usual bill, in proportion to the others'."""


class _Work(NamedTuple):
    """One kind of work. Its rate and its mean bill are given for each of the vehicles' months."""

    work_type: str
    yearly_rate: Floats
    bill: Floats
    bill_spread: float
    outage_days: float
    systems: tuple[_System, ...]


class _Months(NamedTuple):
    """Each vehicle's recorded days, in pieces short enough that its rates are steady within one."""

    vehicle: Ints
    first_day: Ints
    days: Ints


_MONTH_DAYS = 30
_MINUTES_PER_DAY = 1440
_REPAIRED_SYSTEMS = (
    _System("brakes", share=0.2),
    _System("tyres", share=0.2, bill=0.9),
    _System("electrical", share=0.2, bill=0.5),
    _System("engine", share=0.14, bill=1.9),
    _System("steering and suspension", share=0.1, bill=1.1),
    _System("heating and cooling", share=0.1, bill=0.8),
    _System("transmission", share=0.06, bill=2.2),
)
_PREVENTIVE_SHARE = 0.2
"""Of maintenance cost."""
_SERVICE_SPREAD = 0.2
_REPAIR_SPREAD = 0.9
"""A service is much the same each time, but a repair may be a bulb or a gearbox."""
_SERVICE_DAYS = 0.3
_WINTER_EXCESS = 0.25
_COLDEST_YEAR_SHARE = 0.03
"""Repairs peak in the middle of January."""
_YEARLY_ACCIDENTS = 0.06
_ACCIDENT_PRICE_SHARE = 0.06
_ACCIDENT_SPREAD = 0.8
_OUTAGE_REPORT_CHANCES = (0.4, 0.58, 0.02)
"""That a job is reported as no outage, as one, or as two that overlap: by the shop and by dispatch."""
_OUTAGE_SPREAD = 0.9
_METER_SLIPS = {1: 0.994, 10: 0.002, 0.1: 0.002, 0: 0.002}
"""What typing multiplies a reading by, and how often: a digit too many, a digit too few, or nothing entered."""
_FILL_LEEWAY = 0.25
"""A driver fills up as much as this share of the usual distance early."""
_FUEL_USE_SPREAD = 0.08
_FUEL_PRICE_SWING = 0.15
_FUEL_PRICE_CYCLE_DAYS = 1900
"""Fuel prices rise and fall about their trend over some five years."""
_OIL_RECORD_DAYS = 730
_OIL_SAMPLE_DAYS = 60
_SAMPLES_PER_OIL_CHANGE = 3


def draw_records(fleet: SimulatedVehicles, years: int, random: np.random.Generator) -> dict[str, pl.DataFrame]:
    """Records begin `years` before the last day, in the middle of most vehicles' lives."""
    first_day = day_number(date(LAST_DAY.year + 1 - years, 1, 1))
    since = np.maximum(fleet.start, first_day)
    months = _months(since, fleet.stop)
    jobs = []
    outages = []
    for work in _kinds_of_work(fleet, months):
        month = np.repeat(np.arange(len(months.days)), random.poisson(work.yearly_rate * months.days / DAYS_PER_YEAR))
        vehicle = months.vehicle[month]
        day = months.first_day[month] + random.random(len(month)) * months.days[month]
        jobs.append(_jobs(fleet, work, vehicle, day, work.bill[month], random))
        outages.append(_outages(fleet, work, vehicle, day, random))
    records = {
        "vehicles": draw_register(fleet, random),
        "maintenance": pl.concat(jobs),
        "downtime": pl.concat(outages),
        "fuel": _fuel(fleet, since, random),
    }
    if fleet.model.fuel_type == "diesel":
        records["oil"] = _oil(fleet, since, random)
    return records


def _every(days: int, since: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """For each step of `days` from `since` until `stop`, its vehicle and the steps before it."""
    return ranks_within(np.ceil((stop - since) / days).clip(0).astype(np.int64))


def _months(since: Ints, stop: Ints) -> _Months:
    vehicle, earlier = _every(_MONTH_DAYS, since, stop)
    first_day = since[vehicle] + _MONTH_DAYS * earlier
    return _Months(vehicle=vehicle, first_day=first_day, days=np.minimum(stop[vehicle] - first_day, _MONTH_DAYS))


def _kinds_of_work(fleet: SimulatedVehicles, months: _Months) -> list[_Work]:
    """As a vehicle wears, its services get dearer and its repairs more frequent."""
    model = fleet.model
    middle = months.first_day + months.days / 2
    yearly_cost = fleet.quality[months.vehicle] * model.cost(
        use=fleet.yearly_use(months.vehicle, middle),
        lifetime_use=fleet.odometer(months.vehicle, middle),
        age=fleet.age(months.vehicle, middle),
    )
    season = 1 + _WINTER_EXCESS * np.cos(2 * np.pi * (middle / DAYS_PER_YEAR - _COLDEST_YEAR_SHARE))
    steady = np.ones(len(middle))
    return [
        _Work(
            work_type="preventive",
            yearly_rate=steady * model.services,
            bill=_PREVENTIVE_SHARE * yearly_cost / model.services,
            bill_spread=_SERVICE_SPREAD,
            outage_days=_SERVICE_DAYS,
            systems=(_System("service", share=1),),
        ),
        _Work(
            work_type="repair",
            yearly_rate=season * model.repairs * yearly_cost / model.maintenance,
            bill=steady * (1 - _PREVENTIVE_SHARE) * model.maintenance / model.repairs,
            bill_spread=_REPAIR_SPREAD,
            outage_days=model.outage_days,
            systems=_REPAIRED_SYSTEMS,
        ),
        _Work(
            work_type="accident",
            yearly_rate=steady * _YEARLY_ACCIDENTS,
            bill=steady * _ACCIDENT_PRICE_SHARE * model.price,
            bill_spread=_ACCIDENT_SPREAD,
            outage_days=model.outage_days,
            systems=(_System("body", share=1),),
        ),
    ]


def _typed(reading: Floats, random: np.random.Generator) -> Ints:
    slip = random.choice(list(_METER_SLIPS), len(reading), p=list(_METER_SLIPS.values()))
    return np.asarray(np.round(reading * slip), dtype=np.int64)


def _jobs(
    fleet: SimulatedVehicles, work: _Work, vehicle: Ints, day: Floats, mean_bill: Floats, random: np.random.Generator
) -> pl.DataFrame:
    shares = np.array([system.share for system in work.systems])
    bills = np.array([system.bill for system in work.systems])
    system = random.choice(len(shares), len(day), p=shares)
    usual_bill = mean_bill * bills[system] / (shares @ bills)
    cost = usual_bill * noise(random, work.bill_spread, len(day)) * price_level(day)
    return frame(
        vehicle_id=fleet.ids.gather(vehicle),
        date=dates(day),
        work_type=work.work_type,
        system=pl.Series([each.name for each in work.systems]).gather(system),
        cost=cost.round(2),
        meter=_typed(fleet.odometer(vehicle, day), random),
    )


def _times(day: Floats) -> pl.Series:
    minutes = (day * _MINUTES_PER_DAY).astype(np.int64)
    return pl.Series(minutes.astype("datetime64[m]").astype("datetime64[ms]"))


def _outages(
    fleet: SimulatedVehicles, work: _Work, vehicle: Ints, day: Floats, random: np.random.Generator
) -> pl.DataFrame:
    reports = random.choice(len(_OUTAGE_REPORT_CHANCES), len(day), p=_OUTAGE_REPORT_CHANCES)
    job = np.repeat(np.arange(len(day)), reports)
    end = day[job] + work.outage_days * noise(random, _OUTAGE_SPREAD, len(job))
    return frame(
        vehicle_id=fleet.ids.gather(vehicle[job]),
        start_time=_times(day[job]),
        end_time=_times(end).set(pl.Series(end >= END), None),
        is_planned="yes" if work.work_type == "preventive" else "no",
    )


def _fuel(fleet: SimulatedVehicles, since: Ints, random: np.random.Generator) -> pl.DataFrame:
    """Each fill replaces what was burnt since the one before."""
    model = fleet.model
    everyone = np.arange(len(since))
    opening = fleet.odometer(everyone, since)
    usual_distance = model.fill_gallons * model.economy
    fills = (fleet.odometer(everyone, fleet.stop) - opening) // usual_distance
    vehicle, earlier = ranks_within(fills.clip(0).astype(np.int64))
    reading = opening[vehicle] + usual_distance * (earlier + 1 - _FILL_LEEWAY * random.random(len(vehicle)))
    driven = reading - np.where(earlier > 0, np.roll(reading, 1), opening[vehicle])
    age = model.age_at(fleet.new_use[vehicle], reading)
    day = fleet.built[vehicle] + age * DAYS_PER_YEAR
    thirst = np.exp(FUEL_USE_GROWTH * age) * noise(random, _FUEL_USE_SPREAD, len(day))
    quantity = (driven / model.economy * thirst).round(2)
    price = FUEL_PRICE * price_level(day) * (1 + _FUEL_PRICE_SWING * np.sin(2 * np.pi * day / _FUEL_PRICE_CYCLE_DAYS))
    return frame(
        vehicle_id=fleet.ids.gather(vehicle),
        date=dates(day),
        quantity=quantity,
        cost=(quantity * price).round(2),
        meter=_typed(reading, random),
    )


def _oil(fleet: SimulatedVehicles, since: Ints, random: np.random.Generator) -> pl.DataFrame:
    """Each analyte moves from its level in new oil by a step a sample. A bad vehicle's engine sheds iron faster."""
    first_day = np.maximum(since, END - _OIL_RECORD_DAYS) + random.integers(_OIL_SAMPLE_DAYS, size=len(since))
    vehicle, earlier = _every(_OIL_SAMPLE_DAYS, first_day, fleet.stop)
    day = first_day[vehicle] + _OIL_SAMPLE_DAYS * earlier
    steps = (earlier + vehicle) % _SAMPLES_PER_OIL_CHANGE + 1

    def analyte(*, new: float, step: Floats | float, spread: float) -> Floats:
        return np.asarray(new + step * steps * noise(random, spread, len(day))).clip(0)

    oil_use = fleet.yearly_use(vehicle, day) * steps * _OIL_SAMPLE_DAYS / DAYS_PER_YEAR
    return frame(
        vehicle_id=fleet.ids.gather(vehicle),
        date=dates(day),
        oil_use=oil_use.round().astype(np.int64),
        is_oil_changed=pl.Series(["no", "yes"]).gather(steps // _SAMPLES_PER_OIL_CHANGE),
        iron=analyte(new=8, step=11 * fleet.quality[vehicle] ** 2, spread=0.13).round().astype(np.int64),
        soot=analyte(new=0.1, step=0.27, spread=0.22).round(2),
        tbn=analyte(new=10.5, step=-1.4, spread=0.12).round(1),
        viscosity=analyte(new=14.5, step=-0.3, spread=0.4).round(1),
    )
