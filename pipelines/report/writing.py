"""Putting the reports in place."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from pipelines.fleet.folder import Folder, digest
from pipelines.report.case import read_case
from pipelines.report.page import render_page
from pipelines.report.plan_workbook import read_plan, write_plan
from warehouse.queries import decisions, headlines
from warehouse.store import Store


def write_reports(store: Store, folder: Folder, say: Callable[[str], None]) -> list[Path]:
    """Each appears whole or not at all."""
    folder.reports.mkdir(exist_ok=True)
    staged_page = folder.reports / ".report.html"
    staged_workbook = folder.reports / ".plan.xlsx"
    fleet = store.frame(headlines.FLEET).row(0, named=True)
    fleet["fleet_name"] = fleet["fleet_name"] or folder.root.name
    case = read_case(store)
    _write_adoption(store, folder, fleet["fiscal_year"])
    with ThreadPoolExecutor(1) as pool:
        written = pool.submit(write_plan, staged_workbook, read_plan(store, fleet, case))
        staged_page.write_text(render_page(store, fleet, case), encoding="utf-8")
        written.result()
    return [_put_in_place(staged_page, say), _put_in_place(staged_workbook, say)]


def _write_adoption(store: Store, folder: Folder, fiscal_year: int | None) -> None:
    """The request as decisions, for someone with no terminal to copy into the inbox once it is voted.

    Its name has a digest of its rows, so that a later request never takes the place of one that was adopted.
    """
    approved = store.frame(decisions.TO_ADOPT).write_csv(float_precision=2)
    path = folder.reports / f"adopt-{fiscal_year}-{digest(approved)[:6]}.csv"
    with suppress(PermissionError):  # Excel on Windows holds the file that it shows.
        for outdated in set(folder.reports.glob("adopt-????-??????.csv")) - {path}:
            outdated.unlink()
        if len(approved.splitlines()) > 1:
            path.write_text(approved, encoding="utf-8", newline="")


def _put_in_place(staged: Path, say: Callable[[str], None]) -> Path:
    target = staged.with_name(staged.name.lstrip("."))
    try:
        return staged.replace(target)
    except PermissionError:  # Excel on Windows holds the file that it shows.
        beside = staged.replace(target.with_suffix(f".new{target.suffix}"))
        say(f"{target} is open in another program, so the new one is {beside}")
        return beside
