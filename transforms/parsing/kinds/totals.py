"""A vehicle's summed figures for a month, a year or any period."""

import polars as pl

from transforms.parsing import dates, repeats
from transforms.parsing.evidence import meters
from transforms.parsing.fields import FieldReader
from transforms.parsing.kind import Field, Impossible, RecordKind, need
from transforms.parsing.kinds import common
from transforms.parsing.kinds.common import NO_COST
from transforms.parsing.reading import Notes
from warehouse.tables import records

_MOST_DAILY_USE = 2400
"""Kilometres: about what a vehicle would do if it never stopped."""
col = pl.col
_DAYS = (col("period_end") - col("period_start")).dt.total_days() + 1


def _with_period(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    start_month = reader.source.year_start_month
    file_date = reader.origin.file_date
    starts = [col("period_start")]
    ends = [col("period_end")]
    if "month" in rows.columns:
        starts.append(col("month").dt.month_start())
        ends.append(col("month").dt.month_end())
    if "year" in rows.columns:
        year = pl.when(col("year").is_between(dates.FIRST_YEAR, dates.LAST_YEAR)).then("year")
        first_day = pl.date(year - (start_month > 1), start_month, 1)
        starts.append(first_day)
        ends.append(first_day.dt.offset_by("1y").dt.offset_by("-1d"))
    rows = rows.with_columns(period_start=pl.coalesce(starts), period_end=pl.coalesce(ends))
    is_running = (rows["period_start"] <= file_date) & (rows["period_end"] > file_date)
    if is_running.any():
        message = (
            f"Totals of a period that had not ended are taken to run to {file_date}, the file's date. "
            "Set period_end if they do not."
        )
        notes.warn("period_not_ended", is_running.sum(), message)
    return rows.with_columns(period_end=pl.when(is_running).then(file_date).otherwise("period_end"))


KIND = RecordKind(
    table=records.TOTALS,
    fields={
        "vehicle_id": common.ID,
        "period_start": Field("day", "start date, from date, from, start", bare_period="start"),
        "period_end": Field("day", "end date, to date, to, end", bare_period="end"),
        "year": Field("year", "calendar year, report year, fiscal year, fy, annee, ano, jahr"),
        "month": Field("day", "period, year month", bare_period="start"),
        "distance": Field(
            "distance",
            "miles, mileage, km, kilometres, kilometers, miles driven, distance driven, annual miles, annual mileage, "
            "annual km, usage",
            if_bad="warn",
        ),
        "meter": common.METER._replace(
            names="cumulative miles, cumulative km, lifetime miles, life miles, ending odometer, end odometer, "
            f"year end odometer, {common.ODOMETER_NAMES}"
        ),
        "meter_unit": common.METER_UNIT._replace(points=0),
        "hour_meter": common.HOUR_METER._replace(names=f"{common.HOUR_METER.names}, cumulative hours, lifetime hours"),
        "engine_hours": Field(
            "number",
            "hours used, operating hours, hours run, run hours, annual hours, hours",
            is_shared_name=True,
            if_bad="warn",
        ),
        "maintenance_cost": Field(
            "money",
            "maintenance, repair cost, repairs, maintenance and repair, annual maintenance, total maintenance, "
            "total maintenance cost",
            NO_COST,
        ),
        "fuel_cost": Field("money", "fuel, fuel spend, total fuel cost, annual fuel cost", NO_COST),
        "other_cost": Field("money", "insurance, insurance cost, fixed cost", NO_COST),
        "down_days": Field(
            "days", "days down, downtime days, downtime, downtime hours, down hours, days out of service, days oos"
        ),
        "availability": Field("share", "uptime, availability rate"),
        "market_value": Field("money", "resale value, resale", unless="book|deprec"),
        "currency": common.CURRENCY,
    },
    needs=(need("vehicle_id"), need("year", "month", "period_start period_end")),
    by_parts=(common.ID_BY_PARTS, common.METER_BY_PARTS),
    name_hint=r"total|annual|yearly|summary",
    has_month_columns=True,
    evidence=(meters.readings_or_periods,),
    derive=(common.with_hours_apart, _with_period),
    impossible=(
        Impossible(col("period_start").is_null(), "period_start", "is missing, and so is the year"),
        Impossible(col("period_end").is_null(), "period_end", "is missing, and so is the year"),
        Impossible(col("period_end") < col("period_start"), "period_end", "is before the start of the period"),
        Impossible(col("down_days") > _DAYS, "down_days", "is more than the days in the period"),
        Impossible(
            col("distance") > _MOST_DAILY_USE * _DAYS, "distance", "is more than a vehicle could do in the period"
        ),
    ),
    without_repeats=(repeats.each_row_once,),
    reviews=(common.review_converted_meters,),
)
