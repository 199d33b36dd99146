"""Dagster's home for a fleet or a roll-up: its dagster.yaml, and its storage."""

import hashlib
import shutil
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import dagster as dg
from filelock import FileLock

from pipelines.fleet.folder import Folder
from pipelines.fleet.messages import progress
from pipelines.orchestration.dagster_private import event_log_dialect
from warehouse.errors import FleetError
from warehouse.queries.run_log import CHECK_FILE

QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
"""Run configuration for the command line, which shows progress in its own words."""
_YAML = "dagster.yaml"
_FIRST_RELEASES_YAML = "9022c6217462a31117261235ed93c691488cdac801fcb54e7542a5522c3ababe"
"""The SHA-256 of the file that version 0.1.0 put in place, which left no note of having done so."""
_POSTGRES_ADVICE = 'PostgreSQL needs the extra "cluster", and a URL that starts with postgresql+psycopg2://'
_SQLITE_FILES = {"history": ("runs.db", "runs/index.db"), "schedules": ("schedules.db",)}
"""By their folder in the home. The files of one folder refer to each other, so they are set aside together."""


def home_of(folder: Folder) -> Path:
    return folder.private / "dagster"


def open_instance(private: Path, say: Callable[[str], None] = progress) -> dg.DagsterInstance:
    """Its databases are made on first use, which two processes must not do at once."""
    folder = Folder(private.parent)
    home = home_of(folder)
    home.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.private / "dagster.lock"):
        settings = _install_yaml(folder)
        for part in damaged_parts(folder):
            _set_aside(part, say)
        try:
            instance = dg.DagsterInstance.from_config(str(home))
            _ = instance.run_storage, instance.event_log_storage, instance.schedule_storage
            _require_working_driver(instance)
        except Exception as error:
            raise FleetError(
                f"Dagster's storage could not be opened: {_cause(error)}\n"
                f"Check {settings}, and any database that it names."
            ) from None
    return instance


def _require_working_driver(instance: dg.DagsterInstance) -> None:
    """SQLAlchemy 2.1 takes a plain postgresql:// to mean psycopg 3, with which Dagster fails at a run's first event."""
    if (dialect := event_log_dialect(instance)) and dialect.driver == "psycopg":
        raise FleetError(_POSTGRES_ADVICE)


def warn_of_local_storage(instance: dg.DagsterInstance, folder: Folder, say: Callable[[str], None]) -> None:
    if (dialect := event_log_dialect(instance)) and dialect.name == "sqlite":
        say(
            "Warning: Dagster's storage is SQLite, which is safe only while every worker is on this machine. "
            f"For several machines, name a PostgreSQL database in {folder.root / _YAML}."
        )


def _cause(error: BaseException) -> str:
    """Dagster's errors about its settings quote their values, which may hold a password."""
    if isinstance(error, dg.DagsterInvalidConfigError):
        return "a setting is wrong, or names an environment variable that is not set."
    while error.__cause__ and not isinstance(error, ImportError):
        error = error.__cause__
    if isinstance(error, ImportError):
        return f"{error}. {_POSTGRES_ADVICE}"
    return str(error).strip().partition("\n")[0]


def _sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _shipped_yaml() -> Path:
    """A wheel carries the file inside the package; a checkout has it at the root."""
    package = Path(__file__).parents[1]
    return next(path for path in (package / _YAML, package.parent / _YAML) if path.exists())


def _install_yaml(folder: Folder) -> Path:
    """The folder's own file comes first, then one that was edited in the home. Returns the file that is in force."""
    own = folder.root / _YAML
    target = home_of(folder) / _YAML
    note = target.with_suffix(".sha256")
    source = own if own.exists() else _shipped_yaml()
    if target.exists() and not own.exists():
        installed = note.read_text() if note.exists() else _FIRST_RELEASES_YAML
        if _sha256(target) not in (installed, _sha256(source)):
            return target
    if not target.exists() or _sha256(target) != _sha256(source):
        staged = target.with_suffix(".partial")
        staged.unlink(missing_ok=True)
        shutil.copy(source, staged)  # With its permissions, in case it holds a password.
        staged.replace(target)
    if not note.exists() or note.read_text() != _sha256(source):
        note.write_text(_sha256(source))
    return own if own.exists() else target


def damaged_parts(folder: Folder) -> list[Path]:
    home = home_of(folder)
    return [
        home / part for part, names in _SQLITE_FILES.items() if any(_is_damaged(home / part / name) for name in names)
    ]


def _is_damaged(path: Path) -> bool:
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=rw", uri=True)) as connection:
            return bool(connection.execute(CHECK_FILE).fetchone() != ("ok",))
    except sqlite3.OperationalError:  # Absent, busy or on a full disk, which setting it aside would not mend.
        return False
    except sqlite3.DatabaseError:
        return True


def _set_aside(part: Path, say: Callable[[str], None]) -> None:
    aside = part.with_suffix(".damaged")
    shutil.rmtree(aside, ignore_errors=True)
    part.rename(aside)
    say(
        f"Dagster's files in {part} were damaged, so it starts them afresh. No record or answer is lost. "
        f"The old ones are in {aside}, which you may delete."
    )
