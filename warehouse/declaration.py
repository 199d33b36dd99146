"""How a table is declared. Its pandera schema, DDL, comments and documentation all derive from this."""

from collections.abc import Iterable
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


class Table:
    def __init__(self, name: str, meaning: str, *columns: Column, key: str = "") -> None:
        """`key` names, between spaces, the columns that identify a row."""
        self.name, self.meaning, self.key = name, meaning, key.split()
        self.layer, self.short_name = name.split(".")
        self.columns = {column.name: column for column in columns}
        self.dtypes = pl.Schema({column.name: column.dtype for column in columns})

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The declared columns, in order and typed. One that `frame` lacks is unknown, and so NULL."""
        return (
            frame.with_columns(pl.lit(None).alias(name) for name in self.dtypes if name not in frame.columns)
            .select(pl.col(name).cast(dtype) for name, dtype in self.dtypes.items())
            .head(frame.height)
        )

    def stack(self, frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
        return pl.concat([self.dtypes.to_frame(), *map(self.conform, frames)])

    def of_rows(self, rows: list[dict[str, Any]]) -> pl.DataFrame:
        return self.conform(pl.DataFrame(rows, infer_schema_length=None))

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
        from pandera.errors import SchemaErrors

        found = pl.Schema({"index": pl.Int64, "column": pl.String, "check": pl.String, "failure_case": pl.String})
        try:
            present = [name for name in self.dtypes if name in frame.columns]
            (self.schema if present == list(self.dtypes) else self.schema.select_columns(present)).validate(
                frame, lazy=True
            )
        except SchemaErrors as errors:
            return pl.DataFrame(errors.failure_cases).select(found.names()).cast(found)
        return found.to_frame()
