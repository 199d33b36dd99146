"""The workbook's sheets and columns about options. They are left out where there is nothing to put in them."""

import polars as pl

from pipelines.report.workbook import MOST_ROWS
from warehouse.queries import option_reports as queries
from warehouse.store import Store

_USUAL = {
    "Action": "replace",
    "Of which rebuilds ($ of today)": 0,
    "Of which growth ($ of today)": 0,
    "Lease payments ($ of today)": 0,
    "CO2 (tonnes)": None,
}
"""By heading: what a column holds where its option is not used."""
_FOLLOWS = "Could do without"


def with_options(sheets: dict[str, pl.DataFrame], store: Store) -> dict[str, pl.DataFrame]:
    found = {}
    for title, rows in sheets.items():
        found[title] = rows.drop(name for name in rows.columns if name in _USUAL and _is_unused(rows[name]))
        if title == _FOLLOWS:
            own = {name: store.frame(query).head(MOST_ROWS) for name, query in queries.SHEETS.items()}
            found |= {name: rows for name, rows in own.items() if rows.height}
    return found


def _is_unused(column: pl.Series) -> bool:
    return set(column.drop_nulls()) <= {_USUAL[column.name]}
