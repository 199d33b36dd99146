"""Crossing between frames and arrays. Inside arrays, NaN stands for NULL."""

from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from core.arrays import Floats, Ints

_EPOCH = date(1970, 1, 1)


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def day_of(number: int) -> date:
    return _EPOCH + timedelta(days=int(number))


def days(dates: pl.Series, otherwise: int = 0) -> Ints:
    return dates.cast(pl.Date).cast(pl.Int64).fill_null(otherwise).to_numpy()


def floats(values: pl.Series) -> Floats:
    return values.cast(pl.Float64).to_numpy()


def ints(values: pl.Series) -> Ints:
    return values.cast(pl.Int64).to_numpy()


def series(values: Any) -> pl.Series:
    """A flat column, NULL where an array is NaN or masked."""
    if isinstance(values, pl.Series):
        return values
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    return pl.Series(np.ravel(values), nan_to_null=True)


def frame(**columns: Any) -> pl.DataFrame:
    """A frame from arrays, series and constants."""
    is_column = {name: isinstance(value, pl.Series) or np.ndim(value) > 0 for name, value in columns.items()}
    constants = {
        name: value.item() if isinstance(value, np.generic | np.ndarray) else value
        for name, value in columns.items()
        if not is_column[name]
    }
    return pl.DataFrame({name: series(value) for name, value in columns.items() if is_column[name]}).with_columns(
        pl.lit(None if value != value else value).alias(name) for name, value in constants.items()
    )


def by_year(ids: pl.Series, is_wanted: NDArray[np.bool_], year: str, **columns: ArrayLike) -> pl.DataFrame:
    """Matrices of vehicles by years as one row for each wanted vehicle and year, counted from 1."""
    row, column = np.nonzero(is_wanted)
    values = {name: np.broadcast_to(whole, is_wanted.shape)[row, column] for name, whole in columns.items()}
    return frame(**{ids.name: ids.gather(row), year: column + 1}, **values)


def matrix(rows: pl.DataFrame, ids: pl.Series, year: str, name: str, years: int) -> Floats:
    """The reverse of `by_year`: one column as vehicles by years, NaN where there is no row."""
    found = rows.select(ids.name, year, name).join(ids.to_frame().with_row_index("row"), on=ids.name)
    found = found.drop(ids.name).filter(pl.col(year).is_between(1, years))
    values = np.full((len(ids), years), np.nan)
    values[found["row"].to_numpy(), found[year].to_numpy() - 1] = floats(found[name])
    return values


def by_class(rows: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Each class's rows, in their order, with the classes in the order of their names."""
    parts = rows.partition_by("vehicle_class", as_dict=True)
    return {str(name): parts[name,] for (name,) in sorted(parts)}


def row_by_class(rows: pl.DataFrame) -> dict[str, dict[str, Any]]:
    """A table that has one row a class, by the class's name."""
    return {row["vehicle_class"]: row for row in rows.sort("vehicle_class").iter_rows(named=True)}


def or_null(value: Any) -> float | None:
    return None if value is None or np.isnan(value) else float(value)
