"""Outages, merged so that no hour counts twice, and how many vehicles were down each day."""

from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl

from core.arrays import DAYS_PER_YEAR, Floats, Ints
from transforms.arrays import day_number, days, frame
from transforms.facts.coverage import feed_spans, is_covered, open_at
from warehouse.tables import facts

DOWNTIME_FEEDS = ("downtime", "work_order_hours")
_TELLING_COUNT = 10
"""A class with no outage does not report them when this many were due."""
_SECONDS_PER_DAY = 86_400
col = pl.col


def fractional_days(times: pl.Series) -> Floats:
    return np.asarray(times.dt.epoch("s").to_numpy() / _SECONDS_PER_DAY)


def outages(reports: pl.DataFrame, spans: pl.DataFrame, coverage: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Hours on work orders stand in where no downtime feed was running."""
    day = days(reports["start_time"])
    stands_in = pl.Series(is_covered(coverage, "work_order_hours", day) & ~is_covered(coverage, "downtime", day))
    closing = datetime.combine(as_of + timedelta(days=1), time())
    # Numbers sort and group several times faster than ids do.
    numbered = spans.select("vehicle_id", "start", "stop").sort("vehicle_id").with_row_index("vehicle")
    in_service = (
        reports.filter(~col("is_work_order") | stands_in)
        .join(numbered, on="vehicle_id")
        .with_columns(
            is_open=(col("end_time") > closing).fill_null(True),
            start_time=pl.max_horizontal("start_time", col("start").cast(pl.Datetime("us"))),
            end_time=pl.min_horizontal("end_time", col("stop").cast(pl.Datetime("us")), closing),
        )
        .filter(col("end_time") > col("start_time"))
    )
    return facts.OUTAGES.conform(_without_overlaps(in_service))


def _without_overlaps(reports: pl.DataFrame) -> pl.DataFrame:
    down_until = col("end_time").cum_max().shift().over("vehicle")
    in_order = reports.select("vehicle_id", "start_time", "end_time", "is_open", "is_planned", "vehicle")
    in_order = in_order.sort("vehicle", "start_time")
    is_first = in_order.select((col("start_time") > down_until).fill_null(True)).to_series()
    whole = in_order.group_by(is_first.cum_sum().alias("outage").set_sorted(), maintain_order=True).agg(
        col("end_time", "is_open").max(), col("is_planned").fill_null(False).min()
    )
    return in_order.select("vehicle_id", "start_time").filter(is_first).hstack(whole)


def reporting_classes(outages: pl.DataFrame, spans: pl.DataFrame, coverage: pl.DataFrame) -> list[str]:
    """Classes whose outages are recorded."""
    feeds = coverage.filter(col("feed").is_in(DOWNTIME_FEEDS), "is_usable")
    if feeds.is_empty():
        return []
    watched_from = pl.max_horizontal("start", pl.lit(feeds["first_date"].min()))
    watched_until = pl.min_horizontal("stop", pl.lit(feeds["last_date"].max()))
    watched = (watched_until - watched_from).dt.total_days().clip(0)
    classes = spans.group_by("vehicle_class").agg(
        due=watched.sum() / DAYS_PER_YEAR * feeds["records_per_year"].min(),
        has_any=col("vehicle_id").is_in(outages["vehicle_id"].unique().implode()).any(),
    )
    return sorted(classes.filter(col("has_any") | (col("due") < _TELLING_COUNT))["vehicle_class"])


def daily_down(outages: pl.DataFrame, spans: pl.DataFrame, coverage: pl.DataFrame, as_of: date) -> pl.DataFrame:
    firsts = np.concatenate([feed_spans(coverage, feed)[0] for feed in DOWNTIME_FEEDS])
    calendar = np.arange(firsts.min(initial=day_number(as_of)), day_number(as_of) + 1)
    is_watched = np.logical_or(*(is_covered(coverage, feed, calendar) for feed in DOWNTIME_FEEDS))
    classed = outages.join(spans, on="vehicle_id").select("vehicle_class", "start_time", "end_time")
    by_class = classed.partition_by("vehicle_class", as_dict=True)
    parts = []
    for name in reporting_classes(outages, spans, coverage):
        members = spans.filter(vehicle_class=name)
        serving = open_at(np.sort(days(members["start"])), np.sort(days(members["stop"])), calendar)
        down = _most_down(by_class.get((name,), outages.clear()), calendar)
        rows = frame(vehicle_class=name, date=calendar, vehicles=serving, vehicles_down=down)
        parts.append(rows.filter(is_watched & (serving > 0)))
    return facts.DAILY_DOWN.stack(parts)


def _most_down(outages: pl.DataFrame, calendar: Ints) -> Ints:
    """The count rises only as a vehicle goes down, so a day peaks at its start or at one of those moments."""
    went_down = fractional_days(outages["start_time"].sort())
    came_back = fractional_days(outages["end_time"].sort())
    most_down = open_at(went_down, came_back, calendar)
    moments = went_down[went_down >= calendar[0]]
    np.maximum.at(most_down, (moments - calendar[0]).astype(np.int64), open_at(went_down, came_back, moments))
    return most_down
