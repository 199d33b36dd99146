"""Every use of Dagster's private names. If a version has moved them, its own storage is used, which is slower.

Most of this makes its SQLite event log quick. Dagster builds a new engine for every statement, so it compiles the
statement, opens the file, and syncs it on closing. The files and their contents stay exactly as Dagster's own.
"""

import json
import sqlite3
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import dagster as dg
import sqlalchemy

from warehouse.queries.run_log import SYNC_AT_CHECKPOINTS

_METHODS_USED = (
    "index_connection",
    "run_connection",
    "path_for_shard",
    "has_table",
    "has_asset_key_col",
    "has_secondary_index",
    "_get_asset_entry_values",
    "_get_latest_materialization_records",
)
try:
    from dagster._core.instance.ref import InstanceRef
    from dagster._core.storage.event_log import SqlEventLogStorage
    from dagster._core.storage.event_log.schema import AssetCheckExecutionsTable
    from dagster._core.storage.event_log.sqlite.sqlite_event_log import INDEX_SHARD_NAME, SqliteEventLogStorage
    from dagster._core.storage.legacy_storage import CompositeStorage
    from dagster._serdes import ConfigurableClassData

    _ARE_IN_PLACE = all(hasattr(SqliteEventLogStorage, name) for name in _METHODS_USED)
except ImportError:
    _ARE_IN_PLACE = False
    if not TYPE_CHECKING:
        SqliteEventLogStorage = object

_BUSY_SECONDS = 30
"""How long to wait for another process's write, as Dagster does."""
_STORAGES = ("run_storage", "event_log_storage", "schedule_storage")


class _OpenFile(NamedTuple):
    engine: sqlalchemy.Engine
    identity: tuple[Path, int]


def _identity(path: Path) -> tuple[Path, int]:
    """It changes when the file is deleted or set aside."""
    try:
        return path, path.stat().st_ino
    except FileNotFoundError:
        return path, -1


def _engine(path: Path) -> sqlalchemy.Engine:
    def connect() -> sqlite3.Connection:
        connection = sqlite3.connect(path, timeout=_BUSY_SECONDS, check_same_thread=False)
        connection.execute(SYNC_AT_CHECKPOINTS)
        return connection

    return sqlalchemy.create_engine("sqlite://", creator=connect, poolclass=sqlalchemy.StaticPool)


class EventLog(SqliteEventLogStorage):
    """Keeps two files open: the index of all runs, and the file of the run that was used last."""

    def __init__(self, base_dir: str, inst_data: Any = None) -> None:
        self._open_files: dict[str, _OpenFile] = {}
        self._turn = threading.Lock()
        self._known: set[tuple[str, str]] = set()
        self._latest: dict[str, tuple[str, dg.EventLogRecord]] = {}
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "EventLog":
        return cls(config_value["base_dir"], inst_data)

    def index_connection(self) -> AbstractContextManager[sqlalchemy.Connection]:
        return self._transaction("index", INDEX_SHARD_NAME)

    def run_connection(self, run_id: str | None = None) -> AbstractContextManager[sqlalchemy.Connection]:
        assert run_id is not None
        return self._transaction("run", run_id)

    @contextmanager
    def _transaction(self, role: str, shard: str) -> Iterator[sqlalchemy.Connection]:
        path = Path(self.path_for_shard(shard))
        with self._turn:
            if role not in self._open_files or self._open_files[role].identity != _identity(path):
                self._close(role)
                if not path.exists():
                    self._initialized_dbs.discard(shard)
                with super().run_connection(shard):  # Makes the file and its tables, if they are not there.
                    self._open_files[role] = _OpenFile(_engine(path), _identity(path))
            with self._open_files[role].engine.begin() as connection:
                yield connection

    def _close(self, role: str) -> None:
        if role in self._open_files:
            self._open_files.pop(role).engine.dispose()

    def has_table(self, table_name: str) -> bool:
        return self._has(super().has_table, table_name)

    def has_asset_key_col(self, column_name: str) -> bool:
        return self._has(super().has_asset_key_col, column_name)

    def has_secondary_index(self, name: str) -> bool:
        return self._has(super().has_secondary_index, name)

    def _has(self, look: Callable[[str], bool], name: str) -> bool:
        """Dagster inspects its schema hundreds of times in a run, though what is once there stays."""
        key = (look.__name__, name)
        if key not in self._known and look(name):
            self._known.add(key)
        return key in self._known

    def _get_asset_entry_values(self, event: dg.EventLogEntry, event_id: int, *more: Any) -> dict[str, Any]:
        values = super()._get_asset_entry_values(event, event_id, *more)
        if (stored := values.get("last_materialization")) and (key := event.get_dagster_event().asset_key):
            self._latest[key.to_string()] = stored, dg.EventLogRecord(event_id, event)
        return values

    def _get_latest_materialization_records(self, rows: Sequence[Any]) -> Mapping[dg.AssetKey, Any]:
        """Each step asks for its inputs' records. Those that still read as we wrote them need not be parsed."""
        found: dict[Any, dg.EventLogRecord | None] = {}
        unknown = []
        for row in rows:
            stored, record = self._latest.get(row["asset_key"], (None, None))
            if record and stored == row["last_materialization"] and not row["asset_details"]:
                found[dg.AssetKey.from_db_string(row["asset_key"])] = record
            else:
                unknown.append(row)
        return found | dict(super()._get_latest_materialization_records(unknown)) if unknown else found

    def store_event(self, event: dg.EventLogEntry) -> None:
        super().store_event(event)
        # The UI follows a run by watching this file, which an open write-ahead log leaves unchanged.
        Path(self.path_for_shard(event.run_id)).touch()

    def delete_events(self, run_id: str) -> None:
        """Dagster empties the run's file, and leaves it at its full size."""
        super().delete_events(run_id)
        with self._turn, suppress(PermissionError):  # Windows refuses while the UI has it open.
            self._close("run")
            for ending in ("", "-wal", "-shm"):
                Path(self.path_for_shard(run_id) + ending).unlink(missing_ok=True)

    def dispose(self) -> None:
        super().dispose()
        with self._turn:
            for role in list(self._open_files):
                self._close(role)


class Instance(dg.DagsterInstance):
    """Changes only the default storage, so `storage` in a dagster.yaml still has the last word."""

    @classmethod
    def config_schema(cls) -> dict[str, Any]:
        return {}

    @staticmethod
    def config_defaults(base_dir: str) -> Mapping[str, Any]:
        if _ARE_IN_PLACE:
            return _with_our_event_log(dict(InstanceRef.config_defaults(base_dir)))
        with dg.DagsterInstance.local_temp() as plain:
            return plain.get_ref().config_defaults(base_dir)


def _with_our_event_log(defaults: dict[str, Any]) -> dict[str, Any]:
    usual_log = defaults["event_log_storage"]
    defaults["event_log_storage"] = ConfigurableClassData(__name__, EventLog.__name__, usual_log.config_yaml)
    parts = {
        name: {field: getattr(defaults[name], field) for field in ("module_name", "class_name", "config_yaml")}
        for name in _STORAGES
    }
    whole = ConfigurableClassData(CompositeStorage.__module__, CompositeStorage.__name__, json.dumps(parts))
    return defaults | {"storage": whole}


def event_log_dialect(instance: dg.DagsterInstance) -> sqlalchemy.Dialect | None:
    """Which database and driver hold the events; None if that cannot be told."""
    storage = instance.event_log_storage
    if not (_ARE_IN_PLACE and isinstance(storage, SqlEventLogStorage)):
        return None
    with storage.index_connection() as connection:
        return connection.dialect


def delete_check_results(instance: dg.DagsterInstance, run_id: str) -> None:
    """`delete_run` leaves them behind."""
    storage = instance.event_log_storage
    if _ARE_IN_PLACE and isinstance(storage, SqlEventLogStorage):
        with storage.index_connection() as connection:
            connection.execute(AssetCheckExecutionsTable.delete().where(AssetCheckExecutionsTable.c.run_id == run_id))


def in_process_executor() -> dg.Executor:
    """One that never retries. Only a run of many fleets needs it."""
    from dagster._core.execution.retries import RetryMode
    from dagster._core.executor.in_process import InProcessExecutor

    return InProcessExecutor(RetryMode.DISABLED)
