import re
import shutil
import subprocess
import sys

import dagster as dg
import polars as pl
import pytest

from pipelines.orchestration.assets.resource import JOB
from pipelines.orchestration.fleet import definitions
from pipelines.orchestration.instance import QUIET, open_instance
from pipelines.orchestration.refreshing import refresh
from pipelines.orchestration.running import run_job
from pipelines.orchestration.watching import inbox_sensor
from pipelines.stages import STAGES
from transforms.decide import oil
from transforms.facts import periods
from warehouse import tables
from warehouse.errors import FleetError
from warehouse.tables import facts


def run(fleet, *keys, **options):
    job = definitions(fleet.folder).resolve_job_def(JOB)
    selection = [dg.AssetKey(key.split(".")) for key in keys] or None
    return job.execute_in_process(QUIET, asset_selection=selection, raise_on_error=False, **options)


def test_every_table_is_an_asset_that_leads_from_the_records_to_the_warehouse(demo):
    loaded = definitions(demo.folder)
    dg.Definitions.validate_loadable(loaded)
    graph = loaded.resolve_asset_graph()
    upstream = dg.AssetSelection.assets("warehouse").upstream(include_self=False).resolve(graph)
    assert {".".join(key.path) for key in upstream} == set(tables.ALL)
    assert dg.AssetKey(["results", "ranking"]) in dg.AssetSelection.assets(["records", "fuel"]).downstream().resolve(
        graph
    )


@pytest.mark.slow
def test_a_run_reports_figures_and_checks_and_calls_the_webhook_for_a_refused_file(own_demo, webhook):
    own_demo.settings(own_demo.folder.settings.read_text() + webhook.settings).put("fuel/bad.csv", "a,b\n1,2\n")
    result = run(own_demo)
    figures = {
        event.asset_key.path[-1]: event.materialization.metadata for event in result.get_asset_materialization_events()
    }
    assert figures["vehicle_years"]["dagster/row_count"].value == own_demo.value(
        "SELECT count(*) FROM facts.vehicle_years"
    )
    assert len(figures["vehicle_years"]["preview"].records) == 5
    failed = {check.check_name for check in result.get_asset_check_evaluations() if not check.passed}
    assert result.success and failed == {"freshness", "no_refused_files"}
    assert [(call["status"], len(call["problems"])) for call in webhook.calls] == [("partial", 1)]


@pytest.mark.slow
def test_the_run_list_names_what_a_run_refused(fleet):
    instance = dg.DagsterInstance.ephemeral()

    def tags_of_a_run(**options):
        return instance.get_run_by_id(run(fleet, "audit.files", instance=instance, **options).run_id).tags

    assert tags_of_a_run() == {}
    fleet.put("fuel/bad.csv", "a,b\n1,2\n").put("fuel/worse.csv", "c,d\n1,2\n")
    tags = tags_of_a_run()
    assert tags == {"fleetlife/refused": "⚠️ fuel/bad.csv and 1 more"}
    shutil.rmtree(fleet.folder.inbox / "fuel")
    assert tags_of_a_run(tags=tags) == {"fleetlife/refused": "nothing"}  # As when the UI executes it again.


@pytest.mark.slow
def test_one_asset_runs_alone_but_stale_ones_are_not_published(own_demo):
    result = run(own_demo, "results.ranking")
    assert [event.asset_key.path for event in result.get_asset_materialization_events()] == [["results", "ranking"]]
    assert run(own_demo, "warehouse", "reports").success
    own_demo.settings(own_demo.folder.settings.read_text().replace("0.05", "0.09"))
    assert run(own_demo, "results.ranking").success
    assert not run(own_demo, "warehouse").success


@pytest.mark.parametrize("check", ["money_is_conserved", "pandera"])
@pytest.mark.slow
def test_a_failed_blocking_check_stops_publication(own_demo, monkeypatch, webhook, check):
    sums, trends = periods.periods, oil._trends
    if check == "pandera":
        monkeypatch.setattr(oil, "_trends", lambda *inputs: trends(*inputs).with_columns(upper_bound=float("inf")))
    else:

        def losing_a_cent(*inputs):
            found = sums(*inputs)
            return found | {
                facts.VEHICLE_YEARS: found[facts.VEHICLE_YEARS].with_columns(
                    pl.col("fuel_cost") - 0.01 * (pl.int_range(pl.len()) == 1)
                )
            }

        monkeypatch.setattr(periods, "periods", losing_a_cent)
    before = own_demo.settings(own_demo.folder.settings.read_text() + webhook.settings).folder.warehouse.read_bytes()
    with pytest.raises(FleetError, match=f"failed its check {check}"):
        run_job(own_demo.folder, None, force=True)
    assert not run(own_demo, "warehouse").success
    assert own_demo.folder.warehouse.read_bytes() == before
    assert webhook.statuses == ["failed", "failed"] and check in webhook.calls[0]["text"]


def test_the_sensor_waits_until_a_file_has_stopped_growing(fleet):
    sensor, context = inbox_sensor(JOB, [fleet.folder], is_on=True), dg.build_sensor_context()

    def fires():
        return isinstance(sensor(context), dg.RunRequest)

    assert [(fleet.put("fuel/f.csv", "x" * size), fires())[1] for size in (1, 2, 3)] == [False] * 3
    assert [fires(), fires()] == [True, False]
    fleet.put("databases/fuel/all.parquet", "an extract, which a refresh writes itself")
    assert [fires(), fires()] == [False, False]


def materialized(fleet):
    """Each table of the newest run, with its figures."""
    with open_instance(fleet.folder.private) as instance:
        events = instance.all_logs(instance.get_runs(limit=1)[0].run_id, dg.DagsterEventType.ASSET_MATERIALIZATION)
    made = (event.asset_materialization for event in events)
    return {".".join(each.asset_key.path): each.metadata for each in made}


@pytest.mark.slow
def test_a_change_of_budget_records_only_what_it_redoes(own_demo):
    own_demo.run().settings(re.sub(r"(?m)^budget = \[?", r"\g<0>1", own_demo.folder.settings.read_text()))
    refresh(own_demo.folder, None, print)
    made = materialized(own_demo)
    assert {"results.capital_plan", "warehouse"} <= made.keys()
    assert not {"facts.vehicle_years", "results.forecasts"} & made.keys()


@pytest.mark.slow
def test_a_stage_that_was_not_expected_to_be_due_is_still_redone(own_demo):
    own_demo.put("maintenance/late.csv", "vehicle_id,date,cost\nX1,2025-12-30,1000\n")
    before = own_demo.value("SELECT sum(maintenance_cost) FROM facts.vehicle_months")
    run_job(own_demo.folder, None, stages=[STAGES[0], STAGES[-1]])
    assert own_demo.value("SELECT sum(maintenance_cost) FROM facts.vehicle_months") == pytest.approx(before + 1000)


WITH_A_NAME_MOVED = """
import pathlib, sys
import dagster._core.storage.event_log.schema as schema
from dagster._core.storage.event_log import SqliteEventLogStorage
del schema.AssetCheckExecutionsTable
from pipelines.orchestration.instance import open_instance
with open_instance(pathlib.Path(sys.argv[1])) as instance:
    assert type(instance.event_log_storage) is SqliteEventLogStorage
"""


@pytest.mark.slow
def test_dagsters_own_storage_is_used_if_a_private_name_moves(fleet):
    subprocess.run([sys.executable, "-c", WITH_A_NAME_MOVED, fleet.folder.private], check=True)
