"""Opening DuckDB files, and their format version."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from warehouse.errors import FleetError
from warehouse.scrubbing import without_secrets

Connection = duckdb.DuckDBPyConnection

STORAGE_VERSION = "v1.4.0"
"""The newest storage that the DuckDB inside most BI tools can open."""
HELD_SECRETS = "held_secrets"
"""A note in `_store.state` that the file's unused space may still hold a secret, until the file is rewritten."""
_CACHE_SIZE = "1500MB"
"""Work that needs more memory than this spills to disk."""
_NO_DOWNLOADS = {"autoinstall_known_extensions": False}
"""DuckDB would otherwise fetch and run an extension as soon as a query names one of its functions."""


def _hide_webhooks(con: Connection) -> None:
    """Format 1 stored fleet.toml as it was written."""
    for (written,) in con.execute("SELECT DISTINCT settings FROM audit.runs WHERE settings IS NOT NULL").fetchall():
        scrubbed = without_secrets(written)
        if scrubbed != written:
            con.execute("UPDATE audit.runs SET settings = ? WHERE settings = ?", [scrubbed, written])
            con.execute("INSERT INTO _store.state VALUES (?, 'true')", [HELD_SECRETS])


def _only_add(con: Connection) -> None:
    """Format 3 rewrites no row. It has a number of its own because older code would not keep its new tables true."""


MIGRATIONS: list[Callable[[Connection], None]] = [_hide_webhooks, _only_add]
"""Element n takes format n + 1 to format n + 2, in a transaction with the change of version.

A migration rewrites stored rows. Tables, columns and views that are new need none: `schema.complete` adds them.
"""


class Unopenable(FleetError):
    """The published file is missing, damaged, or held by someone who opened it for writing."""


def format_version() -> int:
    return len(MIGRATIONS) + 1


def literal(value: object) -> str:
    return "'" + str(value).replace("'", "''") + "'"


def open_for_writing(path: Path) -> Connection:
    """Changes reach the file at a checkpoint, or on closing. A process that dies leaves it as it then was.

    A refresh can always be done again, so a log of each commit would only write everything twice.
    """
    con = duckdb.connect(config={"memory_limit": _CACHE_SIZE, "temp_directory": f"{path}.tmp", **_NO_DOWNLOADS})
    options = f"STORAGE_VERSION {literal(STORAGE_VERSION)}, RECOVERY_MODE no_wal_writes"
    try:
        con.execute(f"ATTACH {literal(path)} AS working ({options}); USE working")
    except duckdb.Error:
        con.close()
        raise
    return con


def open_in_memory() -> Connection:
    return duckdb.connect(config={**_NO_DOWNLOADS})


def open_published(path: Path) -> Connection:
    """A read-only connection to the file as it is now."""
    if not path.is_file():
        raise Unopenable(f"{path} does not exist yet. Run: fleetlife refresh {path.parent}")
    # Attached to a database of its own, because DuckDB would hand back an earlier file that
    # this process still has open under the same path.
    con = open_in_memory()
    try:
        con.execute(f"ATTACH {literal(path)} AS warehouse (READ_ONLY); USE warehouse")
    except duckdb.Error as error:
        con.close()
        hint = " Someone opened it for writing: have them close it, or refresh again." * any(
            word in str(error) for word in ("WAL", "Conflicting lock")
        )
        raise Unopenable(f"{path} cannot be opened.{hint} DuckDB says: {error}") from None
    require_known_format(con, path)
    return con


def stored_format(con: Connection) -> int | None:
    """None for a database that fleetlife has not set up."""
    try:
        return int(con.execute("SELECT version FROM _store.format").fetchall()[0][0])
    except duckdb.CatalogException:
        return None


def require_known_format(con: Connection, path: Path) -> None:
    version = stored_format(con)
    if version is not None and version > format_version():
        con.close()
        raise FleetError(
            f"{path} has format {version}, and this fleetlife knows formats up to {format_version()}. "
            "Upgrade fleetlife; nothing was changed."
        )


def migrate(con: Connection, version: int) -> None:
    for reached, migration in enumerate(MIGRATIONS[version - 1 :], start=version + 1):
        with transaction(con):
            migration(con)
            con.execute("UPDATE _store.format SET version = ?", [reached])


@contextmanager
def transaction(con: Connection) -> Iterator[None]:
    con.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):  # A full disk has already ended the transaction.
            con.rollback()
        raise
    con.commit()


@contextmanager
def trial(con: Connection) -> Iterator[None]:
    """A transaction that is always undone."""
    con.begin()
    try:
        yield
    finally:
        with suppress(duckdb.Error):
            con.rollback()
