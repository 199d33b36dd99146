"""Which vehicle a record means, by the id that it gives and by its date."""

import polars as pl

from warehouse.queries import records as queries
from warehouse.tables import facts

_FEWEST_EARLY_RECORDS = 3
"""Fewer could be mistyped dates."""
_LONG_BEFORE_DAYS = 366
col = pl.col


def vehicle_ids(
    register: queries.Register,
    former: queries.FormerNumbers,
    spellings: queries.Spellings,
    early: queries.EarlyRecords,
) -> tuple[facts.VehicleIds, facts.IdSpans]:
    """An id that differs only by case, spaces or leading zeros joins the register where just one vehicle fits."""
    bearers = pl.concat([register.select(former.columns), former])
    ids = _joined(bearers.select("loose_id", vehicle_id="number").unique(), spellings)
    bearers = bearers.group_by("number", "vehicle_id").agg(
        first_date=col("number_from").min(),
        last_date=pl.when(~col("number_until").has_nulls()).then(col("number_until").max()),
    )
    spans = ids.join(bearers, left_on="vehicle_id", right_on="number", how="left").select(
        "recorded_id", "first_date", "last_date", vehicle_id=pl.coalesce("vehicle_id_right", "vehicle_id")
    )
    given_up = former.filter(col("number_until").is_null()).unique("number")
    today = ids.with_columns(col("vehicle_id").replace(given_up["number"], given_up["vehicle_id"]))
    return today, _with_unlisted_predecessors(spans, early).sort("recorded_id", "vehicle_id")


def _joined(register: pl.DataFrame, spellings: pl.DataFrame) -> pl.DataFrame:
    """`register` has each of its numbers once, as a `vehicle_id`."""
    registered = register.select(recorded_id="vehicle_id", loose_id="loose_id")
    every = pl.concat([spellings.select(registered.columns), registered]).unique()
    matches = register.group_by("loose_id").agg(match=col("vehicle_id").min(), matches=pl.len())
    longest = col("recorded_id").sort_by(col("recorded_id").str.len_chars(), "recorded_id").last().over("loose_id")
    is_own = (col("matches") > 1).fill_null(False) | col("loose_id").is_in(_with_two_meters(spellings, register))
    meant = pl.when(is_own).then("recorded_id").otherwise(pl.coalesce("match", longest))
    return every.join(matches, on="loose_id", how="left").select("recorded_id", vehicle_id=meant).sort("recorded_id")


def _with_two_meters(spellings: pl.DataFrame, register: pl.DataFrame) -> list[str]:
    """Loose ids with spellings that run at the same time on meters far apart, as truck 12 and trailer 012 do."""
    metered = spellings.filter(col("lowest_meter") < col("highest_meter"), ~col("has_hours"))
    pairs = metered.join(metered, on="loose_id", suffix="_other")
    use = pl.max_horizontal(col(f"highest_meter{end}") - col(f"lowest_meter{end}") for end in ("", "_other"))
    apart = pairs.filter(
        col("first_date") < col("last_date_other"),
        col("first_date_other") < col("last_date"),
        col("highest_meter") + use < col("lowest_meter_other"),
    )
    # If the register has neither spelling, there is no telling which of them is its vehicle.
    is_listed = pl.any_horizontal(col("recorded_id", "recorded_id_other").is_in(register["vehicle_id"].implode()))
    return apart.filter(is_listed | ~col("loose_id").is_in(register["loose_id"].implode()))["loose_id"].to_list()


def _with_unlisted_predecessors(spans: pl.DataFrame, early: pl.DataFrame) -> pl.DataFrame:
    """Records from well before a vehicle was there are those of an earlier bearer of its number.

    A meter that runs on shows instead that it is one vehicle, whose in-service date is that of a transfer.
    """
    meter_fell = col("meter_after") < col("meter_before")
    is_long_before = (col("start") - col("first_date")).dt.total_days() > _LONG_BEFORE_DAYS
    handovers = early.filter(
        (meter_fell & (col("records") > 1)).fill_null(is_long_before & (col("records") >= _FEWEST_EARLY_RECORDS))
    ).select("vehicle_id", until="last_date")
    joined = spans.join(handovers, on="vehicle_id", how="left")
    predecessors = joined.drop_nulls("until").with_columns(
        vehicle_id=pl.format("{} (to {})", "vehicle_id", "until"), last_date="until"
    )
    successors = joined.with_columns(first_date=pl.coalesce(col("until") + pl.duration(days=1), "first_date"))
    return pl.concat([successors, predecessors]).drop("until")
