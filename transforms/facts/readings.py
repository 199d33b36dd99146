"""Meter readings from every kind of record, as lifetime use along the timeline.

Time is counted here in half days. A dated reading stands at the start of its day, which is an even half,
and that of a total at the end of its period, which is an odd one.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from core.arrays import Bools, Floats, Ints, starts
from core.meters import clean_meters
from transforms.arrays import days, floats
from transforms.facts.timeline import FAR_PAST, Timeline

_MAX_DAILY_USE = {"mi": 1500.0, "km": 2400.0, "hours": 24.0}
"""About what a vehicle would do if it never stopped."""
_FURTHEST_LIFETIME = 6e6
"""In kilometres or miles. The most travelled road vehicles on record stopped short of it."""
_UNKNOWN_PAST_DAYS = 2 * 365
_HOURS_REACH = 2
_NEW_FOR_DAYS = 31
"""For this long after entering service, a meter may truly read zero."""

# For sorting, a reading's vehicle, time and value in hundredths are packed into one signed 64-bit integer.
_VALUE_BITS = 32
_TIME_BITS = 18
_LARGEST_READING = 4e7
"""Its hundredths fit in `_VALUE_BITS`."""
_HALVES_BEFORE_1970 = 60_000
"""Added to times, so that none is negative."""
MOST_VEHICLES = 1 << (63 - _VALUE_BITS - _TIME_BITS)
"""The most vehicles whose readings can be packed at once."""


class KnownUse(NamedTuple):
    """What the readings up to the end of a period say about it."""

    use: Floats
    days: Floats
    """The days that `use` took."""
    lifetime_use: Floats
    """At the last reading."""
    days_since_reading: Floats


@dataclass(frozen=True)
class _Kept:
    """The credible readings, in the order of the timeline."""

    vehicle: Ints
    position: Floats
    taken: Floats
    """The position of the day on which it was taken, which for a total is the day before `position`."""
    is_from_total: Bools
    is_last_of_day: Bools
    lifetime_use: Floats
    running_use: Floats
    """Use so far along the whole timeline, from one vehicle to the next."""

    def running_use_at(self, position: Floats | Ints) -> Floats:
        if not len(self.vehicle):
            return np.zeros(len(position))
        return np.asarray(np.interp(position, *self._daily_use))

    @cached_property
    def _daily_use(self) -> tuple[Floats, Floats]:
        """Of one day's readings the last counts, so that the running total has one value at each position."""
        return self.position[self.is_last_of_day], self.running_use[self.is_last_of_day]


@dataclass(frozen=True)
class Readings:
    """Its arrays are by vehicle."""

    line: Timeline
    kept: _Kept
    counts: Ints
    voided: Ints
    restarts: Ints
    first: Floats
    """The position of the first credible reading or, with none, of the vehicle's first day."""
    last: Floats

    def by_slice(self) -> tuple[Floats, Floats, Floats]:
        """Each slice's use, the days for which it is known, and its readings other than those of totals."""
        edges = self.line.edges
        first = self.first[self.line.vehicle]
        last = self.last[self.line.vehicle]
        known_days = np.clip(edges[1:], first, last) - np.clip(edges[:-1], first, last)
        use = np.diff(self.kept.running_use_at(edges)) * (known_days > 0)
        readings_so_far = np.searchsorted(self.kept.taken[~self.kept.is_from_total], edges)
        return use, np.asarray(known_days), np.diff(readings_so_far).astype(np.float64)

    def known_by(self, vehicle: Ints, start: Ints, stop: Ints) -> KnownUse:
        """Use from each `start`, from the readings before its `stop` alone. Starts and stops are positions."""
        kept = self.kept
        if not len(kept.vehicle):
            nothing = np.zeros(len(stop))
            unknown = np.full(len(stop), np.nan)
            return KnownUse(use=nothing, days=nothing, lifetime_use=unknown, days_since_reading=unknown)
        latest = np.maximum(np.searchsorted(kept.taken, stop) - 1, 0)
        has_reading = (kept.vehicle[latest] == vehicle) & (kept.taken[latest] < stop)
        since = np.maximum(start, self.first[vehicle])
        known_days = np.maximum(kept.position[latest] - since, 0) * has_reading
        return KnownUse(
            use=np.maximum(kept.running_use[latest] - kept.running_use_at(since), 0) * (known_days > 0),
            days=known_days,
            lifetime_use=np.where(has_reading, kept.lifetime_use[latest], np.nan),
            days_since_reading=np.where(has_reading, stop - kept.position[latest], np.nan),
        )


def clean_readings(vehicles: pl.DataFrame, dated: list[pl.DataFrame], totals: pl.DataFrame, line: Timeline) -> Readings:
    written = _written([_in_own_unit(rows, vehicles) for rows in dated], _in_own_unit(totals, vehicles))
    vehicle, half, value = _entered(written, vehicles)
    max_daily_use = floats(vehicles["meter_unit"].replace_strict(_MAX_DAILY_USE))
    cleaned = clean_meters(vehicle, (half + 1) // 2, value, max_daily_use)
    kept = _placed(line, vehicle[cleaned.is_kept], half[cleaned.is_kept], cleaned.lifetime_use)
    first, last = _first_and_last(line, kept)
    counts = np.bincount(written["vehicle"].to_numpy(), minlength=vehicles.height)
    return Readings(
        line=line,
        kept=kept,
        counts=counts,
        voided=counts - np.bincount(kept.vehicle, minlength=vehicles.height),
        restarts=np.bincount(kept.vehicle[cleaned.is_restart], minlength=vehicles.height),
        first=first,
        last=last,
    )


def _in_own_unit(rows: pl.DataFrame, vehicles: pl.DataFrame) -> pl.DataFrame:
    """A vehicle may have both an odometer and an hour meter. `meter` becomes the one that its class goes by."""
    if vehicles["has_only_distance"].any():
        rows = rows.with_columns(meter=pl.when(~vehicles["has_only_distance"].gather(rows["vehicle"])).then("meter"))
    if not rows["hour_meter"].count():
        return rows
    counts_hours = (vehicles["meter_unit"] == "hours").gather(rows["vehicle"])
    hours = pl.col("hour_meter")
    # A reading that names no unit is in hours too, unless it is far beyond those that do.
    could_be_hours = (pl.col("meter") <= _HOURS_REACH * hours.max().over("vehicle")).fill_null(True)
    in_hours = pl.coalesce(hours, pl.when(could_be_hours).then("meter"))
    in_distance = pl.when(pl.col("meter").ne_missing(hours)).then("meter")
    return rows.with_columns(meter=pl.when(counts_hours).then(in_hours).otherwise(in_distance))


def _written(dated: list[pl.DataFrame], totals: pl.DataFrame) -> pl.DataFrame:
    of_records = [rows.select("vehicle", half=pl.col("day") * 2, meter="meter") for rows in dated]
    of_totals = totals.select("vehicle", half=pl.col("period_end").cast(pl.Int32) * 2 + 1, meter="meter")
    return pl.concat([*of_records, of_totals]).drop_nulls("meter")


def _entered(written: pl.DataFrame, vehicles: pl.DataFrame) -> tuple[Ints, Ints, Floats]:
    """The readings in order, without impossible ones, or zeros, which mean "not entered" unless the vehicle is new."""
    vehicle, half, value = _in_order(written.filter(pl.col("meter") < _LARGEST_READING))
    new_until = days(vehicles["new_date"], FAR_PAST) + _NEW_FOR_DAYS
    is_entered = value > 0
    zeros = np.flatnonzero(~is_entered)
    is_entered[zeros] = half[zeros] // 2 <= new_until[vehicle[zeros]]
    is_entered &= value <= _most_lifetime_use(vehicles, vehicle, half // 2)
    return vehicle[is_entered], half[is_entered], value[is_entered]


def _most_lifetime_use(vehicles: pl.DataFrame, vehicle: Ints, day: Ints) -> Floats:
    """What each meter could show by then. An in-service date may be that of a transfer, so it is given some years."""
    age_days = np.maximum(day - days(vehicles["new_date"], FAR_PAST)[vehicle], 0) + _UNKNOWN_PAST_DAYS
    most_daily = floats(vehicles["meter_unit"].replace_strict(_MAX_DAILY_USE))[vehicle]
    return np.asarray(np.minimum(most_daily * age_days, _FURTHEST_LIFETIME))


def _in_order(readings: pl.DataFrame) -> tuple[Ints, Ints, Floats]:
    """Sorted by vehicle, time and value. Packed into one integer, which sorts ten times faster than three keys."""
    vehicle = readings["vehicle"].to_numpy().astype(np.int64)
    time = readings["half"].to_numpy().astype(np.int64) + _HALVES_BEFORE_1970
    hundredths = np.round(floats(readings["meter"]) * 100).astype(np.int64)
    packed = (((vehicle << _TIME_BITS) | time) << _VALUE_BITS) | hundredths
    packed = pl.Series(packed).sort().to_numpy()  # On some processors, three times as fast as numpy.
    vehicle_and_time = packed >> _VALUE_BITS
    return (
        vehicle_and_time >> _TIME_BITS,
        _low_bits(vehicle_and_time, _TIME_BITS) - _HALVES_BEFORE_1970,
        _low_bits(packed, _VALUE_BITS) / 100,
    )


def _low_bits(values: Ints, bits: int) -> Ints:
    return values & ((1 << bits) - 1)


def _placed(line: Timeline, vehicle: Ints, half: Ints, lifetime_use: Floats) -> _Kept:
    position = line.position(vehicle, (half + 1) // 2).astype(np.float64)
    step = np.where(starts(vehicle), 0, np.diff(lifetime_use, prepend=0))
    return _Kept(
        vehicle=vehicle,
        position=position,
        taken=position - half % 2,
        is_from_total=half % 2 == 1,
        is_last_of_day=np.append(np.diff(position) > 0, True)[: len(position)],
        lifetime_use=lifetime_use,
        running_use=np.cumsum(np.round(step * 100)) / 100,  # Whole hundredths add up exactly.
    )


def _first_and_last(line: Timeline, kept: _Kept) -> tuple[Floats, Floats]:
    is_first = starts(kept.vehicle)
    is_last = np.roll(is_first, -1)
    first = line.offset.astype(np.float64)
    last = first.copy()
    first[kept.vehicle[is_first]] = kept.position[is_first]
    last[kept.vehicle[is_last]] = kept.position[is_last]
    return first, last
