import os
import subprocess
import sys
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from pipelines.orchestration import serving
from tests.pipelines.servers import TOKEN, ask, files_holding, launch, runs, served
from tests.support import COMMAND, wait_until

pytestmark = pytest.mark.slow

KILLED_ON_ANOTHER_HOST = """
import os, socket, sys
from pipelines import cli
from pipelines.stages.runner import Runner
socket.gethostname = lambda: "a-container-that-is-gone"
Runner.update = lambda *_: os._exit(9)
cli.app(["refresh", "--force", sys.argv[1]])
"""
RANKING = """{ assetNodeOrError(assetKey: { path: ["results", "ranking"] }) { ... on AssetNode {
    dependencyKeys { path }
    assetMaterializations(limit: 1) { metadataEntries { label } }
    assetChecksOrError { ... on AssetChecks { checks { executionForLatestMaterialization { status } } } }
} } }"""


def test_the_service_outlives_a_killed_run_a_typo_and_damaged_storage(own_demo, webhook):
    killed = subprocess.run([sys.executable, "-c", KILLED_ON_ANOTHER_HOST, own_demo.root], capture_output=True)
    assert killed.returncode == 9, killed.stderr
    due = (datetime.now(UTC) + timedelta(seconds=115)).astimezone(ZoneInfo("Asia/Kolkata"))
    good = (
        own_demo.folder.settings.read_text() + webhook.settings + f'time = "{due:%H:%M}"\ntimezone = "Asia/Kolkata"\n'
    )

    # The typo is made before the daemon first reads the definitions, which saves waiting for it to read them again.
    with served(COMMAND, own_demo.settings(good).root, on_start=lambda: own_demo.settings(good + "[plan\n")) as port:
        wait_until(lambda: len(webhook.calls) == 2, 240)
        assert webhook.statuses == ["failed", "failed"]
        told = " ".join(call["text"] for call in webhook.calls)
        assert "ended without finishing" in told and "not valid TOML" in told
        assert "dagster/schedule_name" in runs(port)[1][1]

        own_demo.settings(good)
        launch(port, "refresh")
        wait_until(lambda: [status for status, _ in runs(port)] == ["FAILURE", "FAILURE", "SUCCESS"], 180, 2)
        assert webhook.statuses == ["failed", "failed", "published"]
        ranking = ask(port, RANKING)["assetNodeOrError"]
        assert ranking["dependencyKeys"]
        assert {"label": "preview"} in ranking["assetMaterializations"][0]["metadataEntries"]
        assert ranking["assetChecksOrError"]["checks"] == [
            {"executionForLatestMaterialization": {"status": "SUCCEEDED"}}
        ]
        assert files_holding(TOKEN, own_demo.root) == [".fleetlife/schedule.json", "fleet.toml"]

        history = own_demo.folder.private / "dagster/history"
        (history / "runs.db").write_bytes(b"not a database" * 1000)

        def has_started_afresh():
            with suppress(OSError, KeyError, TypeError):
                return history.with_suffix(".damaged").exists() and runs(port) == []

        wait_until(has_started_afresh, 150, 2)
    assert own_demo.value("SELECT count(*) FROM audit.runs") == 2


def test_a_restart_keeps_the_log_and_sets_a_long_one_aside(fleet, monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", lambda *_, stdout, **__: stdout.write("Dagster spoke.\n"))
    fleet.folder.private.mkdir()
    log = fleet.folder.private / "serve.log"
    log.write_text("Why it stopped.")
    serving._start(fleet.folder, 0, {})
    both = log.read_text()
    assert both.startswith("Why it stopped.\n--- Starting Dagster at 2") and both.endswith("Dagster spoke.\n")

    monkeypatch.setattr(serving, "_MOST_LOG_BYTES", len(both) - 1)
    serving._start(fleet.folder, 0, {})
    assert log.with_suffix(".log.1").read_text() == both and "Why" not in log.read_text()


def test_plain_dagster_tooling_loads_the_definitions(demo, tmp_path):
    environment = os.environ | {"FLEETLIFE_DIR": str(demo.root), "DAGSTER_HOME": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-m", "dagster", "asset", "list", "-m", "pipelines.definitions"],
        env=environment,
        capture_output=True,
        text=True,
        check=True,
    )
    assert "results/ranking" in done.stdout
