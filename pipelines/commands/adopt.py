"""`fleetlife adopt`: the published request, recorded as voted in a file of decisions."""

from itertools import count
from pathlib import Path

from pipelines.commands.display import show
from pipelines.commands.refresh import refresh
from pipelines.fleet.folder import Folder
from pipelines.report.words import counted, number
from warehouse import publishing
from warehouse.errors import FleetError
from warehouse.queries import decisions, headlines
from warehouse.store import open_current

_OF_OPTIONS = ("action", "option", "vehicle_class", "department", "fund")
"""Columns that the file has only where they are used."""


def adopt(folder: Folder) -> int:
    show(record_as_voted(folder))
    return refresh(folder)


def record_as_voted(folder: Folder) -> str:
    """Returns what to tell the user. It adopts what was published, since that is what was put to the vote."""
    with open_current(publishing.newest_published(folder.warehouse)) as store:
        fleet = store.frame(headlines.FLEET).row(0, named=True)
        approved = store.frame(decisions.TO_ADOPT)
    year = fleet["fiscal_year"]
    if year is None:
        raise FleetError("There is no request to adopt: a plan needs each vehicle's age and each class's price.")
    if approved.is_empty():
        why = "has been adopted already" if fleet["voted_vehicles"] else "buys nothing"
        return f"The request for fiscal year {year} {why}, so nothing was recorded."
    path = _unused_path(folder.inbox / "decisions", year)
    path.parent.mkdir(parents=True, exist_ok=True)
    hidden = path.with_name(f".{path.name}")
    approved.select(column for column in approved if column.count() or column.name not in _OF_OPTIONS).write_csv(
        hidden, float_precision=2
    )
    hidden.replace(path)
    name = path.relative_to(folder.inbox).as_posix()
    amount = f"{fleet['currency']} {number(float(approved['price'].sum()))}"
    return (
        f"Recorded {counted(approved.height, 'purchase')}, for {amount}, as voted for fiscal year {year} in "
        f"inbox/{name}.\nEdit that file if the vote differed. To undo it: fleetlife forget {folder.root} {name}"
    )


def _unused_path(directory: Path, year: int) -> Path:
    """An earlier adoption may have been edited, so it is never overwritten."""
    names = (f"adopted-{year}.csv" if copy == 1 else f"adopted-{year}-{copy}.csv" for copy in count(1))
    return next(directory / name for name in names if not (directory / name).exists())
