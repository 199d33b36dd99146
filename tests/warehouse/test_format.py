import json
from pathlib import Path

import duckdb
import pytest

from warehouse import database, publishing, rollup, tables
from warehouse.errors import FleetError
from warehouse.views import VIEWS


def test_every_table_view_and_column_has_a_comment(demo):
    for catalogue in ("tables", "views", "columns"):
        assert (
            demo.value(
                f"SELECT count(*) FILTER (WHERE comment IS NULL) FROM duckdb_{catalogue}() WHERE database_name = "
                "'warehouse' AND NOT internal"
            )
            == 0
        )


def test_the_file_is_read_only_and_in_the_storage_of_duckdb_1_4(demo):
    assert demo.folder.warehouse.stat().st_mode & 0o222 == 0
    assert (
        demo.value("SELECT tags['storage_version'] FROM duckdb_databases() WHERE database_name = 'warehouse'")
        == "v1.4.0+"
    )


def test_no_column_of_the_first_format_is_lost_or_retyped():
    """format_1.json never changes."""
    present = {
        thing.name: {name: c.sql_type for name, c in thing.columns.items()}
        for thing in (*tables.ALL.values(), *VIEWS, *rollup.TABLES)
    }
    first = json.loads(Path(__file__).with_name("format_1.json").read_text())
    for name, columns in first.items():
        assert dict(column.split() for column in columns.split(", ")).items() <= present[name].items()


def test_a_migration_runs_once_and_a_newer_format_is_refused(demo, own_demo, monkeypatch):
    current = database.format_version()
    with monkeypatch.context() as patch:
        patch.setattr(
            database,
            "MIGRATIONS",
            [*database.MIGRATIONS, lambda con: con.execute("ALTER TABLE records.fuel ADD COLUMN site VARCHAR")],
        )
        own_demo.run("records").run()
        assert own_demo.value("SELECT count(*) FROM records.fuel WHERE site IS NULL") == demo.value(
            "SELECT count(*) FROM records.fuel"
        )
        assert own_demo.column("SELECT format_version FROM audit.runs") == [current, current + 1]
    before = own_demo.folder.warehouse.read_bytes()
    for attempt in (own_demo.run, lambda: database.open_published(own_demo.folder.warehouse)):
        with pytest.raises(FleetError, match=rf"has format {current + 1}.*Upgrade"):
            attempt()
    assert own_demo.folder.warehouse.read_bytes() == before


def test_a_migration_that_fails_changes_nothing(demo, own_demo, monkeypatch):
    with monkeypatch.context() as patch:
        failing = "DELETE FROM records.fuel; SELECT error('no')"
        patch.setattr(database, "MIGRATIONS", [*database.MIGRATIONS, lambda con: con.execute(failing)])
        with pytest.raises(duckdb.Error):
            own_demo.run()
    assert own_demo.run("records").contents("records") == demo.contents("records")


def test_a_file_that_cannot_be_replaced_is_left_beside_the_new_one(own_demo, monkeypatch):
    replace = Path.replace

    def as_on_windows(path, target):
        if target == own_demo.folder.warehouse:
            raise PermissionError
        return replace(path, target)

    waiting = own_demo.root / "warehouse.new.duckdb"
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        patch.setattr(publishing, "_RETRY_SECONDS", (0,))
        own_demo.run()
    assert own_demo.value("SELECT count(*) FROM audit.runs") == 1
    assert publishing.newest_published(own_demo.folder.warehouse) == waiting
    assert own_demo.run().value("SELECT count(*) FROM audit.runs") == 3
    assert not waiting.exists()


def test_history_keeps_one_set_for_each_date_and_shows_what_changed(own_demo):
    own_demo.run(as_of="2024-12-31").run()
    for name in ("ranking", "economic_life", "reserve"):
        assert own_demo.column(f"SELECT DISTINCT as_of::TEXT FROM history.{name} ORDER BY 1") == [
            "2024-12-31",
            "2025-12-31",
        ]
    then, now = (
        {
            row[0]: row[1:]
            for row in own_demo.rows(
                f"SELECT vehicle_id, verdict, replace_in_year FROM history.ranking WHERE year(as_of) = {year}"
            )
        }
        for year in (2024, 2025)
    )
    assert len(now) == 120
    assert sorted(own_demo.column("SELECT vehicle_id FROM history.changes")) == sorted(
        name for name in then | now if then.get(name) != now.get(name)
    )
