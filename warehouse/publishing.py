"""Replacing the published file whole, and recovering from it."""

import os
import shutil
import stat
import time
from contextlib import suppress
from pathlib import Path

import duckdb

from warehouse.database import HELD_SECRETS, STORAGE_VERSION, Connection, literal, stored_format

_READ_ONLY = stat.S_IRUSR | stat.S_IRGRP | stat.S_IROTH
_RETRY_SECONDS = (0.2, 1.0, 3.0)
_QUICK_REWRITE_BYTES = 100e6
"""A rewrite costs some forty times as much as a plain copy: about four seconds of one core for this much data."""
_MOST_FREE_SHARE_IF_SMALL = 1 / 4
"""A night leaves more than this free. A new budget, for which somebody is waiting, leaves less."""
_MOST_FREE_SHARE_IF_LARGE = 1 / 3
"""Rewriting a large file adds a third to the time of its refresh. A usual night leaves far less than this free."""


def log_path(database: Path) -> Path:
    return database.with_name(database.name + ".wal")


def waiting_path(published: Path) -> Path:
    """Where the new warehouse is left when the old one cannot be replaced."""
    return published.with_suffix(".new.duckdb")


def newest_published(published: Path) -> Path:
    waiting = waiting_path(published)
    return waiting if waiting.exists() else published


def _delete(path: Path) -> None:
    if path.exists():
        path.chmod(stat.S_IRUSR | stat.S_IWUSR)  # Windows will not delete a read-only file.
        path.unlink()


def _copy(source: Path, target: Path) -> None:
    _delete(target)
    try:
        shutil.copyfile(source, target)
        with target.open("r+b") as file:
            os.fsync(file.fileno())
    except OSError:
        _delete(target)
        raise


def _is_worth_compacting(con: Connection) -> bool:
    [(block_bytes, used, free)] = con.execute(
        """SELECT block_size, used_blocks, free_blocks FROM pragma_database_size()
        WHERE database_name = current_database()"""
    ).fetchall()
    is_small = used * block_bytes <= _QUICK_REWRITE_BYTES
    return bool(free > (used + free) * (_MOST_FREE_SHARE_IF_SMALL if is_small else _MOST_FREE_SHARE_IF_LARGE))


def _has_held_secrets(con: Connection) -> bool:
    is_fleet = stored_format(con) is not None
    return is_fleet and bool(con.execute("FROM _store.state WHERE name = ?", [HELD_SECRETS]).fetchall())


def _rewrite(con: Connection, target: Path) -> None:
    """Write the live rows to a new file, which therefore has no free blocks and nothing that was deleted."""
    [(source,)] = con.execute("SELECT current_database()").fetchall()
    _delete_with_log(target)
    try:
        con.execute(f"ATTACH {literal(target)} AS compact (STORAGE_VERSION {literal(STORAGE_VERSION)})")
        con.execute(f'COPY FROM DATABASE "{source}" TO compact')
        if _has_held_secrets(con):
            con.execute("DELETE FROM compact._store.state WHERE name = ?", [HELD_SECRETS])
        con.execute("CHECKPOINT compact; DETACH compact")
    except duckdb.Error:
        with suppress(duckdb.Error):
            con.close()
        _delete_with_log(target)
        raise


def _delete_with_log(database: Path) -> None:
    _delete(database)
    _delete(log_path(database))


def _stage(con: Connection, working: Path, staged: Path) -> None:
    """Close `con`, and leave a whole copy of its database at `staged`."""
    con.execute("CHECKPOINT")
    if _has_held_secrets(con) or _is_worth_compacting(con):
        _rewrite(con, staged)
        con.close()
        restore(staged, working)  # Or a later plain copy would publish the old blocks after all.
    else:
        con.close()
        _copy(working, staged)


def _swap(staged: Path, target: Path) -> None:
    # A log left by someone who wrote to the old file would be replayed into the new one.
    log_path(target).unlink(missing_ok=True)
    if os.name == "nt" and target.exists():
        target.chmod(stat.S_IRUSR | stat.S_IWUSR)
    staged.replace(target)
    if os.name == "posix":
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def publish(con: Connection, working: Path, published: Path) -> Path:
    """Close `con` and put a read-only copy of its file in place, in one step. Returns where it went."""
    staged = published.with_name(f".{published.name}.partial")
    waiting = waiting_path(published)
    _stage(con, working, staged)
    staged.chmod(_READ_ONLY)
    for pause in (0.0, *_RETRY_SECONDS):
        time.sleep(pause)
        try:
            _swap(staged, published)
        except PermissionError:  # Windows refuses while the file is open.
            continue
        _delete(waiting)
        return published
    _swap(staged, waiting)
    return waiting


def restore(published: Path, working: Path) -> None:
    """Make a working database from the published one, which holds every record and all history."""
    staged = working.with_suffix(".partial")
    _copy(published, staged)
    _swap(staged, working)
