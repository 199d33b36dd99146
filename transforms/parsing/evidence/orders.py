"""Whether some rows are the totals of others. The whole table must show the pattern: one lucky sum does not."""

from dataclasses import replace

import polars as pl

from transforms.findings import examples
from transforms.parsing import repeats
from transforms.parsing.cells import Guess
from transforms.parsing.fields import FieldReader
from transforms.parsing.furniture import LABEL, has_cell, is_sum_above
from transforms.parsing.reading import Notes, Reading
from transforms.parsing.rows import derived
from transforms.parsing.words import says

_OF_A_WHOLE_ORDER = r"\b(wo|ro|order|invoice|job|grand) (total|cost|amount)"
_OF_A_LINE = r"\bline|extended|\bitem"
_FEWEST_TO_SHOW_A_PATTERN = 3
"""One or two sums, or orders whose lines cost the same, could be chance."""
_USUAL_SHARE = 0.8
"""A layout shows in nearly every order of several rows, and a chance sum in few."""
_LAST_ROWS = 10
"""A report's last total stands above no more than a footer."""
col = pl.col


def dated_totals(reader: FieldReader) -> Reading:
    """Rows with a vehicle and a date are totals if all that are so labelled are sums, and they leave no record out."""
    reading = reader.reading
    cells = reader.body.cells
    if reader.source.has_dated_totals is not None or not has_cell(cells.tail(_LAST_ROWS), LABEL).any():
        return reading
    rows = derived(reader, Notes("")).with_columns(is_labelled=has_cell(cells, LABEL))
    rows = rows.drop_nulls(["vehicle_id", "date", "cost"])
    totals = (
        rows.with_row_index()
        .filter("is_labelled")
        .with_columns(summed=col("index").diff().fill_null(col("index") + 1) - 1)
    )
    is_pattern = (
        (totals["summed"] > 1).sum() >= _FEWEST_TO_SHOW_A_PATTERN - 1
        and rows["is_labelled"].last()
        and not totals["record_id"].count()
        and is_sum_above(rows["cost"], rows["is_labelled"]).filter(rows["is_labelled"]).all()
    )
    if not is_pattern:
        return reading
    message = (
        f"Every group of rows ends in one that is called its total and equals its sum, so {totals['cost'].sum():,.2f} "
        f"is skipped: lines {examples(totals['line'])}. If those are records, set has_dated_totals = false."
    )
    return reading.with_guess(Guess("guessed_layout", message, {"has_dated_totals": True}))


def lines_and_totals(reader: FieldReader) -> Reading:
    """Whether orders have several lines, and where their whole cost then stands."""
    reading = reader.reading
    if not reader.has("record_id") or repeats.has_distinct_ids(reader.read("record_id").drop_nulls()):
        return reading
    rows = derived(reader, Notes("")).with_columns(content=reader.body.cells.hash_rows())
    rows = rows.filter(col("money_type").is_null()).drop_nulls([*repeats.ORDER, "date"])
    distinct = repeats.numbered_orders(rows.unique("content", keep="first", maintain_order=True))
    has_lines = (
        (distinct["rows_in_order"] > 1).any()
        or any(says(header, _OF_A_LINE + r"|quantity|\bpart\b") for header in reading.headers)
        or not says(reading.header("cost"), "total")
    )
    reading = replace(reading, has_order_lines=has_lines)
    if reader.source.order_totals or reading.marked_by("order_header") or not has_lines:
        return reading
    if _has_total_on_every_line(distinct, reading.header("cost")):
        return reading.with_guess(Guess(settings={"order_totals": "every_line"}))
    return _with_own_rows(repeats.numbered_orders(rows), reading)


def _has_total_on_every_line(orders: pl.DataFrame, header: str) -> bool:
    several = (
        orders.filter(col("rows_in_order") > 1, col("cost") != 0)
        .group_by("order")
        .agg(is_alike=col("cost").n_unique() == 1, lines_differ=col("description").n_unique() > 1)
    )
    if says(header, _OF_A_LINE) or several.is_empty() or not several["is_alike"].all():
        return False
    is_usual = several["lines_differ"].sum() >= _FEWEST_TO_SHOW_A_PATTERN
    return says(header, _OF_A_WHOLE_ORDER) or is_usual


def _with_own_rows(orders: pl.DataFrame, reading: Reading) -> Reading:
    """Where each order has a row for its total, even an order of one line has two rows."""
    rows = orders.with_columns(is_sum=repeats.is_sum_of_its_order())
    long = rows.filter(col("rows_in_order") > 2)
    sums = long.filter("is_sum")
    long_orders = long["order"].n_unique()
    is_in_every_order = rows["is_sum"].sum() == rows["order"].n_unique() and (sums.height > 1 or rows["is_sum"].first())
    is_usual = sums.height >= max(_USUAL_SHARE * long_orders, _FEWEST_TO_SHOW_A_PATTERN)
    if sums.height and (is_usual or is_in_every_order):
        return reading.with_guess(Guess(settings={"order_totals": "own_row"}))
    message = (
        f"Rows equal the sum of their order's other lines, and count as well, costing {sums['cost'].sum():,.2f}: "
        f'lines {examples(sums["line"])}. If they are totals, set order_totals = "own_row".'
    )
    settings = {"order_totals": "none"} if long_orders - sums.height >= _FEWEST_TO_SHOW_A_PATTERN else {}
    return reading.with_guess(Guess("possible_totals", message if sums.height else "", settings))
