"""`fleetlife sql`."""

import csv
import re
import sys
from collections.abc import Sequence

import duckdb

from pipelines.fleet.messages import printable, progress
from warehouse.database import Connection
from warehouse.errors import UsageError
from warehouse.queries.exports import FORMULA, PLAIN_NUMBER

_MOST_ROWS = 500


def run_query(con: Connection, query: str, *, as_csv: bool, is_raw: bool) -> None:
    try:
        result = con.execute(query)
        if result is None or not result.description:
            raise UsageError("The query is empty.")
        headers = [column[0] for column in result.description]
        if as_csv:
            _write_csv(result, headers, is_raw)
            return
        rows = result.fetchmany(_MOST_ROWS + 1)
    except duckdb.Error as error:
        raise UsageError(str(error)) from None
    from pipelines.commands.display import show_table

    show_table("", headers, rows[:_MOST_ROWS], is_exact=True)
    if len(rows) > _MOST_ROWS:
        progress(f"Only the first {_MOST_ROWS} rows are shown; --csv gives them all.")


class _Terminal:
    """Standard output where a terminal would obey the codes in a cell. A file or a pipe gets every character."""

    def write(self, text: str) -> None:
        sys.stdout.write(printable(text))


def _write_csv(result: Connection, headers: Sequence[str], is_raw: bool) -> None:
    # Redirected output on Windows has the local code page, which lacks most of the world's letters.
    sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    writer = csv.writer(_Terminal() if sys.stdout.isatty() else sys.stdout, lineterminator="\n")
    writer.writerow(headers)
    while rows := result.fetchmany(10_000):
        writer.writerows([_csv_cell(value, is_raw) for value in row] for row in rows)


def _csv_cell(value: object, is_raw: bool) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    is_formula = (
        isinstance(value, str) and not is_raw and re.match(FORMULA, value) and not re.match(PLAIN_NUMBER, value)
    )
    return f"'{value}" if is_formula else value
