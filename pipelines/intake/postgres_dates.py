"""Dates and times that PostgreSQL holds and Python cannot, such as infinity or the year 20245.

Its drivers fail the whole query at the first. Here each is given as text instead, so that loading quarantines its row.
"""

from typing import Any

_TYPES = ("date", "timestamp", "timestamptz", "time", "timetz", "interval")


def keep_impossible_as_text(driver: str, connection: Any) -> None:
    """`connection` is the driver's own. Those of other databases are left as they are."""
    if driver == "psycopg":
        for name in _TYPES:
            _for_psycopg(connection, name)
    elif driver == "psycopg2":
        _for_psycopg2(connection)


def _for_psycopg(connection: Any, type_name: str) -> None:
    from psycopg import DataError, adapt, pq

    usual_loader = connection.adapters.get_loader(connection.adapters.types[type_name].oid, pq.Format.TEXT)

    class Lenient(adapt.Loader):
        def __init__(self, oid: int, context: Any = None) -> None:
            super().__init__(oid, context)
            self._usual = usual_loader(oid, context)

        def load(self, data: adapt.Buffer) -> Any:
            try:
                return self._usual.load(data)
            except DataError:
                return bytes(data).decode()

    connection.adapters.register_loader(type_name, Lenient)


def _for_psycopg2(connection: Any) -> None:
    from psycopg2 import DataError, extensions  # type: ignore[import-untyped]

    def lenient(usual: Any) -> Any:
        def load(text: str | None, cursor: Any) -> Any:
            try:
                return usual(text, cursor)
            except (DataError, ValueError, OverflowError):
                return text

        return extensions.new_type(usual.values, usual.name, load)

    for usual in (extensions.PYDATE, extensions.PYDATETIME, extensions.PYDATETIMETZ, extensions.PYINTERVAL):
        extensions.register_type(lenient(usual), connection)
