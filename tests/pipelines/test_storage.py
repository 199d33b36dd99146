"""Dagster's home and the published file: damage, growth, a user's own settings, and dead runs."""

import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from datetime import UTC, datetime, timedelta
from unittest import mock

import dagster as dg
import pytest

from pipelines.orchestration import pruning, watching
from pipelines.orchestration.instance import QUIET, home_of, open_instance
from pipelines.orchestration.running import run_job
from tests.commands import run_command
from tests.support import ROOT, fleetlife
from warehouse.errors import FleetError


@dg.asset(check_specs=[dg.AssetCheckSpec("fine", asset="table")])
def table():
    return dg.MaterializeResult(check_results=[dg.AssetCheckResult(passed=True)])


def job(name):
    return dg.Definitions([table], jobs=[dg.define_asset_job(name)]).resolve_job_def(name)


def run(instance, name="refresh", **options):
    return job(name).execute_in_process(QUIET, instance=instance, **options).run_id


@pytest.mark.parametrize("name", ["history/runs.db", "history/runs/index.db", "schedules/schedules.db"])
@pytest.mark.parametrize("kept_bytes", [0, 8192])
@pytest.mark.slow
def test_damaged_storage_is_set_aside(fleet, name, kept_bytes):
    said = []
    open_instance(fleet.folder.private, said.append).dispose()
    path = home_of(fleet.folder) / name
    whole = path.read_bytes()
    damaged = whole[:kept_bytes].ljust(len(whole), b"x")
    path.write_bytes(damaged)
    with open_instance(fleet.folder.private, said.append) as instance:
        assert instance.get_runs() == [] and instance.all_asset_keys() == [] and instance.all_instigator_state() == []
    part, _, rest = name.partition("/")
    aside = home_of(fleet.folder) / f"{part}.damaged"
    assert len(said) == 1 and str(aside) in said[0]
    assert (aside / rest).read_bytes() == damaged


@pytest.mark.slow
def test_a_refresh_goes_on_past_damaged_storage(own_demo):
    history = home_of(own_demo.folder) / "history"
    history.mkdir(parents=True)
    (history / "runs.db").write_bytes(b"not a database" * 1000)
    done = fleetlife("refresh", own_demo.put("notes.txt", "Enough to start a run.").root)
    assert done.returncode == 0 and "history.damaged" in done.stderr


@pytest.mark.slow
def test_a_users_own_dagster_yaml_is_respected_and_ours_is_kept_current(fleet):
    installed = home_of(fleet.folder) / "dagster.yaml"
    own = fleet.root / "dagster.yaml"
    shipped = (ROOT / "dagster.yaml").read_text()

    def tick_days():
        with open_instance(fleet.folder.private, print) as instance:
            return instance.get_settings("retention")["schedule"]["purge_after_days"]

    assert tick_days() == 90
    own.write_text(shipped.replace("90", "11"))
    assert tick_days() == 11
    own.unlink()
    assert tick_days() == 90
    installed.write_text(shipped.replace("90", "22"))
    assert [tick_days(), tick_days()] == [22, 22]

    own.write_text("storage:\n  postgres:\n    postgres_uri: secret-word\n")
    with pytest.raises(FleetError, match=r"fleet.dagster\.yaml") as error:
        tick_days()
    assert "secret-word" not in str(error.value)


@pytest.mark.slow
def test_old_runs_are_pruned_with_their_files_and_other_peoples_are_not(fleet):
    with open_instance(fleet.folder.private, print) as instance:
        old = [run(instance), run(instance, "from_the_ui", tags={pruning.OURS: "true"})]
        theirs = run(instance, "theirs")
        cutoff = datetime.now(UTC)
        new = run(instance)
        with mock.patch.object(pruning, "datetime", mock.Mock(now=lambda _: cutoff + timedelta(days=30))):
            pruning.prune_runs(instance, "refresh", keep_days=31)
            assert len(instance.get_runs()) == 4
            pruning.prune_runs(instance, "refresh", keep_days=30)
        assert set(instance.get_run_ids()) == {theirs, new}
        assert instance.get_latest_materialization_event(table.key).run_id == new
    assert [path for run_id in old for path in home_of(fleet.folder).rglob(f"{run_id}*")] == []
    with closing(sqlite3.connect(home_of(fleet.folder) / "history/runs/index.db")) as index:
        for name in ("event_logs", "asset_check_executions"):
            assert {run_id for (run_id,) in index.execute(f"SELECT run_id FROM {name}")} == {theirs, new}


@pytest.mark.slow
def test_a_refresh_prunes_by_the_setting(own_demo):
    own_demo.settings(own_demo.folder.settings.read_text() + "\n[schedule]\nkeep_runs_days = 2\n")
    with open_instance(own_demo.folder.private, print) as instance:
        old = run(instance)
        with closing(sqlite3.connect(home_of(own_demo.folder) / "history/runs.db")) as runs, runs:
            runs.execute("UPDATE runs SET update_timestamp = datetime('now', '-3 days')")
        run_job(own_demo.folder, None)
        [kept] = instance.get_run_ids()
        assert kept != old


@pytest.mark.slow
def test_the_ui_can_follow_a_run_as_it_goes(fleet):
    seen = threading.Event()
    with open_instance(fleet.folder.private, print) as runner, open_instance(fleet.folder.private, print) as ui:
        started = runner.create_run_for_job(job("refresh"))
        ui.watch_event_logs(started.run_id, None, lambda event, _: event.message == "Halfway" and seen.set())
        runner.report_engine_event("Halfway", started)
        assert seen.wait(30)


def test_a_run_is_dead_when_nobody_holds_the_folders_lock(fleet):
    instance = dg.DagsterInstance.ephemeral()
    ours, theirs = (
        instance.create_run_for_job(job(name), status=dg.DagsterRunStatus.STARTING) for name in ("refresh", "theirs")
    )
    for started in (ours, theirs):
        instance.report_dagster_event(dg.DagsterEvent("PIPELINE_START", started.job_name), started.run_id)
    sensor = watching.dead_run_sensor("refresh", fleet.folder)
    context = dg.build_sensor_context(instance=instance)

    def look():
        sensor(context)
        return [instance.get_run_by_id(run.run_id).status.value for run in (ours, theirs)]

    with fleet.folder.locked(print):
        assert look() == look() == ["STARTED", "STARTED"]
    assert look() == ["STARTED", "STARTED"]
    assert look() == ["FAILURE", "STARTED"]


def test_the_published_file_has_no_free_blocks_and_keeps_its_comments_and_storage_version(own_demo):
    free = "SELECT free_blocks FROM pragma_database_size() WHERE database_name = 'warehouse'"
    comments = "SELECT table_name, column_name, comment FROM duckdb_columns() WHERE NOT internal ORDER BY ALL"
    ranking = "FROM results.ranking"
    before = own_demo.rows(comments), own_demo.rows(ranking)
    assert own_demo.run(["audit.runs", "results.ranking"], force=True).value(free) > 0
    own_demo.run(force=True)
    assert (own_demo.rows(comments), own_demo.rows(ranking)) == before
    assert own_demo.value(free) == 0
    assert own_demo.folder.working.stat().st_size == own_demo.folder.warehouse.stat().st_size
    tags = own_demo.value("SELECT tags FROM duckdb_databases() WHERE database_name = 'warehouse'")
    assert tags["storage_version"] == "v1.4.0+"


def test_sql_installs_no_extension(demo):
    query = "SELECT current_setting('autoinstall_known_extensions') AS installs"
    assert run_command("sql", demo.root, query, "--csv").stdout == "installs\nfalse\n"


@pytest.mark.slow
def test_csv_is_utf_8_whatever_the_code_page(demo, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")  # As for redirected output on Windows.
    command = [sys.executable, "-m", "pipelines", "sql", demo.root, "SELECT 'Łódź' AS city", "--csv"]
    assert subprocess.run(command, capture_output=True, check=True).stdout.decode().split() == ["city", "Łódź"]
