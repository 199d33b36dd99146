"""How each column of each file was read, and what changed from one export to the next."""

from collections.abc import Iterator
from itertools import pairwise

import polars as pl

from transforms.findings import Finding, examples, finding
from transforms.parsing.words import key, series_of
from warehouse.queries import findings as queries
from warehouse.tables import audit

_LISTED_HEADERS = 10
col = pl.col


def columns(loads: queries.FileColumns) -> audit.Columns:
    """Several sources may read one file, and a column is unused only if none of them reads it."""

    def listed(name: str) -> pl.Expr:
        return col(name).drop_nulls().unique(maintain_order=True).str.join(", ").replace("", None)

    is_used = col("field").is_not_null()
    current = loads.filter("is_current").sort("file", "position", ~is_used, maintain_order=True)
    return current.group_by("file", "position", maintain_order=True).agg(
        col("header").first(),
        listed("kind"),
        listed("field"),
        col("basis", "money", "unit", "reason").drop_nulls().first(),
    )


def blamed(read: pl.DataFrame, *fields: str) -> str:
    """The columns of `audit.columns` that fill any of these fields, in words."""
    filling = read.filter(col("field").str.split(", ").list.set_intersection(list(fields)).list.len() > 0)
    named = filling.unique("header", keep="last", maintain_order=True).tail(3)
    return " and ".join(
        f'"{header}" in {file}' for file, header in named.select("file", "header").iter_rows()
    ) or " and ".join(fields)


def of_changed_headers(loads: pl.DataFrame) -> Iterator[Finding]:
    """Exports are of one report if their names differ only in numbers and months."""
    exports = loads.group_by("load_id", "file", maintain_order=True).agg(
        col("source_kind", "source_number", "is_current", "is_refused").first(), "header", "field"
    )
    by_series: dict[tuple[object, ...], list[dict[str, list[str]]]] = {}
    for export in exports.iter_rows(named=True):
        series = series_of(export["file"]), export["source_kind"], export["source_number"] or 0
        by_series.setdefault(series, []).append(export)
    for in_turn in by_series.values():
        for earlier, later in pairwise(in_turn):
            if later["is_current"] or later["is_refused"]:
                yield from _of_change(earlier, later)


def _of_change(earlier: dict[str, list[str]], later: dict[str, list[str]]) -> Iterator[Finding]:
    before, now = ({key(header): header for header in export["header"] if header} for export in (earlier, later))
    gone = [f'"{header}"' for name, header in before.items() if name not in now]
    new = [f'"{header}"' for name, header in now.items() if name not in before]
    if not (gone or new) or not before.keys() & now.keys():
        return
    changes = [
        f"{verb} {examples(headers, _LISTED_HEADERS)}" for verb, headers in (("lost", gone), ("gained", new)) if headers
    ]
    since = "its last version" if earlier["file"] == later["file"] else earlier["file"]
    message = f"Since {since}, its headers have {' and '.join(changes)}."
    unread = sorted({*filter(None, earlier["field"])} - {*later["field"]})
    if unread and not later["is_refused"]:
        message += f' So it gives no {", ".join(unread)}. If one was renamed, write columns.{unread[0]} = "ITS HEADER".'
    yield finding("warning" if unread else "info", "headers_changed", str(later["file"]), None, message)
