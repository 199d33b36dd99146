"""`fleetlife export`: tables as Parquet, CSV or Excel."""

from collections.abc import Callable
from difflib import get_close_matches
from pathlib import Path

from pipelines.report.workbook import MOST_ROWS, write_workbook
from pipelines.terminal.querying import FORMULA, PLAIN_NUMBER
from warehouse import tables
from warehouse.database import literal
from warehouse.errors import FleetError, UsageError
from warehouse.store import Store
from warehouse.views import VIEWS

_COLUMNS = {name: table.columns for name, table in tables.ALL.items()} | {view.name: view.columns for view in VIEWS}


def _chosen(wanted: list[str]) -> list[str]:
    names = []
    for word in wanted:
        found = [name for name in _COLUMNS if word in (name, name.split(".")[0], "all")]
        if not found:
            raise UsageError(
                f"There is no table or layer {word}. Did you mean {get_close_matches(word, _COLUMNS, 1, 0)[0]}?"
            )
        names += found
    return list(dict.fromkeys(names))


def _as_text(name: str) -> str:
    is_formula = (
        f'regexp_matches("{name}", {literal(FORMULA)}) AND NOT regexp_matches("{name}", {literal(PLAIN_NUMBER)})'
    )
    return f"""if({is_formula}, '''' || "{name}", "{name}") AS "{name}" """


def export(store: Store, out: Path, file_format: str, wanted: list[str], say: Callable[[str], None]) -> None:
    """A file for each table in the folder `out`; or, for Excel, a sheet for each in one workbook."""
    names = _chosen(wanted or (["results", "audit"] if file_format == "xlsx" else ["all"]))
    if file_format == "xlsx":
        if large := [name for name in names if store.value(f"SELECT count(*) FROM {name}") > MOST_ROWS]:
            raise FleetError(
                f"{', '.join(large)} has more rows than an Excel sheet holds. "
                "Use --format csv, or choose others with --table."
            )
        path = out if out.suffix.lower() == ".xlsx" else out / "warehouse.xlsx"
        path.parent.mkdir(parents=True, exist_ok=True)
        write_workbook(path, {name.removeprefix("results."): store.frame(f"FROM {name}") for name in names})
        say(f"Wrote {len(names)} sheet(s) to {path}")
        return
    out.mkdir(parents=True, exist_ok=True)
    for name in names:
        columns = (
            _as_text(c.name) if file_format == "csv" and c.sql_type == "VARCHAR" else f'"{c.name}"'
            for c in _COLUMNS[name].values()
        )
        store.con.execute(
            f"COPY (SELECT {', '.join(columns)} FROM {name}) TO {literal(out / f'{name}.{file_format}')} (FORMAT "
            f"{file_format})"
        )
    say(f"Wrote {len(names)} file(s) to {out}")
