import shutil
import subprocess
from contextlib import ExitStack, suppress
from importlib.util import find_spec

import dagster as dg
import psutil
import pytest
import sqlalchemy

from pipelines.demo.writing import write_demo
from pipelines.fleet.fleets import BROKER_VARIABLE, Fleets
from pipelines.fleet.folder import Folder
from pipelines.orchestration import cluster, many, watching
from pipelines.orchestration.instance import QUIET, open_instance
from tests.pipelines import servers
from tests.pipelines.servers import PASSWORD, files_holding, kill_family, started
from tests.support import COMMAND, ROOT, Fleet, free_port, wait_until
from warehouse.errors import FleetError
from warehouse.rollup import Member

POSTGRES_STORAGE = """
storage:
  postgres:
    postgres_url:
      env: DAGSTER_POSTGRES_URL
"""


def simulated(root, *names):
    for seed, name in enumerate(names):
        write_demo(Folder(root / name), 15 + seed, 2, seed)
    return [Fleet(root / name) for name in names]


def refresh_of(fleet, parent):
    """The process under `parent` that is refreshing this fleet, if there is one."""
    for child in psutil.Process(parent.pid).children(recursive=True):
        with suppress(psutil.Error):
            if child.cmdline()[3:6] == ["pipelines", "refresh", str(fleet.root)]:
                return child
    return None


@pytest.mark.slow
def test_bad_settings_and_a_crash_are_each_told_once_and_leave_the_others_published(tmp_path, webhook):
    north, broken, crashing = simulated(tmp_path, "north", "broken", "crashing")
    broken.settings("[plan]\nbudgte = 1" + webhook.settings)
    crashing.settings(webhook.settings)
    with started(*COMMAND, "refresh", broken.root, crashing.root, north.root, stderr=subprocess.PIPE, text=True) as run:
        wait_until(lambda: refresh_of(crashing, run), 120, 0.05).kill()
        assert "Traceback" not in run.communicate()[1] and run.returncode == 1
    assert [(call["fleet"], call["status"]) for call in webhook.calls] == [("broken", "failed"), ("crashing", "failed")]
    assert "budget" in webhook.calls[0]["text"] and "killed by signal 9" in webhook.calls[1]["text"]
    rollup = Fleet(tmp_path / "rollup")
    assert rollup.rows("SELECT fleet, status, vehicles, problem LIKE '%budget%' FROM rollup.fleets") == [
        ("broken", "failed", None, True),
        ("crashing", "failed", None, False),
        ("north", "published", 15, None),
    ]
    assert rollup.rows("SELECT * EXCLUDE (fleet, currency) FROM rollup.ranking") == north.rows("FROM results.ranking")


def test_served_fleets_are_steps_of_one_scheduled_job(tmp_path):
    loaded = many.definitions(Fleets.of([fleet.root for fleet in simulated(tmp_path, "a", "b c")], None, None))
    dg.Definitions.validate_loadable(loaded)
    assert {node.name for node in loaded.resolve_job_def(many.JOB).nodes} == {
        "fleet_1_a",
        "fleet_2_b_c",
        "roll_up",
    }
    assert loaded.resolve_schedule_def("nightly").job_name == many.JOB


@pytest.mark.slow
def test_the_run_list_names_a_fleet_that_refused_something(demo, tmp_path, monkeypatch):
    monkeypatch.setattr(
        many, "_refresh_apart", lambda name, folder, *_: Member(name, folder.warehouse, "partial", None)
    )
    fleets = Fleets.of([demo.root], tmp_path, None)
    instance = dg.DagsterInstance.ephemeral()
    result = many.job_of(fleets).execute_in_process(QUIET, instance=instance)
    assert instance.get_run_by_id(result.run_id).tags["fleetlife/refused"] == "⚠️ demo"


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("dagster_celery"), reason="needs the extra 'cluster'")
def test_a_broker_that_cannot_be_reached_is_named_without_its_password(fleet, tmp_path, monkeypatch, webhook):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0)
    monkeypatch.setenv(BROKER_VARIABLE, "")  # So that the run's own value is taken away again.
    with servers.closed_port() as port:
        fleets = Fleets.of([fleet.settings(webhook.settings).root], None, f"redis://:{PASSWORD}@127.0.0.1:{port}/0")
        with pytest.raises(FleetError, match=f"published: The broker at 127.0.0.1:{port}/0 could not be reached"):
            many.refresh_many(fleets, None, False, print)
    with open_instance(fleets.home.private) as instance:  # What the service would tell of the same run.
        assert watching._why_it_failed(instance, instance.get_runs()[0]).startswith("The broker at")
    assert "Connection refused" in webhook.calls[0]["text"] and PASSWORD not in str(webhook.calls)
    assert files_holding(PASSWORD, tmp_path) == []


@servers.needs_postgres
@pytest.mark.skipif(
    not (shutil.which("redis-server") and find_spec("dagster_celery") and find_spec("dagster_postgres")),
    reason="needs redis-server and the extra 'cluster'",
)
@pytest.mark.parametrize(
    "command", [pytest.param("refresh", marks=pytest.mark.slow), pytest.param("serve", marks=pytest.mark.long)]
)
def test_a_killed_workers_fleet_is_taken_up_by_the_other(tmp_path, monkeypatch, command):
    fleets = simulated(tmp_path, "a", "b")
    roots = [fleet.root for fleet in fleets]
    local = [
        fleet.copy_to(tmp_path / f"local-{fleet.root.name}").run().contents("facts", "results") for fleet in fleets
    ]
    rollup = tmp_path / "rollup"
    rollup.mkdir()
    (rollup / "dagster.yaml").write_text((ROOT / "dagster.yaml").read_text() + POSTGRES_STORAGE)
    port = free_port()
    broker = ["--broker", f"redis://:{PASSWORD}@127.0.0.1:{port}/0"]
    with ExitStack() as stack:
        storage = stack.enter_context(servers.postgres())
        monkeypatch.setenv("DAGSTER_POSTGRES_URL", storage.replace("postgresql:", "postgresql+psycopg:"))
        with pytest.raises(FleetError, match=r"starts with postgresql\+psycopg2"):
            open_instance(Folder(rollup).private)
        monkeypatch.setenv("DAGSTER_POSTGRES_URL", storage.replace("postgresql:", "postgresql+psycopg2:"))
        redis = ["--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", tmp_path, "--requirepass", PASSWORD]
        stack.enter_context(started("redis-server", *redis))
        workers = [stack.enter_context(started(*COMMAND, "worker", *broker, "--retake-after", 20)) for _ in range(2)]

        def kill_a_busy_worker():
            [busy, *_] = wait_until(lambda: [worker for worker in workers if refresh_of(fleets[0], worker)], 180, 0.1)
            wait_until(fleets[0].folder.working.exists, 120, 0.05)
            kill_family(busy.pid)
            assert not fleets[0].folder.warehouse.exists()

        if command == "refresh":
            run = stack.enter_context(started(*COMMAND, "refresh", *roots, *broker, stderr=subprocess.PIPE, text=True))
            kill_a_busy_worker()
            said = run.communicate(timeout=300)[1]
            assert run.returncode == 0 and "SQLite" not in said, said
        else:
            with servers.served(COMMAND, *roots, options=broker) as ui:
                servers.launch(ui, many.JOB)
                kill_a_busy_worker()
                wait_until(lambda: servers.runs(ui)[0][0] in ("SUCCESS", "FAILURE"), 300, 2)

        with sqlalchemy.create_engine(storage, poolclass=sqlalchemy.NullPool).connect() as stored:
            assert stored.exec_driver_sql("SELECT status FROM runs").all() == [("SUCCESS",)]
            for query in ("SELECT run_body FROM runs", "SELECT event FROM event_logs"):
                assert PASSWORD not in str(stored.exec_driver_sql(query).all())
    assert [fleet.contents("facts", "results") for fleet in fleets] == local
    assert Fleet(rollup).column("SELECT status FROM rollup.fleets") == ["published"] * 2
    assert not list(rollup.rglob("*.db")) and files_holding(PASSWORD, tmp_path) == []
