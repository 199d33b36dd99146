"""How a table is declared. Its pandera schema, DDL, comments and documentation all derive from this."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import polars as pl

if TYPE_CHECKING:
    import pandera.polars as pa

SqlType = Literal["VARCHAR", "DOUBLE", "INTEGER", "BOOLEAN", "DATE", "TIMESTAMP"]
_DTYPES: dict[SqlType, pl.DataType] = {
    "VARCHAR": pl.String(),
    "DOUBLE": pl.Float64(),
    "INTEGER": pl.Int32(),
    "BOOLEAN": pl.Boolean(),
    "DATE": pl.Date(),
    "TIMESTAMP": pl.Datetime("us"),
}
_FAILURES = pl.Schema({"index": pl.Int64, "column": pl.String, "check": pl.String, "failure_case": pl.String})


@dataclass(frozen=True)
class Column:
    name: str
    sql_type: SqlType
    meaning: str
    unit: str = ""
    least: float = -1e300
    most: float = 1e300
    choices: tuple[str, ...] = ()
    is_required: bool = False

    @property
    def dtype(self) -> pl.DataType:
        return _DTYPES[self.sql_type]

    @property
    def comment(self) -> str:
        choices = f" One of: {', '.join(self.choices)}." if self.choices else ""
        return self.meaning + choices + (f" Unit: {self.unit}." if self.unit else "")

    def is_broken(self) -> pl.Expr:
        """Whether each value breaks the column's range or choices, or is missing where it is required."""
        value = pl.col(self.name)
        if self.dtype.is_numeric():
            return ~value.is_between(self.least, self.most).fill_null(not self.is_required)
        if self.choices:
            return ~value.is_in(self.choices).fill_null(not self.is_required)
        return value.is_null() & self.is_required

    @cached_property
    def is_any_broken(self) -> pl.Expr:
        return self.is_broken().any()

    def required(self) -> "Column":
        return replace(self, is_required=True)

    def meaning_here(self, meaning: str) -> "Column":
        return replace(self, meaning=meaning)


def text(name: str, meaning: str, *choices: str) -> Column:
    return Column(name, "VARCHAR", meaning, choices=choices)


def number(name: str, meaning: str, unit: str = "", least: float = -1e300, most: float = 1e300) -> Column:
    return Column(name, "DOUBLE", meaning, unit, least, most)


def booked(name: str, meaning: str, least: float = -1e11) -> Column:
    return number(name, meaning, "money as booked", least, 1e11)


def money(name: str, meaning: str) -> Column:
    return number(name, meaning, "money of the as-of date")


def share(name: str, meaning: str) -> Column:
    return number(name, meaning, "share, 0 to 1", 0, 1)


def whole(name: str, meaning: str, unit: str = "", least: float = 0, most: float = 2e9) -> Column:
    return Column(name, "INTEGER", meaning, unit, least, most)


def flag(name: str, meaning: str) -> Column:
    return Column(name, "BOOLEAN", meaning)


def day(name: str, meaning: str) -> Column:
    return Column(name, "DATE", meaning)


def moment(name: str, meaning: str) -> Column:
    return Column(name, "TIMESTAMP", meaning)


class ColumnMismatch(Exception):
    """Rows were offered to a table without one of its columns, or with one that it does not have."""

    def __init__(self, table: "Table", missing: Iterable[str], undeclared: Iterable[str] = ()) -> None:
        faults = [f"column {name} is missing" for name in missing]
        faults += [f"column {name} is not declared" for name in undeclared]
        super().__init__("; ".join(faults))
        self.table = table


Lifetime = Literal["rebuilt", "by_as_of", "appended"]
"""What happens to a table's rows when its stage runs again: all go, those of the as-of date go, or none do."""


class Table:
    def __init__(self, name: str, meaning: str, *columns: Column, key: str = "", lifetime: Lifetime = "rebuilt"):
        """`key` names, between spaces, the columns that identify a row."""
        self.name = name
        self.meaning = meaning
        self.key = key.split()
        self.lifetime = lifetime
        self.layer, self.short_name = name.split(".")
        self.columns = {column.name: column for column in columns}
        self.dtypes = pl.Schema({column.name: column.dtype for column in columns})

    def __repr__(self) -> str:
        return self.name

    def empty(self) -> pl.DataFrame:
        return self.dtypes.to_frame()

    def blank_row(self) -> dict[str, Any]:
        """A row in which nothing is known, to be filled in and given to `of_rows`."""
        return dict.fromkeys(self.columns)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The declared columns, in order and typed. Each must be there: an unknown one is written as NULL."""
        found = frame.schema
        if found == self.dtypes:
            return frame
        if missing := [name for name in self.columns if name not in found]:
            raise ColumnMismatch(self, missing)
        return frame.select(self._typed_columns)

    @cached_property
    def _typed_columns(self) -> list[pl.Expr]:
        return [pl.col(name).cast(dtype) for name, dtype in self.dtypes.items()]

    def stack(self, frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
        return pl.concat([self.empty(), *map(self.conform, frames)])

    def of_rows(self, rows: list[dict[str, Any]]) -> pl.DataFrame:
        """Each row must have exactly the declared columns."""
        for row in rows:
            if row.keys() != self.columns.keys():
                raise ColumnMismatch(self, sorted(self.columns.keys() - row), sorted(row.keys() - self.columns))
        return self.conform(pl.DataFrame(rows, infer_schema_length=None)) if rows else self.empty()

    @cached_property
    def schema(self) -> "pa.DataFrameSchema":
        import pandera.polars as pa  # Slow to import, and of no use to commands that only read.

        def checks(column: Column) -> list[pa.Check]:
            # Every number has a range, because pandera alone would pass infinity and NaN.
            if column.dtype.is_numeric():
                return [pa.Check.in_range(column.least, column.most)]
            return [pa.Check.isin(column.choices)] if column.choices else []

        return pa.DataFrameSchema(
            {c.name: pa.Column(c.dtype, checks(c), nullable=not c.is_required) for c in self.columns.values()},
            name=self.name,
        )

    def failures(self, frame: pl.DataFrame) -> pl.DataFrame:
        """What pandera finds wrong: the row's `index`, and its `column`, `check` and `failure_case`."""
        found = frame.schema
        present = [column for column in self.columns.values() if column.name in found]
        if frame.is_empty() and found == self.dtypes:
            return _FAILURES.to_frame()
        # pandera takes milliseconds a column however few the rows, so it gets only columns that one pass suspects.
        is_suspect = frame.select(column.is_any_broken for column in present).row(0, named=True) if present else {}
        suspects = [c.name for c in present if found[c.name] != c.dtype or is_suspect[c.name]]
        if not suspects:
            return _FAILURES.to_frame()
        from pandera.errors import SchemaErrors

        try:
            self.schema.select_columns(suspects).validate(frame, lazy=True)
        except SchemaErrors as errors:
            return pl.DataFrame(errors.failure_cases).select(_FAILURES.names()).cast(_FAILURES)
        return _FAILURES.to_frame()

    def faults(self, frame: pl.DataFrame) -> list[str]:
        """In words, whatever breaks the declared types, ranges and key."""
        failures = self.failures(frame)
        found = [] if failures.is_empty() else _in_words(failures)
        if self.key and _has_repeats(frame.select(self.key)):
            found.append(f"rows repeat the key {', '.join(self.key)}")
        return found


def _in_words(failures: pl.DataFrame) -> list[str]:
    by_check = failures.group_by("column", "check", maintain_order=True).agg(pl.len(), pl.col("failure_case").first())
    return [
        f"{count} value(s) of {column} fail {check}, such as {example}"
        for column, check, count, example in by_check.iter_rows()
    ]


def _has_repeats(keys: pl.DataFrame) -> bool:
    """Hashes are quicker to compare than text, and rows whose hashes all differ do too."""
    return keys.hash_rows().n_unique() < keys.height and keys.n_unique() < keys.height


Rows = pl.DataFrame
"""`Annotated[Rows, TABLE]` is the type of a table's rows, by which a stage says that it reads or writes the table."""
Parts = Iterator[dict[Table, pl.DataFrame]]
"""`Annotated[Parts, TABLE, ...]` is the result of a stage that writes its tables a part at a time."""
