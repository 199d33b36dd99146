"""Outages."""

from dataclasses import replace
from datetime import time

import polars as pl

from transforms.parsing import numbers, repeats
from transforms.parsing.cells import Guess
from transforms.parsing.fields import FieldReader
from transforms.parsing.kind import Field, Impossible, RecordKind, need
from transforms.parsing.kinds import common
from transforms.parsing.reading import Notes, Reading
from warehouse.tables import records

_LONGEST_OUTAGE_HOURS = records.DOWNTIME.columns["hours"].most
"""A longer one is quarantined later, but must not overflow a duration first."""
col = pl.col


def _start_and_end(reader: FieldReader) -> Reading:
    """A vehicle goes out of service and comes in again, but it comes in to the workshop and goes out."""
    reading = reader.reading
    if not (reading.is_proposed("start_time") and reading.is_proposed("end_time")):
        return reading
    times = pl.DataFrame([reader.read("start_time"), reader.read("end_time")])
    telling = times.filter(col("start_time").ne_missing(col("end_time")))
    if not numbers.mostly(
        telling.select((col("end_time") < col("start_time")).fill_null(col("start_time").is_null()))[:, 0]
    ):
        return reading
    reason = f'"{reading.header("end_time")}" comes before "{reading.header("start_time")}", so it is the start'
    swapped = {
        name: replace(reading.columns[other], basis="values", reason=reason)
        for name, other in (("start_time", "end_time"), ("end_time", "start_time"))
    }
    return replace(reading, columns=reading.columns | swapped).with_guess(Guess("read_by_values", f"{reason}."))


def _with_end(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    length = pl.duration(seconds=(col("hours").clip(0, _LONGEST_OUTAGE_HOURS) * 3600).round().cast(pl.Int64))
    is_same_day = (rows["end_time"] == rows["start_time"]) & (rows["end_time"].dt.time() == time())
    if count := (is_same_day & rows["hours"].is_null()).sum():
        message = "Outages that end on the day that they start, with no times or hours, count as that whole day."
        notes.warn("same_day_outages", count, message)
    stated = pl.when(is_same_day).then(col("start_time") + length.fill_null(pl.duration(days=1))).otherwise("end_time")
    return rows.with_columns(end_time=pl.coalesce(stated, col("start_time") + length))


KIND = RecordKind(
    table=records.DOWNTIME,
    fields={
        "vehicle_id": common.ID,
        "start_time": Field(
            "moment",
            "start date time, start date, start, started at, datetime out service, out of service, "
            "out of service date, date out, out date, down date, date down, down at, down since, down from, "
            f"outage start, downtime start, from, debut, inicio, beginn, date, {common.DATE_NAMES}",
            clock_names="start time, time out, down time, time down, time",
        ),
        "end_time": Field(
            "moment",
            "end date time, end date, end, ended at, datetime in service, back in service, returned to service, "
            "return date, returned, date in, in date, up date, date up, up at, outage end, downtime end, to, until, "
            "fin, ende",
            clock_names="end time, time in, up time, time up, return time",
            points=1.5,
        ),
        "hours": Field(
            "hours",
            "down hours, downtime hours, downtime hours user, hours down, duration, downtime, days down, down days, "
            "days, minutes, duree",
        ),
        "is_planned": Field("flag", "planned, scheduled, is scheduled"),
        "record_id": Field("id", "outage id, event id, downtime id, id", points=0.5),
    },
    needs=(need("vehicle_id"), need("start_time"), need("end_time", "hours")),
    by_parts=(common.ID_BY_PARTS,),
    name_hint=r"down|outage|out.of.service|\boos\b|vor\b",
    telling_fields=("end_time", "hours"),
    has_statuses=True,
    evidence=(_start_and_end,),
    derive=(common.with_true_ids, _with_end),
    impossible=(Impossible(col("end_time") < col("start_time"), "end_time", "is before the start"),),
    without_repeats=(repeats.each_record_once,),
)
