"""The morning list from night to night: in the chat channel, on the page, in the workbook and over the phone."""

import pytest

from pipelines.intake import loading
from pipelines.orchestration.digest import send_digest
from tests import morning
from tests.commands import run_command
from tests.morning import FILLS, JOBS, SETTINGS, ago
from tests.pipelines.servers import TOKEN, files_holding
from tests.reports import section, sheet, text_of
from tests.support import Fleet, table

VANS = range(1, 7)
WORDS = "<b>Gearbox</b> @everyone"
ESTIMATE = ("W1", "V1", ago(0), "repair", None, WORDS, 6000, "Estimate")
ITEMS = "SELECT vehicle_id, kind, is_new, listed_date FROM results.attention"


@pytest.fixture(scope="module")
def first_night(tmp_path_factory):
    return (
        Fleet(tmp_path_factory.mktemp("morning") / "vans", f'{SETTINGS}[schedule]\ndigest_webhook_env = "SHOP_CHAT"\n')
        .put("vehicles/v.csv", morning.register(VANS))
        .put("maintenance/old.csv", table(JOBS, *morning.jobs(VANS)))
        .put("fuel/old.csv", table(FILLS, *morning.fills(VANS)))
        .put("maintenance/estimates.csv", table(JOBS, ESTIMATE))
        .run(reports=True)
    )


@pytest.fixture
def vans(first_night, tmp_path, webhook, monkeypatch):
    monkeypatch.setenv("SHOP_CHAT", webhook.url)
    monkeypatch.setattr(loading, "QUIET_SECONDS", 0)
    return first_night.copy_to(tmp_path / "vans")


def night(fleet, number):
    fleet.put(f"fuel/night{number}.csv", table(FILLS, ("V2", ago(-number), 2, 8, 90_000 + 30 * number, "Diesel #2")))
    done = run_command("refresh", fleet.root)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.slow
def test_in_three_nights_an_item_appears_stays_and_clears_with_one_message(vans, webhook):
    for path in (vans.folder.working, vans.folder.warehouse):
        path.unlink()
    assert "The morning list has 1 item, 1 new" in night(vans, 1).stdout
    assert vans.rows(ITEMS) == [("V1", "repair_or_replace", True, ago(-1))] and len(webhook.calls) == 1

    night(vans, 2)
    assert vans.rows(ITEMS) == [("V1", "repair_or_replace", False, ago(-1))]

    vans.put("maintenance/estimates.csv", table(JOBS, (*ESTIMATE[:-1], "Declined")))
    night(vans, 3)
    assert vans.rows(ITEMS) == [] and "Nothing in the records" in section(vans, "attention")

    [message] = webhook.calls
    assert [(item["vehicle_id"], item["amount"]) for item in message["items"]] == [("V1", 6000)]
    assert "(maintenance/estimates.csv, line 2)" in message["text"] and "@everyone" not in message["text"]
    assert vans.value("SELECT max(maintenance_cost) FROM facts.vehicle_years") < 6000
    assert not files_holding(TOKEN, vans.root)


def test_a_digest_that_was_refused_is_sent_by_the_next_refresh_though_nothing_changed(vans, webhook):
    vans.run(reports=True)
    said = []
    webhook.answers = [404]
    send_digest(vans.folder, said.append)
    assert webhook.calls == [] and "answered 404" in said[0] and TOKEN not in said[0]
    for _ in range(2):
        assert "Nothing has changed" in run_command("refresh", vans.root).stderr
    assert webhook.statuses == ["attention"]


def test_the_digest_takes_the_shape_of_its_chat_service(vans, webhook):
    vans.settings(vans.folder.settings.read_text() + 'webhook_format = "google_chat"\n')
    send_digest(vans.folder, print)
    [body] = webhook.calls
    assert list(body) == ["text"] and "vans has 1 new item" in body["text"]


def test_a_look_at_the_past_sends_nothing(vans, webhook):
    vans.put("maintenance/past.csv", table(JOBS, ("W0", "V1", ago(20), *ESTIMATE[3:]))).run(as_of=str(ago(10)))
    send_digest(vans.folder, print)
    assert len(vans.rows(ITEMS)) == 1 and webhook.requests == []


def test_the_page_and_the_workbook_show_it_with_users_text_as_text(first_night):
    html = section(first_night, "attention")
    assert "&lt;b&gt;Gearbox" in html and "V1 New van 6,000 Repair or replace. Estimate W1" in text_of(html)
    [row] = sheet(first_night, "Morning list").to_dicts()
    assert (row["Matter"], row["At stake (USD)"], row["Line"]) == ("Repair or replace", 6000, 2)
    assert WORDS in row["What was seen, and what to do"]


@pytest.mark.parametrize(
    ("vehicle", "amount", "words"),
    [
        ("V1", "300", "Repair it. The bill is within"),
        ("v1", "$4,000.50", "91 days away, and doing without for that long costs 4,550"),
        ("V1", "4000", "Repair it only if no spare"),
        ("V1", "9000", "Do not repair it: replace it."),
        ("V2", "9000", "Repair it. The bill is within"),
    ],
)
def test_a_quote(first_night, vehicle, amount, words):
    done = run_command("quote", first_night.root, vehicle, amount)
    assert done.returncode == 0 and words in done.stdout


def test_a_quote_gives_the_answer_of_the_list(first_night):
    _, advice = first_night.value("SELECT reason FROM results.attention").split("6,000. ")
    assert f"\n{advice}\n" in run_command("quote", first_night.root, "V1", "6000").stdout


@pytest.mark.parametrize(("vehicle", "amount"), [("V1", "6.000"), ("V1", "0"), ("V1", "nan"), ("V99", "100")])
def test_a_quote_that_is_not_understood_is_wrong_usage(first_night, vehicle, amount):
    done = run_command("quote", first_night.root, vehicle, amount)
    assert done.returncode == 2 and (amount in done.stderr or "Did you mean" in done.stderr)


def test_a_vehicle_that_is_voted_waits_only_for_its_delivery_and_one_that_retires_not_at_all(vans):
    rows = [("V2", "on_order", ago(-30)), ("V3", "retire", None)]
    vans.put("decisions/d.csv", table("vehicle_id,decision,delivery_date", *rows)).run()
    assert (
        "30 days away, and doing without for that long costs 1,500"
        in run_command("quote", vans.root, "V2", "30000").stdout
    )
    assert "ask for the least that keeps it safe" in run_command("quote", vans.root, "V2", "11000").stdout
    assert "sell it as it is" in run_command("quote", vans.root, "V3", "19900").stdout


def test_a_vehicle_of_unknown_value_gets_no_verdict(fleet):
    done = run_command("quote", fleet.put("fuel/f.csv", table(FILLS, *morning.fills([1]))).run().root, "V1", "500")
    assert done.returncode == 1 and "its value is not known" in done.stderr


def test_the_price_of_a_rebuild_that_is_decided_is_within_the_limit(vans):
    vans.settings(f"{SETTINGS}[classes.van.rebuild]\ncost = 9000\nadded_years = 6\n")
    vans.put("decisions/d.csv", table("vehicle_id,decision", ("V1", "rebuild"))).run(["results.attention"])
    assert vans.value("SELECT repair_limit FROM results.repair_limits WHERE vehicle_id = 'V1'") == 9000
    assert vans.rows(ITEMS) == []
