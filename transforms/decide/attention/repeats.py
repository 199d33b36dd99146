"""Repairs that did not hold: the same system again, sooner than chance gives for the class."""

import polars as pl
from scipy.special import gammainc

from transforms.arrays import floats
from transforms.decide.attention.items import NO_ITEMS, Morning, days_between, items, sentences

_LISTED_DAYS = 30
"""A month with no further visit suggests that the last repair held."""
_MOST_DAYS = 60
"""From the first visit to the last. Beyond this, nobody would call it the same fault."""
_MOST_EARLIER_VISITS = 3
_SAME_JOB_DAYS = 3
"""Parts and labour for one job are often booked a day, or a weekend, apart."""
_MOST_CHANCE = 0.02
"""A vehicle has about half a repair a month, so chance alone then lists about one vehicle in a hundred."""
_CREDIBLE_VISITS = 4
"""Vehicles of a class differ by about half in how often they fail, so four visits weigh as much as the class."""
_NO_SYSTEM = r"^(misc|other|general|various|unknown|none$|n/?a$|service$|repairs?$|labou?r$|shop|inspect|pm\b|[\W0]*$)"
_VMRS_CODE = r"^(\d{3})[-.]\d{3}(?:[-.]\d{3})?$"
"""System, assembly and component."""
_SYSTEM_WORDS = {
    "brakes": r"brak(e|es|ing)|calipers?",
    "transmission": r"transmission|gearbox|clutch",
    "cooling": r"coolant|radiator|overheat\w*|water pump|thermostat",
    "air conditioning": r"a/c|air ?con\w*|hvac",
    "starting and charging": r"starter|alternator|batter(y|ies)|no.start",
    "steering": r"steering|tie rods?",
    "suspension": r"suspension|shocks?|struts?",
    "exhaust": r"exhaust|dpf|muffler",
    "hydraulics": r"hydraulics?",
}
"""For a job with no system. Tyres and lamps are not among them, since a second one is seldom the same one."""
_SERIES = ("vehicle_id", "system")
col, lit, when = pl.col, pl.lit, pl.when


def repeat_repairs(repairs: pl.DataFrame, morning: Morning) -> pl.DataFrame:
    """The money at stake is what the visits after the first have cost."""
    serving = morning.serving.select("vehicle_id", "vehicle_class", "in_service_date")
    if repairs.is_empty():
        return NO_ITEMS
    visits = _visits(_with_systems(repairs).join(serving, on="vehicle_id"))
    runs = _runs(visits).join(_rates(visits, serving, repairs["date"].min(), morning), on=_SERIES)
    runs = runs.filter(morning.days_since("last_date") <= _LISTED_DAYS)
    chance = gammainc(floats(runs["repeats"]), floats(runs["own_rate"] * runs["days"]))
    unlikely = runs.filter(pl.Series(chance <= _MOST_CHANCE))
    longest = unlikely.sort("last_date", "repeats").unique(_SERIES, keep="last")
    seen = pl.format(
        "{} repairs to the same system ({}) in {} days, the last on {}; one every {} days is usual in its class.",
        col("repeats") + 1,
        "system",
        "days",
        "last_date",
        (1 / col("class_rate")).round().cast(pl.Int64),
    )
    cost = pl.format("Coming back has cost {}.", morning.money("amount"))
    advice = lit("Look for the cause, and ask whether the earlier work is under warranty.")
    return items(longest, "repeat_repair", cause="system", reason=sentences(seen, cost, advice))


def _with_systems(repairs: pl.DataFrame) -> pl.DataFrame:
    """A description serves where it names just one system."""
    words = repairs.select("system", "description").unique()
    stated = col("system").str.strip_chars().str.to_lowercase().str.replace(_VMRS_CODE, "${1}")
    named = [
        when(col("description").str.contains(rf"(?i)\b({pattern})\b")).then(lit(system))
        for system, pattern in _SYSTEM_WORDS.items()
    ]
    only_one = when(pl.sum_horizontal(each.is_not_null() for each in named) == 1).then(pl.coalesce(named))
    words = words.with_columns(meant=pl.coalesce(when(~stated.str.contains(_NO_SYSTEM)).then(stated), only_one))
    known = repairs.join(words.drop_nulls("meant"), on=["system", "description"], nulls_equal=True)
    return known.with_columns(system="meant")


def _visits(repairs: pl.DataFrame) -> pl.DataFrame:
    """The lines of one order are one visit, and so are jobs that follow each other at once."""
    order_date = when(col("record_id").is_null()).then("date").otherwise(col("date").min().over(*_SERIES, "record_id"))
    rows = repairs.with_columns(date=order_date).sort(*_SERIES, "date", "file", "line")
    is_continued = _is_same_series(1) & (days_between(col("date").shift(), "date") <= _SAME_JOB_DAYS)
    visits = rows.group_by((~is_continued).cum_sum().alias("visit"), maintain_order=True)
    return visits.agg(col(*_SERIES, "vehicle_class", "date", "file", "line").first(), col("cost").sum())


def _is_same_series(back: int) -> pl.Expr:
    return pl.all_horizontal(col(name) == col(name).shift(back) for name in _SERIES).fill_null(False)


def _runs(visits: pl.DataFrame) -> pl.DataFrame:
    """Each visit with the one before it, with the two before it, and so on."""
    runs = (
        visits.with_columns(
            repeats=lit(repeats),
            since=when(_is_same_series(repeats)).then(col("date").shift(repeats)),
            last_date="date",
            amount=pl.sum_horizontal(col("cost").shift(back) for back in range(repeats)).replace(0, None),
        )
        for repeats in range(1, _MOST_EARLIER_VISITS + 1)
    )
    spans = pl.concat(runs).with_columns(days=days_between("since", "last_date"))
    return spans.filter(col("days") <= _MOST_DAYS)


def _rates(visits: pl.DataFrame, serving: pl.DataFrame, first_date: object, morning: Morning) -> pl.DataFrame:
    """For each vehicle and system, the visits a day: of its class, and of one as often in the shop for other things."""
    watched_from = pl.max_horizontal("in_service_date", lit(first_date))
    watched_days = days_between(watched_from, lit(morning.last_day_of("maintenance"))).clip(0) + 1
    watched = serving.select("vehicle_id", own_days=watched_days, class_days=watched_days.sum().over("vehicle_class"))
    counts = visits.group_by("vehicle_class", *_SERIES).len().join(watched, on="vehicle_id")
    of_system = col("len").sum().over("vehicle_class", "system")
    others = col("len").sum().over("vehicle_id") - col("len")
    usual_others = (col("len").sum().over("vehicle_class") - of_system) * col("own_days") / col("class_days")
    class_rate = of_system / col("class_days")
    own_rate = class_rate * (others + _CREDIBLE_VISITS) / (usual_others + _CREDIBLE_VISITS)
    return counts.select(*_SERIES, class_rate=class_rate, own_rate=own_rate)
