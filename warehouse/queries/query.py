"""A query that a stage may ask for in place of a whole table. What it reads is taken from its own text."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from warehouse import tables
from warehouse.declaration import Table

_TABLE_NAME = re.compile(r"\b(?:records|facts|model|results|history|audit|_store)\.\w+")
_SERVED = {
    "_store.file_findings": "audit.files",
    "_store.columns": "audit.files",
    "_store.former_numbers": "records.vehicles",
    "_store.overlaps": "audit.files",
    "_store.register": "records.vehicles",
    # Only earlier days' lists are read, and none is written without a change of the as-of date.
    "history.attention": "facts.snapshot",
}


def _owner(name: str) -> Table:
    """A private table changes only together with the public one that it serves."""
    if aside := re.fullmatch(r"_store\.(\w+)_aside", name):
        return tables.ALL[f"records.{aside[1]}"]
    return tables.ALL[_SERVED.get(name, name)]


@dataclass(frozen=True)
class Query:
    sql: str
    """It names every table with its schema, and may use the as-of date as `$as_of`."""

    @property
    def tables(self) -> list[Table]:
        return list(dict.fromkeys(map(_owner, _TABLE_NAME.findall(self.sql))))

    @property
    def uses_as_of(self) -> bool:
        return "$as_of" in self.sql


@dataclass(frozen=True)
class Lookup:
    """Queries that a streaming stage runs as often as it likes. Each joins the rows `wanted` that it is given."""

    queries: tuple[tuple[str, Query], ...]


Reader = Callable[[pl.DataFrame], dict[str, pl.DataFrame]]
"""What a stage gets for a `Lookup`: from the rows wanted to each query's result, by name."""
