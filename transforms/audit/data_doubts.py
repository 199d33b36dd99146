"""Findings about the files and the records."""

from collections.abc import Iterator
from datetime import date, timedelta

import polars as pl

from transforms.facts.register import IS_TOKEN_DATE, IS_TOKEN_PRICE
from transforms.findings import Finding, Severity, examples, finding
from warehouse.tables import records

_DOUBTS = {
    "outside_service": (
        "{count} {kind} record(s) are dated well before their vehicle entered service or after it retired, as at "
        "{examples}. They count in its totals but not in forecasts. Check the register, and whether an id was reused."
    ),
    "outlier": (
        "{count} {kind} record(s) are far larger than others of their class, as at {examples}. "
        "They count in totals and sway forecasts, so correct any typo."
    ),
    "redated": (
        "{count} {kind} record(s) no longer count, because a newer file has their id on another date, as at "
        "{examples}. If those are further lines and not corrections, map a line's id as record_id, or none."
    ),
    "price_mismatch": (
        "In {count} {kind} record(s), quantity times unit price is over 30% from the cost, as at {examples}. "
        "The cost is used. Check the units."
    ),
}
_LATE_DAYS = 31
col = pl.col


def of_files(files: pl.DataFrame) -> Iterator[Finding]:
    """`files` has the newest version of each file."""
    for row in files.filter((col("status") != "loaded") | (col("rows_quarantined") > 0)).iter_rows(named=True):
        if row["status"] == "loaded":
            message = (
                f"{row['rows_quarantined']:,} of {row['rows_read']:,} rows could not be read as {row['kind']}; "
                "audit.quarantine has each line and reason."
            )
            yield finding("warning", "quarantined_rows", row["file"], row["rows_quarantined"], message)
        else:
            yield finding(
                "error" if row["status"] == "refused" else "warning",
                f"{row['status']}_file",
                row["file"],
                None,
                row["reason"],
            )


def of_records(doubtful: pl.DataFrame, reconciliation: pl.DataFrame) -> Iterator[Finding]:
    for kind, doubt, count, places in doubtful.iter_rows():
        yield finding(
            "warning",
            doubt,
            kind,
            count,
            _DOUBTS[doubt].format(count=f"{count:,}", kind=kind, examples=places),
        )
    for measure, amount in reconciliation.filter(col("superseded") != 0).select("measure", "superseded").iter_rows():
        yield finding(
            "info",
            "superseded_totals",
            measure,
            None,
            f"{amount:,.2f} of totals is not counted, because detailed records or other totals cover the same time.",
        )


def of_feeds(daily_counts: pl.DataFrame, coverage: pl.DataFrame, as_of: date, is_past: bool) -> Iterator[Finding]:
    for (feed,), days in daily_counts.filter(col("rows") > 0).group_by("feed", maintain_order=True):
        spans = coverage.filter(feed=feed).sort("first_date")
        if feed in records.DATED_BY:
            yield from _of_dates(str(feed), days, spans, as_of, is_past)
        else:
            rows, filled, nonzero = days.filter(col("date") <= as_of).select("rows", "records", "nonzero").sum().row(0)
            if filled:
                yield from _of_amounts(str(feed), rows, filled, nonzero, spans["is_usable"].any())


def _of_amounts(feed: str, rows: int, filled: int, nonzero: int, is_used: bool) -> Iterator[Finding]:
    kind = "fuel" if feed == "fuel_cost" else "maintenance"
    share = f"{1 - nonzero / rows:.0%} of {kind} records have zero or missing"
    if feed == "work_order_hours":
        if not is_used:
            message = f"{share} down hours, so the rest are not used as outages. Add a downtime export."
            yield finding("warning", "mostly_zero_down_hours", feed, rows - nonzero, message)
    elif not is_used:
        message = f"{share} costs. They are not used: nothing is ranked on them. Export them again."
        yield finding("error", "mostly_zero_costs", feed, rows - nonzero, message)
    elif nonzero < rows / 2:
        message = f"{share} costs. They are used as they are, so check that they are real."
        yield finding("warning", "mostly_zero_costs", feed, rows - nonzero, message)
    elif filled < rows:
        message = f"{rows - filled:,} record(s) have no cost, so sums that include them are too low."
        yield finding("warning", "missing_costs", feed, rows - filled, message)


def _of_dates(feed: str, days: pl.DataFrame, spans: pl.DataFrame, as_of: date, is_past: bool) -> Iterator[Finding]:
    later = days.filter(col("date") > as_of)
    if later.height:
        message = (
            f"{later['rows'].sum():,} {feed} record(s) are dated after {as_of} ({examples(later['date'], 3)}) and "
            "are not used."
        )
        yield finding(
            "info" if is_past else "warning",
            "after_as_of",
            feed,
            later["rows"].sum(),
            message + ("" if is_past else " Correct their dates, or pass --as-of."),
        )
    if feed == "totals":
        last = days.filter(col("date") <= as_of)["date"].max()
        if isinstance(last, date) and (as_of - last).days > 2 * 366:
            yield finding(
                "warning",
                "feed_stopped",
                feed,
                None,
                f"The newest totals end on {last}, long before the as-of date.",
            )
    if spans.is_empty():
        return
    for stopped, resumed in zip(spans["last_date"], spans["first_date"][1:], strict=False):
        message = (
            f"Almost no {feed} records from {stopped + timedelta(days=1)} to {resumed - timedelta(days=1)}. "
            "That time is treated as unknown, not as zero. Add the missing export."
        )
        yield finding("warning", "feed_gap", feed, (resumed - stopped).days - 1, message)
    if (as_of - spans["last_date"][-1]).days > (_LATE_DAYS if feed in ("oil", "meters") else 0):
        message = (
            f"The {feed} records stop at {spans['last_date'][-1]}, before the as-of date of {as_of}. "
            "The time since is treated as unknown. Check that the export still arrives."
        )
        yield finding("warning", "feed_stopped", feed, (as_of - spans["last_date"][-1]).days, message)
    if strays := days.filter(col("date") < spans["first_date"][0])["rows"].sum():
        message = (
            f"{strays:,} {feed} record(s) are dated before the feed starts in earnest on {spans['first_date'][0]}. "
            "They count in totals but not in forecasts."
        )
        yield finding("info", "stray_records", feed, strays, message)


def of_vehicles(
    vehicles: pl.DataFrame,
    register: pl.DataFrame,
    ids: pl.DataFrame,
    dropped: pl.Series,
    summary: pl.DataFrame,
    outages: pl.DataFrame,
    as_of: date,
) -> Iterator[Finding]:
    serving = vehicles.filter("is_in_service")
    is_active = col("last_record_date") >= as_of - timedelta(days=365)
    built = pl.coalesce("model_year", col("description").str.extract(r"^((?:19|20)\d\d)\s").cast(pl.Int32))
    named: list[tuple[Severity, str, pl.Series, str]] = [
        (
            "warning",
            "placeholders",
            register.filter(IS_TOKEN_PRICE | IS_TOKEN_DATE)["vehicle_id"],
            "vehicle(s) have a token price or an in-service date of 1970-01-01, which is taken as unknown",
        ),
        (
            "info",
            "ids_joined",
            ids.filter(col("recorded_id") != col("vehicle_id"))
            .select(pl.format("{} as {}", "recorded_id", "vehicle_id"))
            .to_series(),
            "id(s) differ from a vehicle's only by case, spaces or leading zeros, and were joined to it",
        ),
        (
            "warning",
            "unknown_vehicles",
            vehicles.filter(~col("is_registered"))["vehicle_id"],
            "vehicle(s) have records but are not in the register. Their records are kept, and join when they are added",
        ),
        (
            "warning",
            "left_register",
            dropped,
            "vehicle(s) were in an earlier version of the register but are not now. "
            "List them with a retired_date to keep their history in the forecasts",
        ),
        (
            "info",
            "not_yet_in_service",
            register.join(serving, on="vehicle_id", how="anti").filter(
                col("in_service_date").fill_null(pl.date(col("model_year"), 1, 1)) > as_of
            )["vehicle_id"],
            "vehicle(s) enter service after the as-of date, and are not ranked",
        ),
        (
            "warning",
            "unknown_age",
            serving.filter("is_registered", col("age_years").is_null())["vehicle_id"],
            "vehicle(s) have no in-service date or model year",
        ),
        (
            "info",
            "bought_used",
            register.join(serving, on="vehicle_id", how="semi").filter(col("in_service_date").dt.year() > built + 3)[
                "vehicle_id"
            ],
            "vehicle(s) entered service over three years after their model year, and are older than the age used. "
            "Give their first date in service, if known",
        ),
        (
            "info",
            "age_from_model_year",
            serving.filter("is_age_estimated")["vehicle_id"],
            "vehicle(s) are aged from the start of their model year",
        ),
        (
            "warning",
            "silent_vehicles",
            serving.filter(serving.select(is_active.any()).item(), ~is_active.fill_null(False), col("age_years") > 1)[
                "vehicle_id"
            ],
            "vehicle(s) in service have had no record for a year. If they have gone, give them a retired_date",
        ),
        (
            "warning",
            "long_open_outages",
            outages.filter("is_open", col("end_time") - col("start_time") > timedelta(days=90))["vehicle_id"],
            "vehicle(s) have been down for over 90 days with no end time, which lowers availability. "
            "Close any outage that is over",
        ),
        (
            "info",
            "meters_restarted",
            summary.filter(col("meter_restarts") > 0)["vehicle_id"],
            "vehicle(s) had a meter roll over or replaced, and their lifetime use is carried across",
        ),
    ]
    for severity, name, found, words in named:
        if len(found):
            yield finding(severity, name, "vehicles", len(found), f"{len(found):,} {words}: {examples(found)}.")
    if voided := summary["voided_readings"].sum():
        worst = (
            summary.filter(col("voided_readings") > 0)
            .sort("voided_readings", "vehicle_id", descending=[True, False])["vehicle_id"]
            .head(5)
        )
        message = (
            f"{voided:,} of {summary['meter_readings'].sum():,} meter readings were zero, went backwards or jumped, "
            "and were left out; "
            f"the costs on their rows stay. Most are on {', '.join(worst)}."
        )
        yield finding(
            "warning" if 50 * voided > summary["meter_readings"].sum() else "info",
            "implausible_meters",
            "meters",
            voided,
            message,
        )
