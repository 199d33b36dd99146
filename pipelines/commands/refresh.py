"""`fleetlife refresh`, and what it says when it ends. The commands that change a fleet end with it too."""

from datetime import date
from pathlib import Path

from pipelines.commands.display import one_row, show, show_query
from pipelines.fleet.folder import Folder
from pipelines.fleet.messages import progress
from pipelines.orchestration import refreshing
from pipelines.report import case, request
from pipelines.report.words import Row, counted
from warehouse.database import Connection
from warehouse.errors import FILE_REFUSED
from warehouse.publishing import newest_published
from warehouse.queries import attention, headlines
from warehouse.queries import summary as queries
from warehouse.store import open_current

_MOST_PROBLEMS = 8
"""So that the summary fits a screen. Errors come first, and are all shown however many they are."""
_NOT_ABOUT_FILES = ("not_computed", "unused_setting")
"""The subject of these findings is a table or a setting, whose name has a dot as a file's does."""


def refresh(folder: Folder, as_of: date | None = None, *, force: bool = False) -> int:
    """Returns the exit status."""
    refused = refreshing.refresh(folder, as_of, progress, force=force)
    _show_summary(folder)
    return FILE_REFUSED if refused else 0


def _show_summary(folder: Folder) -> None:
    path = newest_published(folder.warehouse)
    with open_current(path) as store:
        con = store.con
        fleet = one_row(con, headlines.FLEET)
        show(f"\n{fleet['fleet_name'] or folder.root.name}, as of {fleet['as_of']}", "bold")
        argued = case.read_case(store)
        _show_headlines(fleet, argued)
        _show_questions(argued.questions[: case.SHOWN_QUESTIONS])
        show_query(con, "Funds", queries.FUNDS)
        show_query(con, "Top candidates", queries.TOP_CANDIDATES)
        show_query(con, "Reserves", queries.RESERVES)
        _show_morning_list(one_row(con, attention.FOR_THE_PAGE))
        _show_problems(con, fleet["errors"])
        _show_age(fleet["newest_record_date"])
    _show_paths(folder, path)


def _show_headlines(fleet: Row, argued: case.Case) -> None:
    paragraphs: list[list[str | None]] = [
        [f"{counted(fleet['vehicles'], 'vehicle')} in service, {fleet['costed_vehicles']:,} ranked on economics."],
        [request.headline(fleet), case.contingency(argued, fleet["currency"])],
        [request.why_due(fleet), request.reconciliation(fleet)],
        [case.what_it_buys(argued)],
        [case.if_refused(argued, fleet["currency"])],
    ]
    for sentences in paragraphs:
        if text := " ".join(filter(None, sentences)):
            show(text)


def _show_morning_list(first: Row) -> None:
    if first:
        show(f"\nThe morning list has {counted(first['total'], 'item')}, {first['total_new']:,} new", "bold")
        show(f"  The first: {first['vehicle_id']}. {first['reason']}")


def _show_questions(questions: list[Row]) -> None:
    if questions:
        show("\nWhat it hangs on", "bold")
    for question in questions:
        show(f"  {question['rank']}. {question['question']} {case.what_hangs_on(question)}".rstrip())
        in_toml = f" Or set {question['setting']} in fleet.toml." if question["setting"] else ""
        show(f"     {question['how_to_answer']}{in_toml}")


def _show_age(newest: date | None) -> None:
    if newest:
        show(f"The newest record is from {newest}, {counted((date.today() - newest).days, 'day')} ago.")


def _show_problems(con: Connection, errors: int) -> None:
    problems = con.execute(queries.PROBLEMS).fetchall()
    shown = problems[: max(_MOST_PROBLEMS, errors)]
    show("\nData problems" if shown else "\nNo problems were found in the records", "bold")
    for severity, subject, finding, message in shown:
        style = "red" if severity == "error" else ""
        show(f"  {severity}: {_with_its_file(message, subject or '', finding)}", style)
    unshown = one_row(con, queries.FINDING_COUNT)["findings"] - len(shown)
    if unshown:
        show(f"  {unshown} more note(s), with what further data would unlock, are in the report and in audit.findings.")


def _with_its_file(message: str, subject: str, finding: str) -> str:
    is_about_a_file = "." in subject and finding not in _NOT_ABOUT_FILES
    if is_about_a_file and subject not in message:
        return f"{subject}: {message}"
    return message


def _show_paths(folder: Folder, published: Path) -> None:
    if published != folder.warehouse:
        show(
            f"\n{folder.warehouse} is open in another program and could not be replaced. Close it and refresh again.",
            "red",
        )
    show(f"\nWarehouse: {published}")
    show(f"Report:    {folder.reports / 'report.html'}")
    show(f"Workbook:  {folder.reports / 'plan.xlsx'}")
