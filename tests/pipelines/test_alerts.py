"""Who is told what, and that the webhook's address stays secret."""

import os
import tomllib

import dagster as dg
import pytest

from pipelines.fleet.settings import parse_settings
from pipelines.orchestration import watching
from pipelines.orchestration.alerts import NOTIFIED, Alerts
from pipelines.orchestration.fallback import schedule_of
from pipelines.orchestration.fleet import definitions
from pipelines.orchestration.instance import QUIET
from tests.commands import run_command
from tests.pipelines.servers import TOKEN, files_holding, receiving
from tests.released.test_stored_fleet import unpacked
from warehouse import database
from warehouse.errors import UsageError
from warehouse.scrubbing import HIDDEN_ADDRESS, without_secrets

ADDRESS = f"http://127.0.0.1/{TOKEN}"


def alerts_of(fleet, said=None):
    return Alerts(fleet.folder, [].append if said is None else said.append)


def test_a_busy_receiver_is_tried_again_at_once(fleet, webhook):
    webhook.answers = [503, 429]
    alerts_of(fleet.settings(webhook.settings)).failed("run", "It broke.")
    assert len(webhook.requests) == 3
    assert [(call["run_id"], call["problems"]) for call in webhook.calls] == [("run", ["It broke."])]


@pytest.mark.parametrize("answers", [[302], [307], [404], [503, 503, 503]])
def test_an_alert_that_was_not_accepted_is_kept_and_sent_once_later(fleet, webhook, answers):
    said = []
    webhook.answers = list(answers)
    alerts = alerts_of(fleet.settings(webhook.settings), said)
    alerts.failed("run", "It broke.")
    assert webhook.requests == [("POST", f"/{TOKEN}")] * len(answers)
    assert webhook.calls == [] and f"answered {answers[0]}" in said[0] and TOKEN not in said[0]
    alerts.send_unsent()
    alerts.send_unsent()
    assert webhook.statuses == ["failed"]


def test_an_old_alert_is_given_up(fleet, webhook):
    webhook.answers = [404]
    alerts = alerts_of(fleet.settings(webhook.settings))
    alerts.failed("run", "It broke.")
    [kept] = (fleet.folder.private / "unsent").iterdir()
    os.utime(kept, (0, 0))
    alerts.send_unsent()
    assert webhook.calls == [] and not kept.exists()


def test_a_stopped_receiver_and_a_malformed_address_are_reported_without_the_address(fleet, webhook, monkeypatch):
    with receiving() as stopped:
        pass
    for address in (stopped.url, f"{webhook.url} with spaces", TOKEN):
        said = []
        monkeypatch.setenv("FLEETLIFE_WEBHOOK", address)
        alerts_of(fleet, said).failed("run", "It broke.")
        assert "not delivered" in said[-1] and TOKEN not in "".join(said)


def test_the_address_comes_from_the_environment(fleet, webhook, monkeypatch):
    said = []
    fleet.settings('[schedule]\nwebhook_env = "DEPOT_HOOK"')
    alerts_of(fleet, said).warn_of_unset_variables()
    assert "DEPOT_HOOK, which is not set" in said[0]
    monkeypatch.setenv("DEPOT_HOOK", webhook.url)
    alerts_of(fleet).failed("run", "It broke.")
    assert webhook.statuses == ["failed"]


@pytest.mark.parametrize(
    "line", [f'webhook = "hooks/{TOKEN}"', f'webhook = ["{ADDRESS}"]', f'webhook_env = "{ADDRESS}"']
)
def test_an_error_about_an_address_does_not_repeat_it(line):
    with pytest.raises(UsageError, match=r"schedule\.webhook") as error:
        parse_settings(f"[schedule]\n{line}", "fleet.toml")
    assert TOKEN not in str(error.value)


@pytest.mark.parametrize("typo", ["[plan]\nbudgte = 1", "[plan", "timezone = 'Mars'"])
def test_bad_settings_keep_the_schedule_and_fail_the_run_aloud(fleet, webhook, typo):
    loaded = definitions(fleet.settings(f'{webhook.settings}time = "03:15"\n{typo}').folder)
    assert loaded.resolve_schedule_def("nightly").cron_schedule == "15 3 * * *"
    assert run_command("refresh", fleet.root).returncode == 2
    assert run_command("serve", fleet.root).returncode == 2
    assert webhook.statuses == ["failed"] * 2 and all("fleet.toml" in call["text"] for call in webhook.calls)


def test_the_last_good_schedule_stands_in_for_one_that_cannot_be_read(fleet, webhook):
    fleet.folder.private.mkdir()
    good = schedule_of(fleet.settings(f'{webhook.settings}time = "03:15"').folder)
    assert schedule_of(fleet.settings("[schedule]\nwebhook = oops").folder) == good
    fleet.folder.settings.unlink()
    job = definitions(fleet.folder).resolve_job_def("refresh")
    assert not job.execute_in_process(QUIET, asset_selection=[dg.AssetKey("reports")], raise_on_error=False).success
    assert webhook.statuses == ["failed"] and "no fleet.toml" in webhook.calls[0]["text"]


@dg.op
def breaking():
    raise RuntimeError


@dg.job
def refresh():
    breaking()


def test_the_sensor_tells_of_each_failure_once_even_if_the_receiver_is_down_at_first(fleet, webhook):
    instance = dg.DagsterInstance.ephemeral()
    untold = refresh.execute_in_process(QUIET, instance=instance, raise_on_error=False)
    refresh.execute_in_process(QUIET, instance=instance, raise_on_error=False, tags={NOTIFIED: "true"})
    sensor = watching.failure_sensor("refresh", [fleet.settings(webhook.settings).folder])
    webhook.answers = [503] * 3
    for expected in ([], [untold.run_id], [untold.run_id]):
        sensor(dg.build_sensor_context(instance=instance))
        assert [call["run_id"] for call in webhook.calls] == expected


@pytest.mark.slow
def test_success_is_reported_even_when_nothing_changed_and_the_address_is_stored_nowhere(own_demo, webhook):
    own_demo.settings(own_demo.folder.settings.read_text() + webhook.settings)
    first = run_command("refresh", own_demo.root)
    second = run_command("refresh", own_demo.root)
    assert "Nothing has changed" not in first.stderr and "Nothing has changed" in second.stderr
    assert webhook.requests == [("POST", f"/{TOKEN}/ok")] * 2 and webhook.statuses == ["published"] * 2
    assert TOKEN not in first.stdout + first.stderr + str(own_demo.contents("audit", "_store"))
    assert files_holding(TOKEN, own_demo.root) == [".fleetlife/schedule.json", "fleet.toml"]
    assert run_command("what-if", own_demo.root, "--set", "plan.years=4").returncode == 0


@pytest.mark.parametrize(
    "text",
    [
        f'[schedule]\r\nwebhook = "{ADDRESS}"  # it\'s "ours"\r\n',
        f"schedule = {{ webhook = '{ADDRESS}', time = '03:00' }}",
        f'schedule."webhook" = """\nhttp://127.0.0.1/\\\n   {TOKEN}"""',
        f"[schedule]\nsuccess_webhook = '''{ADDRESS}'''",
        f'[schedule]\nwebhook = "http:\\u002f/127.0.0.1/{TOKEN}"',
        f'[scenarios.lean.schedule]\nwebhook = "{ADDRESS}"',
        f'[scenarios.lean]\nschedule.webhook = "{ADDRESS}"\n# Also in the wiki: {ADDRESS}',
        f'[schedule]\n# webhook = "{ADDRESS}"',
        f"# export SHOP=postgresql://reader:{TOKEN}@127.0.0.1/shop",
    ],
)
def test_an_address_is_hidden_however_it_is_written(text):
    kept = '# Prices from http://127.0.0.1/list\nname = "Depot #1 \\" it\'s"\n'
    scrubbed = without_secrets(kept + text)
    assert TOKEN not in scrubbed and HIDDEN_ADDRESS in scrubbed and scrubbed.startswith(kept)
    assert tomllib.loads(scrubbed).keys() == tomllib.loads(kept + text).keys()


def test_the_migration_leaves_no_trace_of_a_stored_address(tmp_path, monkeypatch):
    fleet = unpacked(tmp_path / "fleet")
    fleet.folder.warehouse.chmod(0o644)
    with database.open_for_writing(fleet.folder.warehouse) as con:
        con.execute("SET force_compression = 'uncompressed'")  # So that a search of the bytes can find it.
        con.execute(
            "UPDATE audit.runs SET settings = replace(settings, '[schedule]', ?)",
            [f'[schedule]\nwebhook = "{ADDRESS}"'],
        )
        # A dropped copy leaves it in free blocks too, and the table after it keeps those from being cut off.
        con.execute("CREATE TABLE copies AS SELECT settings FROM audit.runs, range(2000); CHECKPOINT")
        con.execute("CREATE TABLE last AS FROM range(200000); CHECKPOINT; DROP TABLE copies")
    before = fleet.column("SELECT settings FROM audit.runs ORDER BY finished_at")
    assert files_holding(TOKEN, fleet.root) == ["warehouse.duckdb"]

    # As for a large warehouse, which is usually published as a plain copy.
    monkeypatch.setattr("warehouse.publishing._is_worth_compacting", lambda _: False)
    assert files_holding(TOKEN, fleet.run(reports=True).root) == []
    after = fleet.column("SELECT settings FROM audit.runs ORDER BY finished_at")
    assert after[:-1] == [text.replace(ADDRESS, HIDDEN_ADDRESS) for text in before]
    assert parse_settings(after[0], "audit.runs").schedule.time == "03:15"
