"""Putting the reports in place."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pipelines.folder import Folder
from pipelines.report.page import render_page
from pipelines.report.workbook import plan_sheets, write_workbook
from warehouse.store import Store


def write_reports(store: Store, folder: Folder, say: Callable[[str], None]) -> list[Path]:
    """Each appears whole or not at all."""
    folder.reports.mkdir(exist_ok=True)
    page, workbook = folder.reports / ".report.html", folder.reports / ".plan.xlsx"
    with ThreadPoolExecutor(1) as pool:
        written = pool.submit(write_workbook, workbook, plan_sheets(store))
        page.write_text(render_page(store, folder), encoding="utf-8")
        written.result()
    paths = []
    for staged in (page, workbook):
        target = staged.with_name(staged.name.lstrip("."))
        try:
            paths.append(staged.replace(target))
        except PermissionError:  # Excel on Windows holds the file that it shows.
            paths.append(staged.replace(target.with_suffix(f".new{target.suffix}")))
            say(f"{target} is open in another program, so the new one is {paths[-1]}")
    return paths
