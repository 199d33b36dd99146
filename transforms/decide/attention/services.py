"""Services that are overdue: by the class's set interval, or else by the one that its records show."""

import polars as pl

from core.arrays import DAYS_PER_YEAR
from transforms.decide.attention.items import NO_ITEMS, Morning, days_between, items, sentences
from transforms.figures import short, whole
from transforms.settings import Classes

_GRACE = 1.1
"""A service within a tenth of its interval is on time: a shop cannot book each one on its very day."""
_SAME_SERVICE_DAYS = 7
_FEWEST_INTERVALS = 10
_MOST_SPREAD = 1.75
"""The upper quartile of a class's intervals over the lower. Services at random give 4.8, and show no schedule."""
_HABIT_GRACE = 1.5
_RARE_QUANTILE = 0.95
"""A habit is no rule, so overdue is half as long again as usual, and longer than nineteen intervals in twenty."""
_DAYS_PER_MONTH = DAYS_PER_YEAR / 12
col, lit, when = pl.col, pl.lit, pl.when


def overdue_services(services: pl.DataFrame, down: pl.DataFrame, classes: Classes, morning: Morning) -> pl.DataFrame:
    """The money at stake is the usual price of the service. A class with none on record may be serviced elsewhere."""
    serving = morning.serving.select("vehicle_id", "vehicle_class", "in_service_date", "meter_unit")
    services = services.join(serving, on="vehicle_id").sort("vehicle_id", "date")
    if services.is_empty():
        return NO_ITEMS
    last = services.unique("vehicle_id", keep="last").select("vehicle_id", "date", "use_since", "file", "line")
    known_until = lit(morning.last_day_of("maintenance"))
    rows = (
        serving.join(down, on="vehicle_id", how="anti")
        .join(_schedules(services, classes), on="vehicle_class")
        .join(last, on="vehicle_id", how="left")
        .filter(col("date").is_not_null() | col("is_set"))
        .with_columns(from_date=pl.coalesce("date", pl.max_horizontal("in_service_date", "first_date")))
        .with_columns(days=days_between("from_date", known_until))
        .with_columns(is_late=col("days") > col("most_days"), is_far=col("use_since") > col("most_use"))
    )
    share_when_due = pl.min_horizontal(col("usual_days") / col("days"), col("usual_use") / col("use_since"))
    return items(
        rows.filter(col("is_late") | col("is_far")),
        "service_overdue",
        cause=col("date").cast(pl.String).fill_null("none on record"),
        since=col("from_date") + pl.duration(days=(col("days") * share_when_due).round()),
        reason=_reason(morning),
    )


def _schedules(services: pl.DataFrame, classes: Classes) -> pl.DataFrame:
    """For each class, the `usual_` and the `most_` days and use between services. NULL: it does not go by that."""
    rows = services.group_by("vehicle_class").agg(
        first_date=col("date").min(), amount=col("cost").filter(col("cost") > 0).median()
    )
    options = {name: classes.of(name) for name in rows["vehicle_class"]}
    days, use = (
        col("vehicle_class").replace_strict(
            {name: getattr(each, key) for name, each in options.items()}, return_dtype=pl.Float64
        )
        for key in ("service_months", "service_distance")
    )
    days *= _DAYS_PER_MONTH
    is_set = days.is_not_null() | use.is_not_null()
    return rows.join(_habits(services), on="vehicle_class", how="left").with_columns(
        is_set=is_set,
        usual_days=when(is_set).then(days).otherwise("usual_days"),
        most_days=when(is_set).then(days * _GRACE).otherwise("most_days"),
        usual_use=when(is_set).then(use).otherwise("usual_use"),
        most_use=when(is_set).then(use * _GRACE).otherwise("most_use"),
    )


def _habits(services: pl.DataFrame) -> pl.DataFrame:
    """A class goes by time or by use, whichever its intervals keep to more closely, if they keep to either."""
    is_next = col("vehicle_id") == col("vehicle_id").shift()
    intervals = services.with_columns(
        days=when(is_next).then(col("date").diff().dt.total_days()), use=-col("use_since").diff()
    )
    intervals = intervals.filter(col("days") > _SAME_SERVICE_DAYS).with_columns(use=when(col("use") > 0).then("use"))
    by_days, by_use = _spread("days"), _spread("use")
    is_kept = {
        "days": (by_days <= _MOST_SPREAD) & (by_days <= by_use).fill_null(True),
        "use": (by_use <= _MOST_SPREAD) & (by_use < by_days),
    }
    figures = {}
    for name, is_its_measure in is_kept.items():
        most = pl.max_horizontal(_HABIT_GRACE * col(name).median(), col(name).quantile(_RARE_QUANTILE))
        figures[f"usual_{name}"] = when(is_its_measure).then(col(name).median())
        figures[f"most_{name}"] = when(is_its_measure).then(most)
    return intervals.group_by("vehicle_class").agg(**figures)


def _spread(name: str) -> pl.Expr:
    return when(col(name).count() >= _FEWEST_INTERVALS).then(col(name).quantile(0.75) / col(name).quantile(0.25))


def _reason(morning: Morning) -> pl.Expr:
    driven = pl.format(" and about {} {}", whole(col("use_since").round_sig_figs(2)), "meter_unit").fill_null("")
    last = pl.coalesce(
        pl.format("Last serviced on {}, {} days{} ago.", "date", "days", driven),
        pl.format("No service is on record in the {} days since {}.", "days", "from_date"),
    )
    interval = pl.concat_str(
        pl.format("{} months", short(col("usual_days") / _DAYS_PER_MONTH)),
        pl.format("{} {}", whole(col("usual_use")), "meter_unit"),
        separator=" or ",
        ignore_nulls=True,
    )
    origin = when("is_set").then(lit("Its class's interval is")).otherwise(lit("Its class's records show one every"))
    price = pl.format(", for about {}", morning.money("amount")).fill_null("")
    return sentences(last, pl.format("{} {}.", origin, interval), pl.format("Book it in{}.", price))
