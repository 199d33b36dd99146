"""Findings about the files and the records."""

from collections.abc import Iterator
from datetime import date, timedelta

import polars as pl

from transforms.facts.register import IS_CLASS_AN_ID, IS_TOKEN_DATE, IS_TOKEN_PRICE
from transforms.findings import Finding, Severity, examples, finding, naming
from warehouse.tables import records

_RECORD_MESSAGES = {
    "outside_service": (
        "{count} {kind} record(s), for {amount}, are dated well before their vehicle entered service or after it "
        "retired, as at {examples}. They count in its totals but not in forecasts. "
        "Check the register, and whether an id was reused."
    ),
    "outlier": (
        "{count} {kind} record(s) are far larger than others of their class, as at {examples}. "
        "They count in totals and sway forecasts, so correct any typo."
    ),
    "replaced_records": (
        "{count} {kind} record(s), for {amount}, no longer count, because a newer file has them as cancelled, or with "
        "another amount, day or vehicle, as at {examples}. If those are further lines and not corrections, map a "
        "column that numbers the lines as line_id."
    ),
    "dropped_records": (
        "{count} {kind} record(s), for {amount}, no longer count, because a new version of their file covers their "
        "days without them, as at {examples}. If it is a different export, forget it and give it a name of its own."
    ),
    "shared_ids": (
        "{count} {kind} record(s), for {amount}, have their id and vehicle in another file too, as at {examples}. Both "
        "count, as further lines or a reused number. If the newer is a correction, take the row out of the older file."
    ),
    "possible_duplicates": (
        "{count} {kind} record(s), for {amount}, have their vehicle, day and amount in another file too, as at "
        "{examples}. Both count. If they are the same, forget one file, or leave its rows out with where_not."
    ),
    "price_mismatch": (
        "In {count} {kind} record(s), quantity times unit price is over 30% from the cost, as at {examples}. "
        "The cost is used. Check the units."
    ),
}
_OCCASIONAL_FEEDS = ("oil", "meters")
_LATE_DAYS = 31
"""An occasional feed may come monthly, so it has stopped only after this long."""
_LATE_TOTALS_DAYS = 2 * 366
"""Yearly totals are often a year behind, but not two."""
_SILENT_DAYS = 365
"""A working vehicle has at least a yearly inspection."""
_LONG_OUTAGE_DAYS = 90
"""An outage that is open for longer was more likely never closed."""
_READINGS_PER_TYPO = 50
"""More than one bad reading in this many is beyond ordinary mistyping."""
_MOST_NAMED = 5
col = pl.col


def of_files(files: pl.DataFrame) -> Iterator[Finding]:
    """`files` has the newest version of each file."""
    for row in files.filter((col("status") != "loaded") | (col("rows_quarantined") > 0)).iter_rows(named=True):
        if row["status"] == "loaded":
            money = f", with at least {row['money_quarantined']:,.2f}," if row["money_quarantined"] else ""
            message = (
                f"{row['rows_quarantined']:,} of {row['rows_read']:,} rows{money} could not be read as {row['kind']}; "
                "audit.quarantine has each line and reason."
            )
            yield finding("warning", "quarantined_rows", row["file"], row["rows_quarantined"], message)
        else:
            severity: Severity = "error" if row["status"] == "refused" else "warning"
            yield finding(severity, f"{row['status']}_file", row["file"], None, row["reason"])
    older = files.filter(col("status") == "loaded", col("kind").is_in(list(records.MONEY)), col("money_read").is_null())
    if older.height:
        message = (
            f"An older fleetlife read {examples(older['file'])}, and may have lost or doubled money that this one "
            "would not. To read the inbox again, run: fleetlife reread DIR"
        )
        yield finding("info", "read_by_older_version", "files", older["file"].n_unique(), message)


def of_records(doubtful: pl.DataFrame, reconciliation: pl.DataFrame) -> Iterator[Finding]:
    for kind, name, count, cost, places in doubtful.iter_rows():
        money = "no known cost" if cost is None else f"{cost:,.2f}"
        message = _RECORD_MESSAGES[name].format(count=f"{count:,}", kind=kind, amount=money, examples=places)
        yield finding("warning", name, kind, count, message)
    for measure, amount in reconciliation.filter(col("superseded") != 0).select("measure", "superseded").iter_rows():
        message = (
            f"{amount:,.2f} of totals is not counted, because detailed records or other totals cover the same time."
        )
        yield finding("info", "superseded_totals", measure, None, message)


def of_feeds(daily_counts: pl.DataFrame, coverage: pl.DataFrame, as_of: date, is_past: bool) -> Iterator[Finding]:
    """`is_past` says that an as-of date before the newest record was asked for."""
    for (name,), counts in daily_counts.filter(col("rows") > 0).group_by("feed", maintain_order=True):
        feed = str(name)
        spans = coverage.filter(feed=feed).sort("first_date")
        if feed not in records.DATED_BY:
            yield from _missing_amounts(feed, counts.filter(col("date") <= as_of), spans["is_usable"].any())
            continue
        yield from _after_as_of(feed, counts, as_of, is_past)
        if feed == "totals":
            yield from _old_totals(counts, as_of)
        if spans.height:
            yield from _gaps(feed, spans)
            yield from _stopped(feed, spans["last_date"][-1], as_of)
            yield from _strays(feed, counts, spans["first_date"][0])


def _missing_amounts(feed: str, counts: pl.DataFrame, is_used: bool) -> Iterator[Finding]:
    rows, filled, nonzero = counts.select("rows", "records", "nonzero").sum().row(0)
    if not filled:
        return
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


def _after_as_of(feed: str, counts: pl.DataFrame, as_of: date, is_past: bool) -> Iterator[Finding]:
    later = counts.filter(col("date") > as_of)
    if later.is_empty():
        return
    count = later["rows"].sum()
    message = f"{count:,} {feed} record(s) are dated after {as_of} ({examples(later['date'], 3)}) and are not used."
    if is_past:
        yield finding("info", "after_as_of", feed, count, message)
    else:
        yield finding("warning", "after_as_of", feed, count, f"{message} Correct their dates, or pass --as-of.")


def _old_totals(counts: pl.DataFrame, as_of: date) -> Iterator[Finding]:
    last = counts.filter(col("date") <= as_of)["date"].max()
    if isinstance(last, date) and (as_of - last).days > _LATE_TOTALS_DAYS:
        message = f"The newest totals end on {last}, long before the as-of date."
        yield finding("warning", "feed_stopped", "totals", None, message)


def _gaps(feed: str, spans: pl.DataFrame) -> Iterator[Finding]:
    for stopped, resumed in zip(spans["last_date"], spans["first_date"][1:], strict=False):
        message = (
            f"Almost no {feed} records from {stopped + timedelta(days=1)} to {resumed - timedelta(days=1)}. "
            "That time is treated as unknown, not as zero. Add the missing export."
        )
        yield finding("warning", "feed_gap", feed, (resumed - stopped).days - 1, message)


def _stopped(feed: str, last_date: date, as_of: date) -> Iterator[Finding]:
    silent_days = (as_of - last_date).days
    if silent_days > (_LATE_DAYS if feed in _OCCASIONAL_FEEDS else 0):
        message = (
            f"The {feed} records stop at {last_date}, before the as-of date of {as_of}. "
            "The time since is treated as unknown. Check that the export still arrives."
        )
        yield finding("warning", "feed_stopped", feed, silent_days, message)


def _strays(feed: str, counts: pl.DataFrame, first_date: date) -> Iterator[Finding]:
    if strays := counts.filter(col("date") < first_date)["rows"].sum():
        message = (
            f"{strays:,} {feed} record(s) are dated before the feed starts in earnest on {first_date}. "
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
    yield from _placeholders(register)
    yield from _stale_register(vehicles, as_of)
    yield from _undated_sales(vehicles)
    yield from _priced_but_serving(register, serving)
    yield from _reused_numbers(vehicles, register)
    yield from _classes_of_one(register)
    yield from _joined_ids(ids)
    yield from _unregistered(vehicles, dropped)
    yield from _not_yet_in_service(register, serving, as_of)
    yield from _uncertain_ages(serving)
    yield from _silent_vehicles(serving, as_of)
    yield from _long_open_outages(outages)
    yield from _restarted_meters(summary)
    yield from _implausible_meters(summary)
    yield from _impossible_economy(vehicles, register, summary)
    yield from _hour_meters(vehicles)


def _placeholders(register: pl.DataFrame) -> Iterator[Finding]:
    found = register.filter(IS_TOKEN_PRICE | IS_TOKEN_DATE)
    words = "vehicle(s) have a token price or an in-service date of 1970-01-01, which is taken as unknown"
    yield from naming("warning", "placeholders", found["vehicle_id"], words)


def _stale_register(vehicles: pl.DataFrame, as_of: date) -> Iterator[Finding]:
    if day := vehicles["register_date"].max():
        message = (
            f"The register shows no purchase or sale after {day!s}, so it looks years older than the as-of date of "
            f"{as_of}. Its vehicles are aged to the as-of date, though many may have gone, and its market values are "
            f"taken as of {day!s} unless they have a value_date. Export it again, or pass --as-of {day!s}."
        )
        yield finding("warning", "stale_register", "vehicles", None, message)


def _undated_sales(vehicles: pl.DataFrame) -> Iterator[Finding]:
    found = vehicles.filter(col("sale_price") > 0, col("sale_date").is_null())
    words = (
        f"vehicle(s) were sold, for {found['sale_price'].sum():,.2f} in all, on no known day, so their prices say "
        "nothing of resale value. Map retired_date or retired_year, or give their source "
        "constants = { retired_year = 2024 } with the year of the sales"
    )
    yield from naming("warning", "undated_sales", found["vehicle_id"], words)


def _priced_but_serving(register: pl.DataFrame, serving: pl.DataFrame) -> Iterator[Finding]:
    priced = register.filter(col("sale_price") > 0, col("retired_date").is_null(), ~col("is_retired"))
    words = "vehicle(s) have a sale price, but a status that keeps them in service. If they have gone, mend the status"
    found = priced.join(serving, on="vehicle_id", how="semi")
    yield from naming("warning", "priced_but_in_service", found["vehicle_id"], words)


def _reused_numbers(vehicles: pl.DataFrame, register: pl.DataFrame) -> Iterator[Finding]:
    former = register.filter(col("number_until").is_not_null())
    is_clear = (col("retired_date") <= col("number_until") + pl.duration(days=1)).fill_null(False)
    words = "vehicle(s) gave their unit number to a later one, and keep their own records and sale"
    yield from naming("info", "reused_numbers", former.filter(is_clear)["vehicle_id"], words)
    words = (
        "vehicle(s) are taken to have given their unit number to a later one, though no date shows that they had gone "
        "by then. If the two are one vehicle, correct its dates; if both are in service, give each its own id"
    )
    yield from naming("warning", "reused_numbers", former.filter(~is_clear)["vehicle_id"], words)
    unlisted = vehicles.filter(~col("is_registered"), col("vehicle_id") != col("unit_number"))
    words = (
        "unit number(s) have records from well before their vehicle entered service, which are kept apart as an "
        "earlier vehicle's. List that one in the register, or correct the in-service date"
    )
    yield from naming("warning", "reused_numbers", unlisted["vehicle_id"], words)


def _classes_of_one(register: pl.DataFrame) -> Iterator[Finding]:
    tiny = register.filter(IS_CLASS_AN_ID)["vehicle_class"]
    if len(tiny):
        message = (
            f"The register has {tiny.n_unique():,} classes of a vehicle or a few, such as {examples(tiny, 3)}, so its "
            "class column looks like an id and those are not used. Map another column as vehicle_class, or give "
            "[classes.NAME] a match on the description."
        )
        yield finding("warning", "class_is_an_id", "vehicles", len(tiny), message)


def _impossible_economy(vehicles: pl.DataFrame, register: pl.DataFrame, summary: pl.DataFrame) -> Iterator[Finding]:
    stated = register.filter(col("fuel_economy") > 0).join(vehicles, on="vehicle_id", suffix="_used")
    unused = stated.filter(col("fuel_economy_used").is_null())["vehicle_id"]
    found = pl.concat([summary.filter("has_impossible_economy")["vehicle_id"], unused]).unique()
    words = "vehicle(s) show a fuel economy that no vehicle could, so it is unknown. Check units and missing fills"
    yield from naming("warning", "impossible_economy", found, words)


def _hour_meters(vehicles: pl.DataFrame) -> Iterator[Finding]:
    words = (
        "vehicle(s) have readings only in hours, in a class that goes by distance, so their use is unknown. "
        'Give them a class with meter_unit = "hours"'
    )
    yield from naming("warning", "hour_meters", vehicles.filter("has_only_hours")["vehicle_id"], words)
    words = (
        "vehicle(s) have no readings in hours, in a class that goes by them, so their use is unknown. "
        'Give them a class of their own or, if theirs are hours too, give this one meter_unit = "hours"'
    )
    yield from naming("warning", "hour_meters", vehicles.filter("has_only_distance")["vehicle_id"], words)
    words = "vehicle(s) are in classes that are metered in hours"
    yield from naming("info", "hour_meters", vehicles.filter(meter_unit="hours")["vehicle_id"], words)


def _loosely(name: str) -> pl.Expr:
    return col(name).str.replace_all(r"\s", "").str.to_uppercase().str.strip_chars_start("0")


def _joined_ids(ids: pl.DataFrame) -> Iterator[Finding]:
    respelt = ids.filter(col("recorded_id") != col("vehicle_id"), _loosely("recorded_id") == _loosely("vehicle_id"))
    pairs = respelt.select(pl.format("{} as {}", "recorded_id", "vehicle_id")).to_series()
    words = "id(s) differ from a vehicle's only by case, spaces or leading zeros, and were joined to it"
    yield from naming("info", "ids_joined", pairs, words)


def _unregistered(vehicles: pl.DataFrame, dropped: pl.Series) -> Iterator[Finding]:
    unknown = vehicles.filter(~col("is_registered"), col("vehicle_id") == col("unit_number"))
    words = "vehicle(s) have records but are not in the register. Their records are kept, and join when they are added"
    yield from naming("warning", "unknown_vehicles", unknown["vehicle_id"], words)
    bare = col("vehicle_id").str.to_uppercase().str.replace_all(r"[\W_]", "").alias("bare")
    registered = vehicles.filter("is_registered").select(bare, registered="vehicle_id")
    alike = unknown.select("vehicle_id", bare).join(registered, on="bare")
    words = (
        "id(s) differ from one in the register only in punctuation. If they are the same vehicles, correct them, or "
        'give their source values = { vehicle_id = { THEIRS = "THE REGISTER\'S" } }'
    )
    pairs = alike.select(pl.format("{} and {}", "vehicle_id", "registered")).to_series()
    yield from naming("warning", "near_ids", pairs, words)
    words = (
        "vehicle(s) were in an earlier version of the register but are not now. "
        "List them with a retired_date to keep their history in the forecasts"
    )
    yield from naming("warning", "left_register", dropped, words)


def _not_yet_in_service(register: pl.DataFrame, serving: pl.DataFrame, as_of: date) -> Iterator[Finding]:
    enters_on = col("in_service_date").fill_null(pl.date(col("model_year"), 1, 1))
    found = register.join(serving, on="vehicle_id", how="anti").filter(enters_on > as_of)
    words = "vehicle(s) enter service after the as-of date, and are not ranked"
    yield from naming("info", "not_yet_in_service", found["vehicle_id"], words)


def _uncertain_ages(serving: pl.DataFrame) -> Iterator[Finding]:
    ageless = serving.filter("is_registered", col("age_years").is_null())
    words = "vehicle(s) have no in-service date or model year"
    yield from naming("warning", "unknown_age", ageless["vehicle_id"], words)

    words = "vehicle(s) entered service two years or more after their model year, and are aged from that year"
    yield from naming("info", "bought_used", serving.filter("is_bought_used")["vehicle_id"], words)

    estimated = serving.filter("is_age_estimated")
    words = "vehicle(s) are aged from the start of their model year"
    yield from naming("info", "age_from_model_year", estimated["vehicle_id"], words)


def _silent_vehicles(serving: pl.DataFrame, as_of: date) -> Iterator[Finding]:
    is_active = (serving["last_record_date"] >= as_of - timedelta(days=_SILENT_DAYS)).fill_null(False)
    if not is_active.any():  # Then it is the feeds that are silent.
        return
    found = serving.filter(~is_active, col("age_years") > 1)
    words = "vehicle(s) in service have had no record for a year. If they have gone, give them a retired_date"
    yield from naming("warning", "silent_vehicles", found["vehicle_id"], words)


def _long_open_outages(outages: pl.DataFrame) -> Iterator[Finding]:
    found = outages.filter("is_open", col("end_time") - col("start_time") > timedelta(days=_LONG_OUTAGE_DAYS))
    words = (
        f"vehicle(s) have been down for over {_LONG_OUTAGE_DAYS} days with no end time, which lowers availability. "
        "Close any outage that is over"
    )
    yield from naming("warning", "long_open_outages", found["vehicle_id"], words)


def _restarted_meters(summary: pl.DataFrame) -> Iterator[Finding]:
    found = summary.filter(col("meter_restarts") > 0)
    words = "vehicle(s) had a meter roll over or replaced, and their lifetime use is carried across"
    yield from naming("info", "meters_restarted", found["vehicle_id"], words)


def _implausible_meters(summary: pl.DataFrame) -> Iterator[Finding]:
    voided = summary["voided_readings"].sum()
    if not voided:
        return
    readings = summary["meter_readings"].sum()
    worst = summary.filter(col("voided_readings") > 0).sort("voided_readings", "vehicle_id", descending=[True, False])
    message = (
        f"{voided:,} of {readings:,} meter readings were zero, too high, fell or jumped, and were left out; "
        f"the costs on their rows stay. Most are on {', '.join(worst['vehicle_id'].head(_MOST_NAMED))}."
    )
    severity: Severity = "warning" if _READINGS_PER_TYPO * voided > readings else "info"
    yield finding(severity, "implausible_meters", "meters", voided, message)
