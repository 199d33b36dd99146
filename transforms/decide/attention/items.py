"""What every kind of item shares."""

from datetime import date
from typing import NamedTuple

import polars as pl

from transforms.figures import whole
from warehouse.tables.attention import ATTENTION

ITEM = pl.Schema(
    {
        name: ATTENTION.dtypes[name]
        for name in ("vehicle_id", "kind", "cause", "since", "amount", "reason", "file", "line")
    }
)
NO_ITEMS = ITEM.to_frame()


class Morning(NamedTuple):
    """The day of the list, and the fleet as it stands then."""

    as_of: date
    currency: str
    volume_unit: str
    fleet: pl.DataFrame
    """The rows of `queries.attention.Fleet`."""
    coverage: pl.DataFrame

    @property
    def serving(self) -> pl.DataFrame:
        return self.fleet.filter("is_in_service")

    def days_since(self, day: str | pl.Expr) -> pl.Expr:
        return days_between(day, pl.lit(self.as_of))

    def money(self, amount: str | pl.Expr) -> pl.Expr:
        return pl.format("{} {}", pl.lit(self.currency), whole(_column(amount)))

    def last_day_of(self, *feeds: str) -> date:
        """The last day for which any of these feeds was delivering. What happened later is not known."""
        return max(self.coverage.filter(pl.col("feed").is_in(feeds))["last_date"], default=self.as_of)


def _column(value: str | pl.Expr) -> pl.Expr:
    return pl.col(value) if isinstance(value, str) else value


def days_between(first: str | pl.Expr, last: str | pl.Expr) -> pl.Expr:
    return (_column(last).cast(pl.Date) - _column(first).cast(pl.Date)).dt.total_days()


def sentences(*parts: pl.Expr) -> pl.Expr:
    """Those that are NULL are left out."""
    return pl.concat_str(*parts, separator=" ", ignore_nulls=True)


def items(rows: pl.DataFrame, kind: str, **columns: str | pl.Expr) -> pl.DataFrame:
    """`rows` as items. `columns` gives those of `ITEM` that they do not have already."""
    return rows.with_columns(kind=pl.lit(kind), **columns).select(ITEM.names()).cast(ITEM)
