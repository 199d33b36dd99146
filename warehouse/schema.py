"""Making a database match the declarations, without losing anything that it holds."""

import hashlib
from functools import cache

from warehouse import tables
from warehouse.database import Connection, literal
from warehouse.declaration import Table, day, flag, number, text, whole
from warehouse.tables import audit, records
from warehouse.views import VIEWS, View

_LAYERS = ("records", "facts", "model", "results", "history", "audit", "_store")
_CREATE_LAYERS = "".join(f"CREATE SCHEMA IF NOT EXISTS {layer};" for layer in _LAYERS)
_PART = [
    text("file", "As in the records."),
    whole("position", "Its place in the file, from 0."),
    text("layout", "A digest of its headers, which two exports of the same report share."),
    flag("is_extract", "It holds only the rows that changed in a database."),
]
_FORMER_NUMBER = [
    text("vehicle_id", "The vehicle, by its number of today."),
    text("number", "A number that it bore before."),
    day("number_from", "The first day on which records under that number are its own, if another bore it before."),
    day("number_until", "The last such day, if another bore the number after it."),
]
_OVERLAP = [
    text("kind", "The kind of record."),
    text("finding", "What they share."),
    text("file", "The older file."),
    text("other_file", "The newer file."),
    whole("records", "How many rows of the older."),
    number("amount", "Their cost.", "money as booked"),
    whole("line", "The first of their lines."),
]


def _private_tables() -> list[Table]:
    load_id = audit.FILES.columns["load_id"]
    replaced_by = whole("replaced_by", "The later version of its file that replaced it. NULL: it is a repeat.")
    is_changed = flag("is_changed", "It lost to a version of its record with another amount, day or vehicle.")
    declared = {
        "format": ("The version of this file's format", [whole("version", "The version.")]),
        "state": ("What each stage last ran on", [text("name", "What is kept."), text("value", "Its value.")]),
        "file_findings": ("Findings made while reading files", [load_id, *audit.FINDINGS.columns.values()]),
        "register": ("Each file's rows of the register", list(records.VEHICLES.columns.values())),
        "parts": ("The sheets, sections and members of each load", [load_id, *_PART]),
        "columns": ("How each load read each column", [load_id, *audit.COLUMNS.columns.values()]),
        "former_numbers": ("Numbers that a vehicle has given up, known by its VIN", _FORMER_NUMBER),
        "overlaps": ("Rows of two files that may be the same, and both count", _OVERLAP),
    }
    for kind, table in records.KINDS.items():
        meaning = "Rows that a later file replaced or repeated, kept so that it can be forgotten"
        declared[f"{kind}_aside"] = (meaning, [*table.columns.values(), replaced_by, is_changed])
    return [
        Table(f"_store.{name}", f"Private to fleetlife. {meaning}.", *columns)
        for name, (meaning, columns) in declared.items()
    ]


def _comments(kind: str, thing: Table | View) -> str:
    return f"COMMENT ON {kind} {thing.name} IS {literal(thing.meaning)};" + "".join(
        f'COMMENT ON COLUMN {thing.name}."{name}" IS {literal(column.comment)};'
        for name, column in thing.columns.items()
    )


def _bare_table(table: Table) -> str:
    columns = ", ".join(f'"{column.name}" {column.sql_type}' for column in table.columns.values())
    return f"CREATE TABLE {table.name} ({columns});"


def create_table(table: Table) -> str:
    return _bare_table(table) + _comments("TABLE", table)


def bare_tables() -> str:
    return _CREATE_LAYERS + "".join(map(_bare_table, (*tables.ALL.values(), *_private_tables())))


def _widen_table(table: Table, present: set[str]) -> str:
    """New columns go at the end, and are NULL in the rows that are already there."""
    added = (
        f'ALTER TABLE {table.name} ADD COLUMN "{column.name}" {column.sql_type};'
        for column in table.columns.values()
        if column.name not in present
    )
    return "".join(added) + _comments("TABLE", table)


def _statements(present: dict[str, set[str]]) -> str:
    """`present` has the columns of each table that already exists."""
    statements = [_CREATE_LAYERS]
    for table in (*tables.ALL.values(), *_private_tables()):
        statements.append(_widen_table(table, present[table.name]) if table.name in present else create_table(table))
    statements += [f"CREATE OR REPLACE VIEW {view.name} AS {view.query};" + _comments("VIEW", view) for view in VIEWS]
    return "".join(statements)


@cache
def fingerprint() -> str:
    """Changes whenever any declaration does."""
    return hashlib.sha256(_statements({}).encode()).hexdigest()


def complete(con: Connection) -> None:
    """Add whatever is declared and absent, and renew the views and comments."""
    found = con.execute(
        """SELECT schema_name || '.' || table_name, list(column_name)
        FROM duckdb_columns()
        WHERE database_name = current_database()
        GROUP BY 1"""
    ).fetchall()
    con.execute(_statements({table: set(columns) for table, columns in found}))
