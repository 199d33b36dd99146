"""Rows of one sheet whose money is already in others: a record listed twice, or an order's total among its lines.

Each step takes the good rows, each with its `line` and its `row` in the reader's body.
"""

import polars as pl

from transforms.findings import examples
from transforms.parsing.costs import money_of, total
from transforms.parsing.fields import FieldReader
from transforms.parsing.furniture import HALF_A_CENT
from transforms.parsing.reading import Notes

ORDER = ("record_id", "vehicle_id")
col = pl.col


def has_distinct_ids(ids: pl.Series) -> bool:
    return not ids.has_nulls() and ids.hash().n_unique() == len(ids)


def _cells(rows: pl.DataFrame, reader: FieldReader) -> pl.DataFrame:
    cells = reader.body.cells
    return cells if cells.height == rows.height else cells[rows["row"]]


def _is_repeat(rows: pl.DataFrame, reader: FieldReader) -> pl.Series:
    """Rows are compared on all of their cells, so that items which differ only in an unmapped column both count."""
    return ~_cells(rows, reader).select(pl.struct(pl.all()).is_first_distinct()).to_series()


def each_row_once(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    return rows if reader.source.identical_rows == "all" else rows.filter(~_is_repeat(rows, reader))


def every_row(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    return rows.filter(~_is_repeat(rows, reader)) if reader.source.identical_rows == "once" else rows


def each_record_once(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    """Equal rows with no id all count, and so do equal lines of one order."""
    if reader.source.identical_rows:
        return every_row(rows, reader, notes)
    if has_distinct_ids(rows["record_id"]) or not (is_repeat := _is_repeat(rows, reader)).any():
        return rows
    is_again = _is_order_again(rows, reader) if reader.reading.has_order_lines else rows["record_id"].is_not_null()
    is_dropped = is_repeat & is_again
    if reader.reading.kind.table.money:
        _warn_of_repeats(rows, is_dropped, is_repeat & ~is_dropped, reader, notes)
    return rows.filter(~is_dropped)


def _is_order_again(rows: pl.DataFrame, reader: FieldReader) -> pl.Series:
    """Four tyres are four equal lines of one order, but an order that comes again further down is the same order."""
    lines = rows.select(*ORDER, content=_cells(rows, reader).hash_rows() // 2**32, run=pl.struct(*ORDER).rle_id())
    are_runs_alike = col("run_content").n_unique().over(ORDER) == 1
    is_again = col("record_id").is_not_null() & are_runs_alike & (col("run") > col("run").min().over(ORDER))
    return lines.with_columns(run_content=col("content").sum().over("run")).select(is_again).to_series()


def _warn_of_repeats(
    rows: pl.DataFrame, dropped: pl.Series, counted: pl.Series, reader: FieldReader, notes: Notes
) -> None:
    money = money_of(reader.reading.kind, rows)
    for which, name, words, setting in (
        (dropped, "repeated_records", "Records are listed again under the same id, and count once, leaving out", "all"),
        (counted, "identical_rows", "Rows repeat an earlier row exactly, and all count, costing", "once"),
    ):
        if which.any():
            message = (
                f"{words} {money.filter(which).sum():,.2f}: lines {examples(rows['line'].filter(which))}. "
                f'If that is wrong, set identical_rows = "{setting}".'
            )
            notes.warn(name, which.sum(), message)


def numbered_orders(rows: pl.DataFrame, *, by_day: bool = False) -> pl.DataFrame:
    """With each row's `order`, and the `rows_in_order`. With `by_day`, a vehicle's rows of one day need no id."""
    name = pl.coalesce("record_id", pl.when(by_day).then(col("date").cast(pl.String)))
    orders = rows.with_columns(order=pl.when(name.is_not_null()).then(pl.struct(name, "vehicle_id").rank("dense")))
    return orders.with_columns(rows_in_order=pl.when(col("order").is_not_null()).then(pl.len().over("order")))


def is_sum_of_its_order() -> pl.Expr:
    """For `numbered_orders`: the first or last row of an order, if its cost is that of the others."""
    is_sum = ((2 * col("cost") - col("cost").sum().over("order")).abs() < HALF_A_CENT) & (col("cost") != 0)
    is_first = col("line") == col("line").min().over("order")
    is_last = (col("line") == col("line").max().over("order")) & (col("rows_in_order") > 2)
    return (is_sum & (is_first | is_last) & (col("rows_in_order") > 1)).fill_null(False)


def without_order_totals(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    """The lines of an order count, and not its total."""
    setting = reader.source.order_totals
    is_marked = bool(reader.reading.marked_by("order_header"))
    if setting == "none" or not (setting or is_marked):
        return rows
    orders = numbered_orders(rows, by_day=is_marked)
    if setting == "every_line" and not is_marked:
        kept = orders.filter(col("order").is_null() | pl.struct("order", "cost").is_first_distinct())
        how = "Every line of an order bears the order's whole cost, which counts once"
    else:
        is_header = pl.lit(reader.marked("order_header").gather(rows["row"])) if is_marked else is_sum_of_its_order()
        kept = _without_headers(orders.with_columns(is_header=is_header))
        how = "Rows that hold the total of their order's other lines count only for what those lines lack"
    if left_out := round(total(rows["cost"]) - total(kept["cost"]), 2):
        lines = rows.join(kept, on=["line", "cost"], how="anti", nulls_equal=True)["line"]
        message = f'{how}, leaving out {left_out:,.2f}: lines {examples(lines)}. If not so, set order_totals = "none".'
        notes.warn("repeated_totals", len(lines), message)
    return kept.select(rows.columns)


def _without_headers(orders: pl.DataFrame) -> pl.DataFrame:
    """A header keeps what its lines do not explain, such as tax. One that goes leaves its details to them."""
    is_line = ~col("is_header")
    of_lines = col("cost").filter(is_line).sum().over("order")
    has_lines = col("is_header") & col("order").is_not_null() & (col("cost").filter(is_line).count().over("order") > 0)
    is_first_header = col("line") == col("line").filter("is_header").min().over("order")
    rest = (col("cost") - of_lines * is_first_header).round(4)
    orders = orders.with_columns(
        pl.when(has_lines).then(rest).otherwise("cost").alias("cost"),
        *(pl.when(~has_lines).then(name).alias(name) for name in ("labor_cost", "parts_cost", "outside_cost")),
        goes=has_lines & (rest.fill_null(0).abs() < HALF_A_CENT),
    )
    is_first_line = col("line") == col("line").filter(is_line).min().over("order")
    of_header = {name: col(name).filter("goes").first().over("order") for name in ("work_type", "meter", "down_hours")}
    return orders.with_columns(
        col("work_type").fill_null(of_header["work_type"]),
        *(col(name).fill_null(pl.when(is_first_line).then(of_header[name])) for name in ("meter", "down_hours")),
    ).filter(~col("goes"))
