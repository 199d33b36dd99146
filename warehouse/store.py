"""The private working database, in which a refresh builds the next warehouse."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import polars as pl

from warehouse import database, tables
from warehouse.database import Connection, literal
from warehouse.declaration import Table
from warehouse.tables import audit, records
from warehouse.views import VIEWS

_PRIVATE = {
    "format": ("The version of this file's format", "version INTEGER"),
    "state": ("What each step last ran on", "name VARCHAR, value VARCHAR"),
    "file_findings": (
        "Findings made while reading files",
        "load_id INTEGER, " + ", ".join(f"{c.name} {c.sql_type}" for c in audit.FINDINGS.columns.values()),
    ),
}


def _columns(table: Table) -> str:
    return ", ".join(f'"{column.name}" {column.sql_type}' for column in table.columns.values())


def _comments(kind: str, name: str, meaning: str, columns: dict[str, str]) -> str:
    return f"COMMENT ON {kind} {name} IS {literal(meaning)};" + "".join(
        f'COMMENT ON COLUMN {name}."{column}" IS {literal(comment)};' for column, comment in columns.items()
    )


def create_table(table: Table) -> str:
    comments = {name: column.comment for name, column in table.columns.items()}
    create = f"CREATE OR REPLACE TABLE {table.name} ({_columns(table)});"
    return create + _comments("TABLE", table.name, table.meaning, comments)


def _create_private(name: str, meaning: str, columns: str) -> str:
    comments = {column.split()[0].strip('"'): "Private." for column in columns.split(", ")}
    create = f"CREATE TABLE _store.{name} ({columns});"
    return create + _comments("TABLE", f"_store.{name}", f"Private to fleetlife. {meaning}.", comments)


def _schema() -> str:
    private = _PRIVATE | {"register": ("Each file's rows of the register", _columns(records.VEHICLES))}
    for kind, table in records.KINDS.items():
        meaning = "Rows that a later file replaced or repeated, kept so that it can be forgotten"
        private[f"{kind}_aside"] = (meaning, _columns(table) + ", replaced_by INTEGER")
    return "".join(
        [
            *(f"CREATE SCHEMA {layer};" for layer in ("records", "facts", "results", "history", "audit", "_store")),
            *map(create_table, tables.ALL.values()),
            *(_create_private(name, *parts) for name, parts in private.items()),
            f"INSERT INTO _store.format VALUES ({database.format_version()});",
            *(
                f"CREATE VIEW {view.name} AS {view.query};"
                + _comments("VIEW", view.name, view.meaning, {n: c.comment for n, c in view.columns.items()})
                for view in VIEWS
            ),
        ]
    )


class Store:
    def __init__(self, con: Connection) -> None:
        self.con = con

    @classmethod
    def open(cls, path: Path) -> "Store":
        """Open the working database, creating or migrating it as needed."""
        con = database.open_for_writing(path)
        database.require_known_format(con, path)
        version = database.stored_format(con)
        if version is None:
            with database.transaction(con):
                con.execute(_schema())
        else:
            database.migrate(con, version)
        return cls(con)

    def frame(self, query: str, parameters: Sequence[object] = ()) -> pl.DataFrame:
        rows: pl.DataFrame = self.con.sql(query, params=list(parameters) or None).pl()
        return rows

    def value(self, query: str, parameters: Sequence[object] = ()) -> Any:
        rows = self.con.execute(query, list(parameters)).fetchall()
        return rows[0][0] if rows else None

    def read(self, table: Table) -> pl.DataFrame:
        return self.frame(f"FROM {table.name}")

    def clear(self, table: Table) -> None:
        self.con.execute(f"TRUNCATE {table.name}")

    def append(self, name: str, frame: pl.DataFrame, **constants: object) -> None:
        if frame.is_empty():
            return
        extra = "".join(f', {literal(value)} AS "{column}"' for column, value in constants.items())
        # DuckDB finds this variable by its name. Registered as a view, it would be held until the commit.
        arrow_rows = frame.to_arrow(compat_level=pl.CompatLevel.newest())  # noqa: F841
        self.con.execute(f"INSERT INTO {name} BY NAME SELECT *{extra} FROM arrow_rows")

    def state(self, name: str) -> str | None:
        value: str | None = self.value("SELECT value FROM _store.state WHERE name = ?", [name])
        return value

    def set_state(self, name: str, value: str) -> None:
        self.con.execute("DELETE FROM _store.state WHERE name = ?", [name])
        self.con.execute("INSERT INTO _store.state VALUES (?, ?)", [name, value])
