"""Rows of `audit.findings`."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal, SupportsInt

import polars as pl

Finding = dict[str, Any]
Severity = Literal["error", "warning", "info"]


def finding(
    severity: Severity,
    name: str,
    subject: str | None,
    affected: SupportsInt | None,
    message: str,
) -> Finding:
    return {
        "severity": severity,
        "finding": name,
        "subject": subject,
        "affected": None if affected is None else int(affected),
        "message": message,
    }


def naming(severity: Severity, name: str, found: pl.Series, words: str) -> Iterator[Finding]:
    """A finding that counts the vehicles found and names the first few, if there are any."""
    if len(found):
        yield finding(severity, name, "vehicles", len(found), f"{len(found):,} {words}: {examples(found)}.")


def examples(values: pl.Series | Iterable[object], most: int = 5) -> str:
    """The first few different values, in order."""
    distinct = (values if isinstance(values, pl.Series) else pl.Series(list(values))).drop_nulls().unique().sort()
    return ", ".join(str(value)[:60] for value in distinct.head(most)) + (", ..." if len(distinct) > most else "")
