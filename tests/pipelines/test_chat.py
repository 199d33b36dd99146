"""What a chat channel shows of an alert, and what its refusal says."""

import json

import pytest

from pipelines.orchestration import webhook
from pipelines.orchestration.alerts import Alerts
from pipelines.orchestration.chat import Message, request_for
from tests.pipelines.chat_services import ACTIVE, SERVICES, channel_of, google_chat, slack
from tests.pipelines.servers import TOKEN

MARKUP = (
    "inbox/my_fuel_log.csv: R&D <!channel> <@U1> <users/all> @everyone <@&12> <https://example.com|pay> "
    "[pay](https://example.com) www.example.org discord.gg/abc *** a >= b"
)
FIELDS = {"fleet", "status", "run_id", "problems", "text", "time"}


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(webhook, "RETRY_SECONDS", (0, 0))


def alerts_to(fleet, url, name=None, said=None):
    fleet.settings(f'[schedule]\nwebhook = "{url}"\n' + (f'webhook_format = "{name}"' if name else ""))
    return Alerts(fleet.folder, print if said is None else said.append)


@pytest.mark.parametrize("name", SERVICES)
def test_each_service_shows_the_alert_with_users_text_as_text(fleet, name):
    with channel_of(SERVICES[name]) as channel:
        alerts_to(fleet, channel.url, name).published("run", [MARKUP, "``` ends a block"])
    [shown] = channel.shows
    assert shown.startswith("fleetlife: fleet published, but") and MARKUP in shown and ACTIVE not in shown
    assert "my_fuel_log.csv" in str(channel.requests[0].body)  # With nothing unseen in it, so that it can be copied.
    assert shown.count("```") == 2 if name in ("google_chat", "discord") else "``` ends" in shown


@pytest.mark.parametrize("name", SERVICES)
@pytest.mark.parametrize(
    ("words", "count"), [("is bad", 3000), ("отказано 🚌 " * 9, 500), ("<@" * 5000, 30)], ids=["short", "wide", "long"]
)
def test_a_long_alert_is_cut_to_fit_and_counts_the_rest(fleet, name, words, count):
    with channel_of(SERVICES[name]) as channel:
        alerts_to(fleet, channel.url, name).published("run", [f"File {n} {words}" for n in range(count)])
    [shown] = channel.shows
    assert "File 0 " in shown and f"… and {count - shown.count('File '):,} more." in shown


def test_a_program_gets_the_problems_exactly_and_the_text_is_safe_in_a_chat_tool(fleet):
    with channel_of(slack) as channel:
        alerts_to(fleet, channel.url).failed("run", MARKUP)
    body = channel.requests[0].body
    assert body.keys() == FIELDS and body["problems"] == [MARKUP]
    assert not any(markup in body["text"] for markup in ("<!", "<@", "<users", "@everyone", "://", "]("))


@pytest.mark.parametrize(
    ("address", "keys"),
    [
        ("https://hooks.slack.com/services/T/B/x", {"text", "mrkdwn", "unfurl_links", "unfurl_media"}),
        ("https://hooks.slack.com/triggers/T/1/x", {"fleet", "text"}),
        ("https://city.webhook.office.com/webhookb2/a@b/IncomingWebhook/c", {"type", "attachments"}),
        ("https://prod-1.westus.logic.azure.com:443/workflows/x", {"type", "attachments", "fleet", "text"}),
        ("https://a.b.environment.api.powerplatform.com/powerautomate/x", {"type", "attachments", "fleet", "text"}),
        ("https://chat.googleapis.com/v1/spaces/x/messages?key=k&token=t", {"text"}),
        ("https://discord.com/api/webhooks/1/x", {"content", "allowed_mentions", "flags"}),
        ("https://example.org/discord.com/api/", {"fleet", "text"}),
    ],
)
def test_an_address_shows_its_service_unless_the_setting_says_otherwise(address, keys):
    """Nothing is sent."""
    message = Message("Heading", ["Line"], {"fleet": "depot"})
    assert request_for(message, address, None)[1].keys() == keys
    assert request_for(message, address, "json") == (address, {"fleet": "depot", "text": "Heading\nLine"})


def test_discord_is_asked_to_confirm_and_keeps_its_thread(fleet):
    with channel_of(SERVICES["discord"]) as channel:
        alerts_to(fleet, f"{channel.url}/slack?thread_id=7&wait=false", "discord").failed("run", "It broke.")
    assert channel.requests[0].path == f"/{TOKEN}?thread_id=7&wait=true"


def test_a_refusal_gives_its_reason_and_the_alert_goes_out_once_the_format_is_mended(fleet):
    said = []
    with channel_of(google_chat) as channel:
        alerts_to(fleet, channel.url, None, said).failed("run", "It broke.")
        assert "Cannot find field" in said[0] and "webhook_format" in said[0] and "\n" not in said[0]
        alerts_to(fleet, channel.url, "google_chat").send_unsent()
    assert ["It broke." in shown and "This alert is from" in shown for shown in channel.shows] == [True]


def test_an_alert_that_the_last_release_kept_is_sent(fleet):
    kept = {"fleet": "depot", "status": "failed", "run_id": "", "problems": ["It broke."]}
    kept |= {"text": "fleetlife: depot failed.\nIt broke.", "time": "2026-01-02T03:04:05+00:00"}
    (fleet.folder.private / "unsent").mkdir(parents=True)
    (fleet.folder.private / "unsent/1.json").write_text(json.dumps(kept))
    with channel_of(slack) as channel:
        alerts_to(fleet, channel.url, "slack").send_unsent()
    assert channel.shows == ["fleetlife: depot failed. This alert is from 2026-01-02 03:04 UTC.\nIt broke."]


def test_a_teams_connector_that_refuses_with_200_is_tried_again(fleet):
    said = []
    with channel_of(lambda _: (200, "Microsoft Teams endpoint returned HTTP error 429", None)) as channel:
        alerts_to(fleet, channel.url, "teams", said).failed("run", "It broke.")
    assert len(channel.requests) == 3 and "answered 429" in said[0]


def test_a_user_and_password_log_in_and_a_reply_does_not_give_them_away(fleet):
    said = []

    def repeating(request):
        return (
            401,
            f"\x1b[2JNo POST {request.path} for {request.headers['Authorization']}: open sesame{'!' * 999}",
            None,
        )

    with channel_of(repeating) as channel:
        address = channel.url.replace("//", "//Aladdin:open%20sesame@") + "/topic?sig=horse"
        alerts_to(fleet, address, None, said).failed("run", "It broke.")
    assert channel.requests[0].headers["Authorization"] == "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="  # RFC 7617's example.
    assert "401 ([2JNo POST /***?sig=*** for Basic ***: ***!" in said[0] and len(said[0]) < 400


def test_the_monitor_gets_json_whatever_the_chat_service(fleet):
    with channel_of(slack) as monitor:
        fleet.settings(f'[schedule]\nwebhook_format = "teams"\nsuccess_webhook = "{monitor.url}"')
        Alerts(fleet.folder, print).published("run", [])
    assert monitor.requests[0].body.keys() == FIELDS
