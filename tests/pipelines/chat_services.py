"""Mocks of four chat services' webhooks, written from their documentation. None was compared with the real service.

Each takes a request, and gives a status, a reply, and the text that the channel then shows, or None.
"""

import html
import json
import re
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler
from types import SimpleNamespace

from tests.pipelines.servers import webhook_at

ACTIVE = "[a mention or a link]"
"""What a mock shows in place of text that would notify someone or could be clicked."""
_URL = r"https?://\S+"
_HOST = r"\w+\.(com|org|gg)\b"


def slack(request):
    """api.slack.com: Formatting text for app surfaces; Improving error conditions for Incoming Webhooks."""
    if not request.body.get("text"):
        return 400, "invalid_payload", None
    return 200, "ok", html.unescape(re.sub(rf"<[^>]*>|{_URL}|{_HOST}", ACTIVE, request.body["text"][:40_000]))


def teams(request):
    """learn.microsoft.com: Create and send messages; the Teams connector; Adaptive Cards' TextRun.

    As a workflow does, it accepts the call before it finds that it cannot post it.
    """
    attachments = request.body.get("attachments", []) if request.body.get("type") == "message" else []
    cards = [
        part["content"] for part in attachments if part["contentType"] == "application/vnd.microsoft.card.adaptive"
    ]
    if not cards or cards[0]["type"] != "AdaptiveCard" or request.size > 28_000:
        return 202, "", None

    def shown(block):
        if block["type"] == "TextBlock":
            return re.sub(r"\[.*\]\(.*\)", ACTIVE, block["text"])
        return "".join(run["text"] for run in block["inlines"])

    return 202, "", "\n".join(map(shown, cards[0]["body"]))


def google_chat(request):
    """developers.google.com: Format messages; spaces.messages.create."""
    unknown = sorted(request.body.keys() - {"text", "cardsV2", "thread"})
    if unknown or request.size > 32_000:
        reason = f'Unknown name "{unknown[0]}": Cannot find field.' if unknown else "Too long."
        return 400, json.dumps({"error": {"code": 400, "message": reason}}, indent=2), None
    return 200, "{}", re.sub(rf"<users/\w+>|{_URL}|{_HOST}", ACTIVE, request.body["text"])


def discord(request):
    """discord.com/developers: Execute Webhook. Its gateway's refusal of urllib is reported in that site's tracker."""
    if request.headers["User-Agent"].startswith("Python-urllib"):
        return 403, "error code: 1010", None
    content = request.body.get("content", "")
    if not 0 < len(content) <= 2000:
        return 400, '{"message": "Invalid Form Body"}', None
    if request.body.get("allowed_mentions") != {"parse": []}:
        content = re.sub(r"@everyone|@here|<@&?\d+>", ACTIVE, content)
    return (200 if "wait=true" in request.path else 204), "", re.sub(rf"{_URL}|discord\.gg/\w+", ACTIVE, content)


SERVICES = {"slack": slack, "teams": teams, "google_chat": google_chat, "discord": discord}


@contextmanager
def channel_of(service):
    """Yields its `url`, the `requests` that came, and the messages that it `shows`."""
    channel = SimpleNamespace(requests=[], shows=[])

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            data = self.rfile.read(int(self.headers["Content-Length"]))
            request = SimpleNamespace(path=self.path, headers=self.headers, body=json.loads(data), size=len(data))
            channel.requests.append(request)
            status, reply, shown = service(request)
            if shown is not None:
                channel.shows.append(shown.replace("\u200b", ""))  # A space of no width cannot be seen.
            self.send_response(status)
            self.end_headers()
            self.wfile.write(reply.encode())

    with webhook_at(Handler) as channel.url:
        yield channel
