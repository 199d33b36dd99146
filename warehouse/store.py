"""The private working database, in which a refresh builds the next warehouse."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl

from warehouse import database, publishing, schema
from warehouse.database import Connection, literal
from warehouse.declaration import Table

Parameters = Sequence[object] | Mapping[str, object]
_ROW_GROUP = 122_880
"""The rows that DuckDB compresses together."""
_ROWS_AN_INSERT = 2 * _ROW_GROUP
"""Two cores can compress these side by side."""
_MOST_ROWS_IN_PIECES = 4 * _ROW_GROUP
"""Beyond this, compressing on two cores saves more than one short row group wastes."""


class _Stream:
    """Rows through Arrow's C interface, which needs no pyarrow."""

    def __init__(self, rows: pl.DataFrame) -> None:
        self.__arrow_c_stream__ = rows.__arrow_c_stream__


def as_stored(rows: pl.DataFrame) -> pl.DataFrame:
    """As `Store.read` would give them back: in one piece, and with no note that a column is sorted.

    Either can change the order in which polars adds up, and so the last digit of a result.
    """
    return pl.DataFrame(_Stream(rows.rechunk()))


def in_whole_row_groups(parts: Iterable[tuple[Table, pl.DataFrame]]) -> Iterator[tuple[Table, pl.DataFrame]]:
    """The same rows, regrouped. DuckDB ends a row group with each chunk, and later compresses the short ones again."""
    held: dict[Table, pl.DataFrame] = {}
    for table, part in parts:
        rows = pl.concat([held[table], part]) if table in held else part
        whole = rows.height - rows.height % _ROWS_AN_INSERT
        held[table] = rows[whole:]
        if whole:
            yield table, rows[:whole].rechunk()
    for table, rows in held.items():
        yield table, rows.rechunk()


def in_pieces(rows: pl.DataFrame) -> Iterable[pl.DataFrame]:
    """For one of many additions to a table.

    An insert of less than a row group fills up the last one. A larger insert starts its own and leaves the last short,
    which is wasteful unless it has many.
    """
    return [rows] if rows.height > _MOST_ROWS_IN_PIECES else rows.iter_slices(_ROW_GROUP - 1)


class Store:
    def __init__(self, con: Connection) -> None:
        self.con = con

    @classmethod
    def open(cls, path: Path) -> "Store":
        """Open the working database, creating or migrating it as needed."""
        store = cls(database.open_for_writing(path))
        database.require_known_format(store.con, path)
        version = database.stored_format(store.con)
        if version is not None:
            database.migrate(store.con, version)
        if not store.is_current():
            with database.transaction(store.con):
                schema.complete(store.con)
                if version is None:
                    store.con.execute("INSERT INTO _store.format VALUES (?)", [database.format_version()])
                store.set_state("schema", schema.fingerprint())
        return store

    def is_current(self) -> bool:
        """Whether it has every table and column that this version of the product declares."""
        is_migrated = database.stored_format(self.con) == database.format_version()
        return is_migrated and self.state("schema") == schema.fingerprint()

    def frame(self, query: str, parameters: Parameters = ()) -> pl.DataFrame:
        return pl.DataFrame(self.con.sql(query, params=parameters or None))

    def value(self, query: str, parameters: Parameters = ()) -> Any:
        rows = self.con.execute(query, parameters).fetchall()
        return rows[0][0] if rows else None

    def read(self, table: Table) -> pl.DataFrame:
        return self.frame(f"FROM {table.name}").rechunk()

    def cell_count(self, tables: Sequence[Table]) -> int:
        counts = (f"(SELECT count(*) FROM {table.name}) * {len(table.columns)}" for table in tables)
        return int(self.value(f"SELECT {' + '.join(counts) or 0}"))

    def checkpoint(self) -> None:
        """Bring the file up to date, which frees the space of deleted rows."""
        self.con.execute("CHECKPOINT")

    def clear(self, table: Table) -> None:
        """Remove the rows that the table's stage is about to write again."""
        if table.lifetime == "rebuilt":
            self.con.execute(f"TRUNCATE {table.name}")
        elif table.lifetime == "by_as_of":
            self.con.execute(f"DELETE FROM {table.name} WHERE as_of = (SELECT as_of FROM facts.snapshot)")

    def append(self, name: str, frame: pl.DataFrame, **constants: object) -> None:
        if frame.is_empty():
            return
        extra = "".join(f', {literal(value)} AS "{column}"' for column, value in constants.items())
        # DuckDB finds this variable by its name. Registered as a view, it would be held until the commit.
        arrow_rows = frame.__arrow_c_stream__()  # noqa: F841
        self.con.execute(f"INSERT INTO {name} BY NAME SELECT *{extra} FROM arrow_rows")

    def hold(self, name: str, frame: pl.DataFrame) -> None:
        """Keep a frame as a temporary table, for queries to join."""
        arrow_rows = frame.__arrow_c_stream__()  # noqa: F841
        self.con.execute(f"CREATE OR REPLACE TEMP TABLE {name} AS FROM arrow_rows")

    def state(self, name: str) -> str | None:
        value: str | None = self.value("SELECT value FROM _store.state WHERE name = ?", [name])
        return value

    def states(self) -> dict[str, str]:
        return dict(self.con.execute("SELECT name, value FROM _store.state").fetchall())

    def set_state(self, name: str, value: str) -> None:
        self.con.execute(
            f"""DELETE FROM _store.state WHERE name = {literal(name)};
            INSERT INTO _store.state VALUES ({literal(name)}, {literal(value)})"""
        )


@contextmanager
def in_memory() -> Iterator[Store]:
    """The tables, empty, and without the comments and views that take most of the time to make."""
    with database.open_in_memory() as con:
        con.execute(schema.bare_tables())
        yield Store(con)


@contextmanager
def scratch_copy(published: Path) -> Iterator[Store]:
    """A copy of a published warehouse, in today's format, that can be written to and is then thrown away."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "scratch.duckdb")
        publishing.restore(published, path)
        store = Store.open(path)
        with store.con:
            yield store


@contextmanager
def open_current(published: Path) -> Iterator[Store]:
    """A published warehouse in today's format: the file itself or, until a refresh migrates it, a migrated copy."""
    with database.open_published(published) as con:
        is_rollup = database.stored_format(con) is None
        if is_rollup or Store(con).is_current():
            yield Store(con)
            return
    with scratch_copy(published) as store:
        yield store
