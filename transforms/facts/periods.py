"""Slices summed by month, by year of service, by trailing year and by vehicle."""

from collections.abc import Callable, Iterator
from datetime import date

import numpy as np
import polars as pl

from core.arrays import DAYS_PER_YEAR, Bools, Floats, Ints, ratio, starts, sum_by
from transforms.arrays import day_number, days, frame
from transforms.facts.outages import reporting_classes
from transforms.facts.readings import MOST_VEHICLES, KnownUse, Readings
from transforms.facts.register import in_own_unit, service_spans
from transforms.facts.slices import Batch, Measures, Slices, measure_slices
from transforms.facts.timeline import Timeline, anniversary, month_of, month_start, whole_years
from transforms.facts.totals import PARTS, with_spans
from transforms.settings import Inflation
from warehouse.declaration import Table
from warehouse.tables import facts

__all__ = ["BATCH_VEHICLES", "Batch", "batches", "periods", "summed"]

BATCH_VEHICLES = min(2500, MOST_VEHICLES)
_BATCHES_A_FETCH = 16
_SHORTEST_RATE_DAYS = 28
"""Use over less than a month is too uneven to be scaled up to a year."""
_AMOUNTS = {
    "maintenance_days": ("maintenance_cost", "repair_cost", "real_maintenance_cost", "real_wear_cost"),
    "itemised_days": ("preventive_cost", "accident_cost", "capital_cost"),
    "fuel_days": ("fuel_cost", "real_fuel_cost"),
    "other_days": ("other_cost", "real_other_cost"),
    "distance_days": ("distance",),
    "fuel_quantity_days": ("fuel_quantity",),
    "energy_kwh_days": ("energy_kwh",),
    "downtime_days": ("down_days",),
    "outage_days": ("repair_days", "failures"),
    "job_days": ("jobs",),
}
"""The measures that each count of watched days vouches for."""
_WATCHED_BY = {name: watched for watched, names in _AMOUNTS.items() for name in names}
_COUNTS = ("failures", "jobs")
col = pl.col


def batches(
    vehicles: pl.DataFrame,
    totals: pl.DataFrame,
    outages: pl.DataFrame,
    coverage: pl.DataFrame,
    as_of: date,
    fetch: Callable[[pl.Series], dict[str, pl.DataFrame]],
) -> Iterator[Batch]:
    """Some thousands of vehicles at a time, to bound memory.

    `fetch` gives the dated records of some ids. Each call reads every record, so it serves several batches.
    """
    spans = service_spans(vehicles, as_of)
    is_reporting = col("vehicle_class").is_in(reporting_classes(outages, spans, coverage))
    fleet = vehicles.with_columns(spans["start"], spans["stop"], is_reporting=is_reporting)
    totals = with_spans(_with_own_use(totals, vehicles), spans)
    for many in fleet.iter_slices(BATCH_VEHICLES * _BATCHES_A_FETCH):
        numbers = many.select("vehicle_id", vehicle=pl.int_range(pl.len(), dtype=pl.Int32))
        own = {"totals": totals.join(numbers, on="vehicle_id"), "outages": outages.join(numbers, on="vehicle_id")}
        frames = fetch(many["vehicle_id"]) | own
        yield from _split(many, frames)


def _with_own_use(totals: pl.DataFrame, vehicles: pl.DataFrame) -> pl.DataFrame:
    """A period may give both distance and hours. `distance` becomes the one that the vehicle's class goes by."""

    def is_among(chosen: pl.Expr) -> pl.Expr:
        return col("vehicle_id").is_in(vehicles.filter(chosen)["vehicle_id"].implode())

    use = in_own_unit("distance", "engine_hours", is_among(col("meter_unit") == "hours"))
    return totals.with_columns(distance=pl.when(~is_among(col("has_only_distance"))).then(use))


def _split(vehicles: pl.DataFrame, frames: dict[str, pl.DataFrame]) -> Iterator[Batch]:
    in_batches = {
        name: part.with_columns(batch=col("vehicle") // BATCH_VEHICLES, vehicle=col("vehicle") % BATCH_VEHICLES)
        .partition_by("batch", include_key=False, as_dict=True)
        for name, part in frames.items()
    }  # fmt: skip
    empty = {name: part.clear() for name, part in frames.items()}
    frames.clear()  # The batches have their own copy.
    for number, first in enumerate(range(0, vehicles.height, BATCH_VEHICLES)):
        rows = {name: parts.pop((number,), empty[name]).rechunk() for name, parts in in_batches.items()}
        totals = rows.pop("totals")
        outages = rows.pop("outages")
        yield Batch(vehicles.slice(first, BATCH_VEHICLES), totals, outages, dated=rows)


def summed(
    batch: Batch, coverage: pl.DataFrame, as_of: date, inflation: Inflation
) -> tuple[dict[str, float], dict[Table, pl.DataFrame]]:
    """The amount of each measure's totals that does not count, and the batch's rows of each table."""
    slices = measure_slices(batch, coverage, as_of, inflation)
    return slices.superseded, periods(batch, slices, as_of)


def periods(batch: Batch, slices: Slices, as_of: date) -> dict[Table, pl.DataFrame]:
    ids = batch.vehicles["vehicle_id"]
    years, vehicle_sums = _service_years(batch.vehicles, slices)
    summary = _summary(ids, vehicle_sums, slices.readings)
    has_years = col("vehicle_id").is_in(years["vehicle_id"].implode())
    results = {
        facts.VEHICLE_MONTHS: _months(ids, slices),
        facts.VEHICLE_YEARS: years,
        facts.VEHICLE_SUMMARY: summary.filter((col("observed_days") > 0) | (col("meter_readings") > 0) | has_years),
        facts.AVAILABILITY: summary.filter(col("downtime_days") > 0),
        facts.TRAILING_YEARS: _trailing_years(ids, slices, day_number(as_of) + 1),
    }
    return {table: table.conform(rows) for table, rows in results.items()}


def _months(ids: pl.Series, slices: Slices) -> pl.DataFrame:
    line = slices.line
    month = month_of(line.start)
    head, sums = _sums(line, slices.measures, month)
    rows = frame(vehicle_id=ids.gather(line.vehicle[head]), month=month_start(month[head]), **sums)
    return _finished(rows.filter(_has_anything(sums)))


def _service_years(vehicles: pl.DataFrame, slices: Slices) -> tuple[pl.DataFrame, Measures]:
    """The years, and each vehicle's sums, which are quicker to take from its years than from its slices."""
    line = slices.line
    has_age = vehicles["new_date"].is_not_null().to_numpy()[line.vehicle]
    age = whole_years(days(vehicles["new_date"])[line.vehicle], line.start)
    service_year = np.maximum(age + 1, 0) * has_age
    head, sums = _sums(line, slices.measures, service_year)
    vehicle = line.vehicle[head]
    rows = frame(
        vehicle_id=vehicles["vehicle_id"].gather(vehicle),
        service_year=np.where(has_age, service_year, np.nan)[head],
        **sums,
    )
    vehicle_sums = {name: sum_by(vehicle, values, vehicles.height) for name, values in sums.items()}
    return _finished(rows.filter(_has_anything(sums))), vehicle_sums


def _summary(ids: pl.Series, sums: Measures, readings: Readings) -> pl.DataFrame:
    rows = frame(
        vehicle_id=ids,
        meter_readings=readings.counts,
        voided_readings=readings.voided,
        meter_restarts=readings.restarts,
        **sums,
    )
    return _finished(rows).with_columns(has_impossible_economy=False)


def _trailing_years(ids: pl.Series, slices: Slices, tomorrow: int) -> pl.DataFrame:
    line = slices.line
    slice_years_ago = -1 - whole_years(tomorrow, line.start)
    head, sums = _sums(line, _trailing_measures(slices, tomorrow), slice_years_ago)
    vehicle = line.vehicle[head]
    years_ago = slice_years_ago[head]
    year_start = anniversary(tomorrow, -years_ago - 1)
    year_stop = anniversary(tomorrow, -years_ago)

    # The vehicle's part of each year, as positions.
    start = line.edges[head]
    stop = np.append(start[1:], line.edges[-1])[: len(head)]
    metered = slices.readings.known_by(vehicle, start, stop)
    stop_day = line.start[head] + stop - start
    totals_run_until = np.maximum.reduceat(slices.runs_until, head) if len(head) else year_stop
    rows = frame(
        vehicle_id=ids.gather(vehicle),
        years_ago=years_ago,
        middle_years_ago=ratio(sums["moment"], 2 * DAYS_PER_YEAR * sums["observed_days"], np.nan),
        yearly_use=_yearly_use(sums, metered, year_stop - year_start),
        lifetime_use=metered.lifetime_use,
        reading_years_ago=(tomorrow - stop_day + metered.days_since_reading) / DAYS_PER_YEAR,
        is_closed=totals_run_until <= year_stop,
        **sums,
    )
    return _finished(rows).filter((col("observed_days") > 0) | col("lifetime_use").is_not_null())


def _trailing_measures(slices: Slices, tomorrow: int) -> Measures:
    """With `moment`: the watched days times the time since their middle, doubled to keep it whole."""
    measures = slices.measures
    # A stray record from a time that was not watched has no exposure to be weighed against.
    without_strays = {
        name: measures[name] * (measures[watched] > 0)
        for name, watched in _WATCHED_BY.items()
        if name in facts.TRAILING_YEARS.columns
    }
    moment = measures["observed_days"] * (2 * (tomorrow - slices.line.start) - slices.line.days)
    return measures | without_strays | {"moment": moment}


def _yearly_use(sums: Measures, metered: KnownUse, year_days: Ints) -> Floats:
    """From totals or from meters, whichever cover more of the year. A year of 366 days is still one year."""
    is_stated = sums["stated_days"] >= metered.days
    use = np.where(is_stated, sums["stated_distance"] / PARTS, metered.use)
    use_days = np.where(is_stated, sums["stated_days"], metered.days)
    return np.where(use_days >= _SHORTEST_RATE_DAYS, ratio(use * year_days, use_days), np.nan)


def _sums(line: Timeline, measures: Measures, period: Ints) -> tuple[Ints, Measures]:
    """The first slice of each vehicle's period, and its sums. Slices are in order, so periods are runs."""
    is_head = starts(line.vehicle) | starts(period)
    head = np.flatnonzero(is_head)
    run = np.cumsum(is_head) - 1
    nothing = np.zeros(len(head))
    return head, {
        name: sum_by(run, values, len(head)) if values.any() else nothing for name, values in measures.items()
    }


def _has_anything(sums: Measures) -> Bools:
    return np.asarray(np.logical_or.reduce([sums["observed_days"] > 0, *(sums[name] != 0 for name in _WATCHED_BY)]))


def _finished(sums: pl.DataFrame) -> pl.DataFrame:
    """Units in place of parts, ratios, and NULL for whatever was neither watched nor recorded."""
    amounts = [
        pl.when((col(watched) > 0) | (col(name) != 0)).then(col(name) / (1 if name in _COUNTS else PARTS))
        for name, watched in _WATCHED_BY.items()
    ]
    failures = col("failures").replace(0, None)
    has_economy = (col("metered_fuel") > 0) & (col("fuelled_distance") > 0)
    down_share = col("down_days") / PARTS / col("downtime_days")
    return sums.with_columns(
        *amounts,
        fuel_economy=pl.when(has_economy).then(col("fuelled_distance") / col("metered_fuel")),
        availability=pl.when(col("downtime_days") > 0).then((1 - down_share).clip(0, 1)),
        mtbf_days=(col("outage_days") - col("outage_down_days") / PARTS).clip(0) / failures,
        mttr_days=col("repair_days") / PARTS / failures,
    )
