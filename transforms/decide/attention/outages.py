"""Vehicles that are still down, far beyond their class's usual repair."""

import polars as pl

from transforms.decide.attention.items import NO_ITEMS, Morning, items, sentences
from transforms.facts.outages import DOWNTIME_FEEDS
from transforms.figures import short

_FEWEST_DAYS = 7
"""Any job can wait a week for a part."""
_USUAL_MULTIPLE = 4
_RARE_QUANTILE = 0.95
"""Far beyond is several times the usual repair, and longer than nineteen in twenty."""
_FEWEST_REPAIRS = 10
"""With fewer in the year, the class goes by the fleet's; and with fewer in the fleet, nothing is usual."""
_FEWEST_FILLS_OF_A_RUNNER = 3
"""One fill may be a road test. A vehicle that is fuelled on this many days is at work."""
_SECONDS_PER_DAY = 86_400
col, lit, when = pl.col, pl.lit, pl.when


def long_outages(down: pl.DataFrame, outages: pl.DataFrame, fills: pl.DataFrame, morning: Morning) -> pl.DataFrame:
    """The money at stake is what the days beyond the usual have cost."""
    repairs = outages.filter(~col("is_open"), ~col("is_planned")).join(morning.fleet, on="vehicle_id")
    if down.is_empty() or repairs.height < _FEWEST_REPAIRS:
        return NO_ITEMS
    last_day = morning.last_day_of(*DOWNTIME_FEEDS)
    rows = (
        _with_running(down, fills)
        .join(morning.serving.with_columns(vehicles=pl.len().over("vehicle_class")), on="vehicle_id")
        .with_columns(
            since=col("start_time").dt.date(),
            days=(lit(last_day) - col("start_time").dt.date()).dt.total_days(),
            vehicles_down=(~col("is_running")).sum().over("vehicle_class"),
        )
    )
    rows = _with_usual(rows, repairs)
    long = rows.filter(col("days") > pl.max_horizontal(_FEWEST_DAYS, _USUAL_MULTIPLE * col("usual"), "rare"))
    long = long.with_columns(
        amount=when(~col("is_running")).then((col("days") - col("usual")) * col("down_day_cost")).replace(0, None)
    )
    return items(long, "long_outage", cause=col("since").cast(pl.String), reason=_reason(morning))


def _with_running(down: pl.DataFrame, fills: pl.DataFrame) -> pl.DataFrame:
    later = fills.join(down, on="vehicle_id").filter(col("date") > col("start_time").dt.date())
    counts = later.group_by("vehicle_id").agg(fill_days=col("date").n_unique())
    rows = down.join(counts, on="vehicle_id", how="left")
    return rows.with_columns(is_running=col("fill_days").fill_null(0) >= _FEWEST_FILLS_OF_A_RUNNER)


def _with_usual(rows: pl.DataFrame, repairs: pl.DataFrame) -> pl.DataFrame:
    days = (col("end_time") - col("start_time")).dt.total_seconds() / _SECONDS_PER_DAY
    lengths = {"usual": days.median(), "rare": days.quantile(_RARE_QUANTILE)}
    of_classes = repairs.group_by("vehicle_class").agg(pl.len(), **lengths).filter(col("len") >= _FEWEST_REPAIRS)
    of_fleet = repairs.select(**lengths).row(0, named=True)
    return rows.join(of_classes, on="vehicle_class", how="left").with_columns(
        col(name).fill_null(value) for name, value in of_fleet.items()
    )


def _reason(morning: Morning) -> pl.Expr:
    seen = pl.format("Down for {} days, where the usual repair takes {}.", "days", short(col("usual")))
    cost = pl.format("The extra days have cost {}.", morning.money("amount"))
    left_open = pl.format(
        "Recorded as down for {} days, but fuelled on {} of them. If it is back at work, close the outage.",
        "days",
        "fill_days",
    )
    advice = lit("Ask the shop what it is waiting for.")
    return when("is_running").then(left_open).otherwise(sentences(seen, cost, _strain(), advice))


def _strain() -> pl.Expr:
    """What the class has left."""
    down = pl.format("Its class has {} of {} down", "vehicles_down", "vehicles")
    margin = col("vehicles") - col("vehicles_down") - col("peak_demand")
    against = (
        when(margin < 0).then(pl.format(", and is {} short of its peak of {}", -margin, "peak_demand"))
        .when(margin >= 0).then(pl.format(", which leaves {} spare at its peak of {}", margin, "peak_demand"))
        .otherwise(pl.format(", against an advised reserve of {}", short(col("reserve_vehicles"))))
    )  # fmt: skip
    return pl.concat_str(down, against, lit("."), ignore_nulls=True)
