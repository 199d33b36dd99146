"""A fleet's working database, recovered from the published one if it is lost."""

from collections.abc import Callable
from contextlib import suppress

import duckdb

from pipelines.fleet.folder import Folder
from warehouse import database, publishing
from warehouse.store import Store


def open_store(folder: Folder, say: Callable[[str], None]) -> Store:
    published = publishing.newest_published(folder.warehouse)
    with suppress(database.Unopenable):  # Only a newer format stops a refresh; an analyst's hold never does.
        database.open_published(published).close()
    if folder.working.exists():
        try:
            return Store.open(folder.working)
        except (duckdb.IOException, duckdb.SerializationException) as error:
            if "lock" in str(error).replace("block", "") or "space" in str(error):
                raise
            folder.working.replace(folder.working.with_suffix(".damaged"))
    if published.exists():
        say(f"Recovering records and history from {published.name}")
        publishing.restore(published, folder.working)
    return Store.open(folder.working)
