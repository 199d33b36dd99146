"""Printing text and tables. Users' text is never read as markup or as terminal codes."""

import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from pipelines.fleet.messages import printable
from warehouse.database import Connection

_WIDTH_OF_A_PIPE = 160
"""Characters, where the output is not a terminal and so has no width of its own."""
_UNLIMITED_WIDTH = 10_000
_MOST_FOLDED_COLUMNS = 8
"""More exact values than this, folded to fit a terminal, cannot be read."""
_LARGE_FIGURE = 100
"""From here on, decimals are noise."""


def show(text: str = "", style: str = "") -> None:
    Console(soft_wrap=True).print(Text(printable(text), style))


def cell(value: Any) -> str:
    """For a summary: money to the unit, small figures to two places, and a dash for unknown."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        needs_no_decimals = abs(value) >= _LARGE_FIGURE or value == round(value)
        return f"{value:,.0f}" if needs_no_decimals else f"{value:.2f}"
    return "-" if value is None else str(value)


def _writer(column: Sequence[Any]) -> Callable[[Any], str]:
    """In a column of small figures with decimals, a whole one shows its decimals too, so that they line up."""
    known = [value for value in column if value is not None]
    is_small = all(isinstance(value, float) and abs(value) < _LARGE_FIGURE for value in known)
    if is_small and any(value != round(value) for value in known):
        return lambda value: cell(None) if value is None else f"{value:.2f}"
    return cell


def _exact_cell(value: Any) -> str:
    return "NULL" if value is None else str(value)


def _table_width(columns: int, is_exact: bool) -> int | None:
    """None is the terminal's own width."""
    is_terminal = sys.stdout.isatty()
    if not is_exact:
        return None if is_terminal else _WIDTH_OF_A_PIPE
    return None if is_terminal and columns <= _MOST_FOLDED_COLUMNS else _UNLIMITED_WIDTH


def show_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[Any]], *, is_exact: bool = False) -> None:
    """An exact table shows every value whole, however wide that makes it."""
    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, header in enumerate(headers):
        is_number = any(isinstance(row[place], int | float) for row in rows)
        table.add_column(Text(printable(header)), justify="right" if is_number else "left", overflow="fold")
    writers = [_exact_cell if is_exact else _writer(column) for column in zip(*rows, strict=True)]
    for row in rows:
        table.add_row(*(Text(printable(written(value))) for written, value in zip(writers, row, strict=True)))
    if title:
        show(f"\n{title}", "bold")
    Console(width=_table_width(len(headers), is_exact)).print(table)


def show_known(title: str, headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """A column with nothing in it is left out."""
    known = [place for place in range(len(headers)) if any(row[place] is not None for row in rows)]
    show_table(title, [headers[place] for place in known], ([row[place] for place in known] for row in rows))


def _fetch(con: Connection, query: str, parameters: Sequence[object]) -> tuple[list[str], list[tuple[Any, ...]]]:
    result = con.execute(query, list(parameters))
    headers = [column[0] for column in result.description]
    return headers, result.fetchall()


def show_query(con: Connection, title: str, query: str, parameters: Sequence[object] = ()) -> bool:
    """Returns whether there was anything to show."""
    headers, rows = _fetch(con, query, parameters)
    if rows:
        show_known(title, headers, rows)
    return bool(rows)


def one_row(con: Connection, query: str, parameters: Sequence[object] = ()) -> dict[str, Any]:
    """The first row by column name, or an empty dict if there is none."""
    headers, rows = _fetch(con, query, parameters)
    return dict(zip(headers, rows[0], strict=True)) if rows else {}
