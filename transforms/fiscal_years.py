"""Fiscal years, which are named for the calendar year in which they end, and the plan's calendar."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import polars as pl

from core.purchase_queue import DAY
from transforms.settings import FiscalYears

_HALF_A_YEAR = timedelta(days=183)
_MONTH_DAYS = round(1 / DAY / 12)


def fiscal_year_of(day: date, start_month: int) -> int:
    return day.year + (start_month > 1 and day.month >= start_month)


def coming_fiscal_year(as_of: date, start_month: int) -> int:
    """The one that holds most of the twelve months after the as-of date."""
    return fiscal_year_of(as_of + _HALF_A_YEAR, start_month)


def start_of(fiscal_year: pl.Expr, start_month: int) -> pl.Expr:
    return pl.date(fiscal_year - (start_month > 1), start_month, 1)


@dataclass(frozen=True)
class Calendar:
    """Between dates and the times of `core.purchase_queue`, which are years from the plan's start."""

    first_fiscal_year: int
    start_month: int
    tomorrow: date

    @classmethod
    def of(cls, as_of: date, years: FiscalYears) -> "Calendar":
        """A first year that has already ended gives way to the one that is running."""
        tomorrow = as_of + timedelta(days=1)
        asked_for = years.first or fiscal_year_of(as_of, years.start_month) + 1
        return cls(max(asked_for, fiscal_year_of(tomorrow, years.start_month)), years.start_month, tomorrow)

    @cached_property
    def today(self) -> float:
        """The time at the end of the as-of date."""
        return float(pl.select(self.time_of(pl.lit(self.tomorrow))).item())

    @property
    def years_of_inflation(self) -> int:
        """From today's money to the first year's. A year that begins within twelve months is in today's."""
        return int(max(-self.today, 0))

    @property
    def _first_month(self) -> int:
        """Counted from January of the year 0."""
        return 12 * (self.first_fiscal_year - (self.start_month > 1)) + self.start_month - 1

    def time_of(self, day: pl.Expr) -> pl.Expr:
        months = 12 * day.dt.year() + day.dt.month() - 1 - self._first_month
        return (months * _MONTH_DAYS + day.dt.day() - 1) * DAY

    def date_of(self, time: pl.Expr) -> pl.Expr:
        days = (time / DAY).round().cast(pl.Int64)
        month = days // _MONTH_DAYS + self._first_month
        first_day = pl.date(month // 12, month % 12 + 1, 1)
        return pl.min_horizontal(first_day + pl.duration(days=days % _MONTH_DAYS), first_day.dt.month_end())


def on_a_day(time: pl.Expr) -> pl.Expr:
    """The nearest time that is a date, so that the two fall in the same fiscal year."""
    return (time / DAY).round() * DAY
