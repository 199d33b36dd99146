"""One row a vehicle, from all the files of the register: its snapshots, its lists of sales and its old numbers."""

import polars as pl

from transforms.parsing.identity import tell_apart
from transforms.parsing.words import series_of
from warehouse.tables import records

_FEWEST_KEPT = 0.5
"""A file that lacks more than half of the last one's vehicles is something else, such as that month's purchases."""
_MOST_RETURNS = 0.02
"""Snapshots list every vehicle every time. Where more of them drop out and come back, absence says nothing."""
_MOST_NUMBERS = 4
"""A VIN under more numbers than this is a placeholder."""
_IS_A_VIN = r"^\w{11,}$"
"""A maker's short serial number may recur with another maker."""
_SAYS_WHAT_IT_IS = ("model_year", "purchase_price", "vehicle_class", "description")
_OF_ITS_NUMBER = (
    "retired_date",
    "retired_year",
    "is_retired",
    "sale_price",
    "is_unlisted",
    "number_from",
    "number_until",
)
col = pl.col
_HAS_GONE = pl.any_horizontal(
    col("is_retired"), col("sale_price") > 0, pl.coalesce("retired_date", "retired_year").is_not_null()
).fill_null(False)


def merged_register(rows: pl.DataFrame) -> records.MergedRegister:
    """`rows` are each file's own, with their `loose_id`, `newness`, `file_date` and `layout`."""
    told_apart = _with_absences(tell_apart(rows)).sort("newness", *records.VEHICLES.content[1:], "line")
    return _with_one_number(_named(_merged(told_apart)))


def _with_absences(rows: pl.DataFrame) -> pl.DataFrame:
    """With `is_unlisted` for the rows of a snapshot whose vehicle is not in the newest of its series."""
    if rows["snapshot_date"].n_unique() < 2:
        return rows.with_columns(is_unlisted=False)
    series = {file: series_of(file) for file in rows["file"].unique()}
    rows = rows.with_columns(series=pl.struct(col("file").replace_strict(series), "layout").rank("dense"))
    rows = rows.with_columns(turn=col("snapshot_date").rank("dense").over("series").cast(pl.Int64))
    turns = (
        rows.drop_nulls("turn")
        .group_by("series", "label", "bearer")
        .agg(first=col("turn").min(), last=col("turn").max(), listings=col("turn").n_unique())
    )
    newest = col("last").max().over("series")
    was_in_last_but_one = (col("first") < newest) & (col("last") >= newest - 1)
    kept = (col("last") == newest).filter(was_in_last_but_one).mean().over("series")
    returns = (1 - col("listings").sum() / (col("last") - col("first") + 1).sum()).over("series")
    is_unlisted = (col("last") < newest) & (kept >= _FEWEST_KEPT) & (returns <= _MOST_RETURNS)
    turns = turns.select("series", "label", "bearer", is_unlisted=is_unlisted)
    rows = rows.drop("is_unlisted").join(turns, on=["series", "label", "bearer"], how="left")
    return rows.with_columns(col("is_unlisted").fill_null(False))


def _last(name: str) -> pl.Expr:
    return col(name).drop_nulls().last()


def _merged(rows: pl.DataFrame) -> pl.DataFrame:
    """Each column from the newest row that has it. A vehicle that any other file still lists is not unlisted."""
    has_value = col("market_value").is_not_null()
    is_sold = ((col("sale_price") > 0) & col("is_retired").is_null()).any()
    special = {
        "vehicle_id": col("vehicle_id").sort_by(col("vehicle_id").str.len_chars(), "vehicle_id").last(),
        "value_date": pl.coalesce("value_date", "snapshot_date").filter(has_value).last(),
        "value_load_id": col("load_id").filter(has_value).last(),
        # A list of sales outweighs a status in another file, which may not have been brought up to date.
        "is_retired": pl.when(is_sold & ~col("is_retired").any()).then(None).otherwise(_last("is_retired")),
        "is_unlisted": col("is_unlisted").all(),
    }
    vehicles = rows.group_by("label", "bearer").agg(
        *(special.get(name, _last(name)).alias(name) for name in records.VEHICLES.columns),
        col("is_current").first(),
        col("newness").max(),
    )
    is_unlisted = col("is_unlisted") & ~_HAS_GONE
    return vehicles.with_columns(
        is_retired=pl.when(is_unlisted).then(True).otherwise("is_retired"), is_unlisted=is_unlisted
    )


def _named(vehicles: pl.DataFrame) -> pl.DataFrame:
    """The bearer of a number today has it as its id, and the others add their days to it."""
    number = col("vehicle_id").filter("is_current").first().over("label")
    is_earlier = col("bearer") < col("bearer").filter("is_current").first().over("label")
    span = pl.when(is_earlier).then(pl.format("to {}", "number_until")).otherwise(pl.format("from {}", "number_from"))
    return vehicles.with_columns(unit_number=number).with_columns(
        vehicle_id=pl.when("is_current").then("unit_number").otherwise(pl.format("{} ({})", "unit_number", span))
    )


def whole_vin() -> pl.Expr:
    """NULL for a short serial number, and for what is no number at all, such as "NOT AVAILABLE" or a row of zeros."""
    vin = col("vin").str.to_uppercase().str.replace_all(r"\W", "")
    return pl.when(vin.str.contains(_IS_A_VIN), vin.str.contains("[1-8]"), vin.str.contains("[A-Z]")).then(vin)


def _with_one_number(vehicles: pl.DataFrame) -> records.MergedRegister:
    """One VIN under two numbers is one vehicle, which keeps the number that is still in use.

    A plough may be listed under its truck's VIN, so two that serve side by side must also be described alike.
    """
    vehicles = vehicles.with_columns(own_vin=whole_vin(), is_serving=~_HAS_GONE)
    shared = vehicles.drop_nulls("own_vin").filter(pl.len().over("own_vin").is_between(2, _MOST_NUMBERS))
    is_beside = col("is_serving") & (col("is_serving").sum().over("own_vin", "newness") > 1)
    is_other_year = col("model_year").max() - col("model_year").min() > 1
    shared = shared.with_columns(is_beside=is_beside)
    differ = pl.any_horizontal(col(name).filter("is_beside").drop_nulls().n_unique() > 1 for name in _SAYS_WHAT_IT_IS)
    shared = shared.filter(~(differ | is_other_year.fill_null(False)).over("own_vin"))
    shared = shared.sort("is_serving", "retired_date", "newness", "in_service_date", "line", "vehicle_id")
    special = {name: col(name).last() for name in ("vehicle_id", *_OF_ITS_NUMBER)}
    special["in_service_date"] = col("in_service_date").min()  # The later one is the day of the transfer.
    as_one = shared.group_by("own_vin").agg(special.get(name, _last(name)) for name in records.VEHICLES.columns)
    former = shared.with_columns(today=col("vehicle_id").last().over("own_vin")).filter(
        col("vehicle_id") != col("today")
    )
    others = vehicles.join(shared, on="vehicle_id", how="anti")
    return records.MergedRegister(
        vehicles=records.VEHICLES.stack([others, as_one]).sort("vehicle_id"),
        former_numbers=former.select("number_from", "number_until", vehicle_id="today", number="unit_number"),
    )
