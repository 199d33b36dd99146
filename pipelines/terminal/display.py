"""Printing text and tables. Users' text is never read as markup or as terminal codes."""

import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from warehouse.database import Connection

_WIDTH_OF_A_PIPE = 160


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def progress(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def show(text: str = "", style: str = "") -> None:
    Console(soft_wrap=True).print(Text(printable(text), style))


def cell(value: Any) -> str:
    """For a summary: money to the unit, small figures to two places, and a dash for unknown."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 or value == round(value) else f"{value:.2f}"
    return "-" if value is None else str(value)


def show_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[Any]], *, is_exact: bool = False) -> None:
    """An exact table shows every value whole, however wide that makes it."""
    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, header in enumerate(headers):
        is_number = any(isinstance(row[place], int | float) for row in rows)
        table.add_column(Text(printable(header)), justify="right" if is_number else "left", overflow="fold")
    for row in rows:
        table.add_row(
            *(Text(printable(("NULL" if value is None else str(value)) if is_exact else cell(value))) for value in row)
        )
    if title:
        show(f"\n{title}", "bold")
    is_narrow = sys.stdout.isatty() and (not is_exact or len(headers) <= 8)
    Console(width=None if is_narrow else 10_000 if is_exact else _WIDTH_OF_A_PIPE).print(table)


def show_query(con: Connection, title: str, query: str, parameters: Sequence[object] = ()) -> bool:
    """Whether there was anything to show."""
    result = con.execute(query, list(parameters))
    headers, rows = [column[0] for column in result.description], result.fetchall()
    if rows:
        show_table(title, headers, rows)
    return bool(rows)


def one_row(con: Connection, query: str, parameters: Sequence[object] = ()) -> dict[str, Any]:
    result = con.execute(query, list(parameters))
    return dict(zip([column[0] for column in result.description], result.fetchone() or (), strict=False))
