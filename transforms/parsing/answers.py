"""What the kinds that hold settings share: each cell is an answer of its own, and a bad one costs no other.

The plan's workbook comes filled in. It keeps a hidden copy of each cell, so that only those that were changed count.
"""

import polars as pl
from xlsxwriter.utility import xl_col_to_name

from transforms.parsing import currencies, numbers
from transforms.parsing.cells import known, trimmed
from transforms.parsing.fields import FieldReader
from transforms.parsing.kind import Field
from transforms.parsing.reading import Notes
from transforms.settings.answers import as_it_was

_EITHER_MARK = r"^\D*[1-9]\d{0,2}\.\d{3}\D*$"
"""Such as 42.000, which is a price in much of the world."""
_LONGEST_QUOTED = 40
col = pl.col


def with_copies(headings: dict[str, str]) -> dict[str, Field]:
    """A field for each name, and one for the hidden copy of each that has a heading in the workbook."""
    copies = {_copy_of(name): Field("text", as_it_was(heading)) for name, heading in headings.items() if heading}
    return {name: Field("text", heading) for name, heading in headings.items()} | copies


def _copy_of(name: str) -> str:
    return f"was_{name}"


def answers_in(
    name: str, rows: pl.DataFrame, reader: FieldReader, notes: Notes, *, counts_unchanged: pl.Series | None = None
) -> pl.DataFrame:
    """The rows whose cell of this field is an answer, with its `value` and `cell`. NULL: the cell was cleared."""
    text = _text(name, rows, reader)
    was = _numbers(_text(_copy_of(name), rows, reader), reader)
    rows = rows.with_columns(text=text, value=_numbers(text, reader), was=was, cell=cell_of(name, reader))
    is_bad = col("text").is_not_null() & col("value").is_null()
    for cell, written in rows.filter(is_bad).select("cell", "text").iter_rows():
        message = (
            f'Cell {cell}, under "{reader.reading.header(name)}", holds "{written[:_LONGEST_QUOTED]}", and is not '
            "used. Write a plain number, with no unit and no thousands mark."
        )
        notes.warn("bad_cell", 1, message)
    is_answer = col("value").ne_missing(col("was"))
    if counts_unchanged is not None:
        is_answer |= counts_unchanged & col("value").is_not_null()
    return rows.filter(is_answer, ~is_bad).drop("text", "was")


def cell_of(name: str, reader: FieldReader) -> pl.Expr:
    """Such as C3, for rows that have their `line`."""
    places = reader.column(name).places
    return pl.format("{}{}", pl.lit(xl_col_to_name(places[0]) if places else ""), "line")


def _text(name: str, rows: pl.DataFrame, reader: FieldReader) -> pl.Series:
    return trimmed(reader.text(name) if reader.has(name) else reader.on_every_row(None)).gather(rows["row"])


def _numbers(text: pl.Series, reader: FieldReader) -> pl.Series:
    """NULL for anything but a number, an amount of money or a percentage."""
    values, units = numbers.parse_numbers(known(text), reader.source.decimal or ".")
    rows = pl.DataFrame({"text": text, "value": values}).with_columns(unit=pl.lit(units, pl.String))
    is_doubtful = col("text").str.contains(_EITHER_MARK) & (reader.source.decimal is None)
    value = (
        pl.when(is_doubtful | ~col("value").is_finite()).then(None)
        .when(col("unit") == "%").then(col("value") / 100)
        .when(col("unit").is_null() | col("unit").str.contains(currencies.WRITTEN)).then("value")
    )  # fmt: skip
    return rows.select(value).to_series()
