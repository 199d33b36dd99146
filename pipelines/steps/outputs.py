"""The last two assets: the published warehouse, and the reports made from it."""

from pathlib import Path

from pipelines.report.writing import write_reports
from pipelines.steps import STEPS
from pipelines.work import Work
from warehouse import database, publishing
from warehouse.errors import FleetError
from warehouse.store import Store


def publish(work: Work) -> Path:
    if stale := [step.name for step in STEPS if not step.is_done(work)]:
        raise FleetError(
            f"These steps have not passed on the present settings and records: {', '.join(stale)}. "
            "Materialize all assets."
        )
    work.say("Publishing")
    return publishing.publish(work.store.con, work.folder.working, work.folder.warehouse)


def report(work: Work) -> list[Path]:
    work.say("Writing the reports")
    published = publishing.newest_published(work.folder.warehouse)
    work.store.con.close()
    try:
        con = database.open_published(published)
    except database.Unopenable:
        if not published.exists():
            raise
        con = database.open_published(work.folder.working)  # Someone has just opened its copy for writing.
    with con:
        store = Store(con)
        paths = write_reports(store, work.folder, work.say)
        if published == work.folder.warehouse:
            work.folder.seal(store.state("inputs") or "", store.state("valid_until") or "")
    return paths
