"""`fleetlife export`: tables as Parquet, CSV or Excel."""

from collections.abc import Callable
from difflib import get_close_matches
from pathlib import Path

from pipelines.report.workbook import MOST_ROWS, write_workbook
from warehouse import tables
from warehouse.errors import FleetError, UsageError
from warehouse.queries import exports as queries
from warehouse.store import Store
from warehouse.views import VIEWS

_COLUMNS = {name: table.columns for name, table in tables.ALL.items()} | {view.name: view.columns for view in VIEWS}
_EXCEL_LAYERS = ["results", "audit"]
"""The default for a workbook, since records and facts soon outgrow a sheet."""


def export(store: Store, out: Path, file_format: str, wanted: list[str], say: Callable[[str], None]) -> None:
    """A file for each table in the folder `out`; or, for Excel, a sheet for each in one workbook."""
    if file_format == "xlsx":
        names = _chosen(wanted or _EXCEL_LAYERS)
        path = out if out.suffix.lower() == ".xlsx" else out / "warehouse.xlsx"
        _write_sheets(store, names, path)
        say(f"Wrote {len(names)} sheet(s) to {path}")
    else:
        names = _chosen(wanted or ["all"])
        _write_files(store, names, out, file_format)
        say(f"Wrote {len(names)} file(s) to {out}")


def _chosen(wanted: list[str]) -> list[str]:
    """The tables and views that these words name. A word is one of them, a layer, or "all"."""
    names = []
    for word in wanted:
        found = [name for name in _COLUMNS if word in (name, name.split(".")[0], "all")]
        if not found:
            [nearest] = get_close_matches(word, _COLUMNS, n=1, cutoff=0)
            raise UsageError(f"There is no table or layer {word}. Did you mean {nearest}?")
        names += found
    return list(dict.fromkeys(names))


def _write_sheets(store: Store, names: list[str], path: Path) -> None:
    too_long = [name for name in names if store.value(queries.row_count(name)) > MOST_ROWS]
    if too_long:
        raise FleetError(
            f"{', '.join(too_long)} has more rows than an Excel sheet holds. "
            "Use --format csv, or choose others with --table."
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    sheets = {name.removeprefix("results."): store.frame(queries.all_rows(name)) for name in names}
    write_workbook(path, sheets)


def _write_files(store: Store, names: list[str], folder: Path, file_format: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        column_types = {column.name: column.sql_type for column in _COLUMNS[name].values()}
        path = folder / f"{name}.{file_format}"
        store.con.execute(queries.copy_to_file(name, column_types, path, file_format))
