"""Running one query and writing its rows as Parquet: `python -m pipelines.intake.extracting`.

It is a process of its own, so that the time limit holds for any driver, and so that nothing which a driver prints
can reach a log. It reads an `Order` on standard input, and writes any error to `ERROR` in the order's folder.
"""

import json
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

import polars as pl
import sqlalchemy

from pipelines.intake.extract_order import ERROR, QUERY_KEY, RESULT, TIMED_OUT, Order, without_url
from pipelines.intake.postgres_dates import keep_impossible_as_text
from warehouse.queries import since, sources

BATCH_ROWS = 50_000
"""The most rows in memory at once."""
_PLAIN_TYPES = {bool, int, float, Decimal, str, bytes, date, datetime, time}
"""A duration is not among them, since it cannot join text."""
_GRACE_SECONDS = 5
"""The server's own limit comes after ours, so that the error says which setting to change."""


class _Fault(Exception):
    """Something wrong, in our own words."""


def _engine(url_env: str) -> sqlalchemy.Engine:
    try:
        url = sqlalchemy.make_url(os.environ[url_env].strip())
    except (sqlalchemy.exc.ArgumentError, ValueError):
        raise _Fault(f"{url_env} does not hold a URL that SQLAlchemy can read") from None
    if url.drivername in ("postgres", "postgresql"):  # SQLAlchemy's own choice of driver depends on its version.
        url = url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and "uri" not in url.query and not Path(url.database or "").is_file():
        raise _Fault(f"the SQLite file that {url_env} names does not exist")  # Connecting would make an empty one.
    try:
        return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    except ImportError as error:
        raise _Fault(
            f'its driver is not installed ({error}). Install it beside fleetlife; PostgreSQL\'s is the extra "postgres"'
        ) from None


def _batches(order: Order) -> Iterator[pl.DataFrame]:
    """At least one, which may be empty. Nothing is ever committed."""
    query = sqlalchemy.text(since.runnable(order.query))
    if order.since:
        query = query.bindparams(sqlalchemy.bindparam("since", date.fromisoformat(order.since), sqlalchemy.Date))
    with _engine(order.url_env).connect() as connection:
        keep_impossible_as_text(connection.dialect.driver, connection.connection.driver_connection)
        for statement in sources.safeguards(connection.dialect.name, order.timeout_seconds + _GRACE_SECONDS):
            connection.exec_driver_sql(statement)
        result = connection.execution_options(stream_results=True, max_row_buffer=BATCH_ROWS).execute(query)
        names = list(result.keys())
        if repeated := sorted({name for name in names if names.count(name) > 1}):
            raise _Fault(f"the query gives two columns the name {repeated[0]}. Rename one with AS")
        yield pl.DataFrame(schema=dict.fromkeys(names, pl.Null))
        for rows in result.partitions(BATCH_ROWS):
            yield pl.DataFrame(dict(zip(names, map(_column, zip(*rows, strict=True)), strict=True)))


def _column(values: Sequence[Any]) -> pl.Series:
    """Numbers and times keep their type, so that nobody need guess a decimal mark. Anything else becomes text."""
    kinds = set(map(type, values)) - {type(None)}
    has_zone = kinds == {datetime} and any(value and value.tzinfo for value in values)  # As text, it keeps its offset.
    if kinds == {int, float}:
        return pl.Series(values, dtype=pl.Float64, strict=False)
    if len(kinds) <= 1 and kinds <= _PLAIN_TYPES and not has_zone:
        with suppress(OverflowError, TypeError, ValueError, RuntimeError, pl.exceptions.PolarsError):
            typed = pl.Series(values)
            if typed.null_count() == values.count(None) and typed.dtype != pl.Int128:
                return typed
    return pl.Series([None if value is None else _text(value) for value in values], dtype=pl.String)


def _text(value: object) -> str:
    return f"{value.total_seconds():.0f}s" if isinstance(value, timedelta) else str(value)


def extract(order: Order) -> None:
    """Batches are spooled apart and then joined, since a column's type is known only once all its values are seen."""
    folder = Path(order.folder)
    parts = []
    for number, batch in enumerate(_batches(order)):
        batch.write_parquet(folder / f"{number}.part")
        parts.append(pl.scan_parquet(folder / f"{number}.part", glob=False))
    whole = pl.concat(parts, how="vertical_relaxed")
    # Packed lightly, because loading refuses a file that unpacks to very many times its size.
    whole.sink_parquet(folder / RESULT, compression="snappy", metadata={QUERY_KEY: order.query_digest})


def _explained(error: Exception, url: str) -> str:
    if isinstance(error, _Fault):
        return str(error)
    cause = getattr(error, "orig", None) or error  # SQLAlchemy's wrapper adds the query and a link.
    return f"the database or its driver says: {without_url(str(cause), url)}"


def main() -> None:
    order = Order(**json.load(sys.stdin))
    # Kept here and not by the parent, so that the limit holds even if the refresh has been killed.
    limit = threading.Timer(order.timeout_seconds, os._exit, [TIMED_OUT])
    limit.daemon = True
    limit.start()
    try:
        extract(order)
    except Exception as error:
        Path(order.folder, ERROR).write_text(_explained(error, os.environ[order.url_env]), encoding="utf-8")
        sys.exit(1)


if __name__ == "__main__":
    main()
