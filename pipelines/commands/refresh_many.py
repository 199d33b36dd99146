"""`fleetlife refresh`, for several fleets."""

from datetime import date

from pipelines.commands.display import show, show_query
from pipelines.fleet.fleets import Fleets
from pipelines.fleet.messages import progress
from pipelines.orchestration import many
from warehouse.database import open_published
from warehouse.errors import FILE_REFUSED, NOT_PUBLISHED
from warehouse.publishing import newest_published
from warehouse.queries import summary as queries


def refresh_many(fleets: Fleets, as_of: date | None, *, force: bool) -> int:
    """Returns the worst of their exit statuses."""
    many.refresh_many(fleets, as_of, force, progress)
    path = newest_published(fleets.home.warehouse)
    with open_published(path) as con:
        show_query(con, "Fleets", queries.FLEETS)
        statuses = {status for (status,) in con.execute(queries.FLEET_STATUSES).fetchall()}
    show(f"\nRoll-up: {path}")
    return NOT_PUBLISHED if "failed" in statuses else FILE_REFUSED if "partial" in statuses else 0
