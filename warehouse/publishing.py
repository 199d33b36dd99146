"""Replacing the published file whole, and recovering from it."""

import os
import shutil
import stat
import time
from pathlib import Path

from warehouse.database import Connection

_READ_ONLY = stat.S_IRUSR | stat.S_IRGRP | stat.S_IROTH
_RETRY_SECONDS = (0.2, 1.0, 3.0)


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
    con.execute("CHECKPOINT")
    con.close()
    staged, waiting = published.with_name(f".{published.name}.partial"), waiting_path(published)
    _copy(working, staged)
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
