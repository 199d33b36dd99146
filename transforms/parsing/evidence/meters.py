"""An odometer rises, and a trip does not."""

from typing import NamedTuple

import polars as pl

from transforms.parsing import numbers
from transforms.parsing.fields import FieldReader
from transforms.parsing.reading import Reading
from transforms.parsing.words import says, year_in

_USE_OF = {"meter": "distance", "hour_meter": "engine_hours"}
"""For each reading, the field of the use between two."""
_SAYS_IT_IS_READ = r"odomet|meter\b|compteur|stand$|reading|smu"
_SAMPLE_ROWS = 2000
_SAMPLE_VEHICLES = 50
_FALLING_SHARE = 0.3
"""Trips fall in half of their steps. Readings that drivers type in fall in under a tenth."""
_FEWEST_STEPS = 4
_RISING_SHARE = 0.95
_FEWEST_RISES = 10
"""A trip is longer than the last so many times in a row only once in millions."""
_LONGEST_TRIP = 2000
"""Kilometres on one tank. A column that calls itself a meter is taken for trips only if it is usually less."""
_HOURS_IN_A_YEAR = 366 * 24
col = pl.col


class _Steps(NamedTuple):
    """From each of a vehicle's figures to its next, without those that stay the same."""

    rises: int
    falls: int
    usual_size: float

    @property
    def are_uneven(self) -> bool:
        steps = self.rises + self.falls
        return steps >= _FEWEST_STEPS and self.falls >= _FALLING_SHARE * steps

    @property
    def are_rising(self) -> bool:
        return self.rises >= max(_FEWEST_RISES, _RISING_SHARE * (self.rises + self.falls))


def _steps(reader: FieldReader, name: str, dated_by: str) -> _Steps:
    """Of the first vehicles in the table. The figures of one day are in no known order, so its first stands for it."""
    rows = pl.DataFrame({"id": reader.read("vehicle_id"), "day": reader.read(dated_by), "value": reader.read(name)})
    first_ids = rows["id"].head(_SAMPLE_ROWS).unique(maintain_order=True).head(_SAMPLE_VEHICLES)
    rows = rows.with_columns(unit=reader.unit_of(name)).filter(col("id").is_in(first_ids.implode()), col("value") > 0)
    days = rows.drop_nulls("day").unique(["id", "unit", "day"], keep="first").sort("id", "unit", "day")
    steps = days.select(col("value").diff().over("id", "unit")).to_series()
    return _Steps(int((steps > 0).sum()), int((steps < 0).sum()), numbers.median(days["value"]))


def _by_steps(reader: FieldReader, dated_by: str) -> Reading:
    reading = reader.reading
    for meter, use in _USE_OF.items():
        if use not in reading.kind.fields or (meter in reading.fields and use in reading.fields):
            continue
        is_labelled_hours = reader.column(meter).unit == "hours" and "engine_hours" not in reading.kind.fields
        if reading.is_proposed(meter) and not is_labelled_hours and _is_of_trips(reader, meter, dated_by):
            reading = reading.moved(meter, use, "it falls about as often as it rises, which no meter does")
        elif reading.is_proposed(use) and _steps(reader, use, dated_by).are_rising:
            reading = reading.moved(use, meter, "it only ever rises, as a meter does")
    return reading


def _is_of_trips(reader: FieldReader, meter: str, dated_by: str) -> bool:
    is_called_a_meter = says(reader.reading.header(meter), _SAYS_IT_IS_READ)
    if is_called_a_meter and numbers.median(reader.read(meter).head(_SAMPLE_ROWS)) > _LONGEST_TRIP:
        return False
    steps = _steps(reader, meter, dated_by)
    return steps.are_uneven and not (is_called_a_meter and steps.usual_size > _LONGEST_TRIP)


def readings_or_trips(reader: FieldReader) -> Reading:
    """In a log. Beside a meter, the trips add nothing."""
    reading = _by_steps(reader, "date")
    needless = [use for meter, use in _USE_OF.items() if meter in reading.fields and use in reading.columns]
    return reading.without(*(use for use in needless if reading.columns[use].basis == "name"))


def readings_or_periods(reader: FieldReader) -> Reading:
    """In totals. One year's table has no steps, but "Hour Meter 2025" beside "Miles 2025" is that year's hours."""
    reading = _by_steps(reader, next(filter(reader.has, ("period_end", "month", "year"))))
    is_of_a_year = reading.is_proposed("hour_meter") and year_in(reading.header("hour_meter"))
    if not is_of_a_year or "engine_hours" in reading.fields or "meter" in reading.fields:
        return reading
    if (reader.read("hour_meter") <= _HOURS_IN_A_YEAR).all():
        return reading.moved("hour_meter", "engine_hours", "it names a year, and never has more hours than a year does")
    return reading
