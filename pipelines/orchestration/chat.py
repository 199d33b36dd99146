"""A message in the shape that each chat service takes, with users' text kept from becoming a mention or a link."""

import html
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from transforms.settings.schedule import WebhookFormat

Body = dict[str, Any]

_ADDRESSES: dict[WebhookFormat, str] = {
    "slack": r"hooks\.slack(-gov)?\.com/services/",
    "teams": r"([\w.-]+\.webhook|outlook)\.office\.com/",
    "google_chat": r"chat\.googleapis\.com/",
    "discord": r"(\w+\.)?discord(app)?\.com/api/",
}
_MICROSOFT_WORKFLOW = r"[\w.-]+\.(logic\.azure|api\.powerplatform)\.com(:443)?/"
_LONGEST_LINE = 900
"""Characters. Any one line then fits in the smallest message, which is Discord's."""
_DISCORD_NO_PREVIEWS = 1 << 2
"""The flag SUPPRESS_EMBEDS."""

_BREAK = "\u200b"
"""A space of no width. The text looks the same, but no service takes it for markup."""
_MARKUP = re.compile(r"<(?=[^\s=>])|@(?=\w)|:(?=//)|\](?=\()")
"""Where these can be broken: <!channel>, <users/all>, @everyone, https://host and [words](address)."""
_FILE_ENDINGS = "csv|tsv|txt|xlsx?|ods|json|xml|html?|gz|parquet|toml|yaml|duckdb|log"
_DOT_OF_A_HOST = re.compile(rf"(?<=\w)\.(?=[^\W\d]{{2}})(?!({_FILE_ENDINGS})\b)", re.IGNORECASE)
"""Some services link a bare example.com. A file's name is left whole, so that it can be copied."""


@dataclass(frozen=True)
class Message:
    heading: str
    lines: Sequence[str]
    """The most important first, since a chat service may have no room for the last."""
    fields: Mapping[str, Any]
    """The same for a program to read."""


def format_of(address: str) -> WebhookFormat | None:
    """The chat service that an address belongs to, if its host shows that."""
    return next((name for name, pattern in _ADDRESSES.items() if _is_at(pattern, address)), None)


def _is_at(pattern: str, address: str) -> bool:
    return re.match(f"https://{pattern}", address, re.IGNORECASE) is not None


def request_for(message: Message, address: str, chosen: WebhookFormat | None) -> tuple[str, Body]:
    """The address to call, and the body to send."""
    if chosen is None and _is_at(_MICROSOFT_WORKFLOW, address):
        # It may post cards to Teams, or be someone's own flow that reads the fields. It accepts either in silence.
        return address, _plain(message) | _fitted(message, _SERVICES["teams"])
    name = chosen or format_of(address) or "json"
    if name == "json":
        return address, _plain(message)
    service = _SERVICES[name]
    return service.address(address), _fitted(message, service)


def _without_markup(text: str) -> str:
    return _MARKUP.sub(rf"\g<0>{_BREAK}", text)


def _inert(line: str) -> str:
    short = line if len(line) <= _LONGEST_LINE else f"{line[:_LONGEST_LINE]}…"
    return _DOT_OF_A_HOST.sub(f".{_BREAK}", _without_markup(short))


def _plain(message: Message) -> Body:
    """Chat tools that have no shape of their own here show `text`."""
    return {**message.fields, "text": _without_markup("\n".join([message.heading, *message.lines]))}


def _slack(heading: str, lines: Sequence[str]) -> Body:
    text = html.escape("\n".join([heading, *lines]), quote=False)
    return {"text": text, "mrkdwn": False, "unfurl_links": False, "unfurl_media": False}


def _teams(heading: str, lines: Sequence[str]) -> Body:
    """An Adaptive Card. A TextRun shows its text as it is, where a TextBlock would read it as Markdown."""
    runs = [{"text": heading, "weight": "Bolder"}, *({"text": line} for line in lines)]
    card = {
        "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [{"type": "RichTextBlock", "inlines": [{"type": "TextRun", **run}]} for run in runs],
    }
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "contentUrl": None, "content": card}
    return {"type": "message", "attachments": [attachment]}


def _fenced(heading: str, lines: Sequence[str]) -> str:
    """The lines as a block of code, in which * and _ are no markup. Nothing in them can end the block."""
    heading, *lines = (text.replace("`", "'") for text in (heading, *lines))
    return "\n".join([heading, "```", *lines, "```"]) if lines else heading


def _google_chat(heading: str, lines: Sequence[str]) -> Body:
    """It refuses a body with any field that it does not know."""
    return {"text": _fenced(heading, lines)}


def _discord(heading: str, lines: Sequence[str]) -> Body:
    return {"content": _fenced(heading, lines), "allowed_mentions": {"parse": []}, "flags": _DISCORD_NO_PREVIEWS}


def _discord_address(address: str) -> str:
    """Without wait=true, Discord reports no error for a message that it drops. /slack would take another shape."""
    path, _, query = address.partition("?")
    options = [option for option in query.split("&") if option and not option.startswith("wait=")]
    return f"{path.removesuffix('/slack')}?{'&'.join([*options, 'wait=true'])}"


@dataclass(frozen=True)
class _Service:
    shape: Callable[[str, Sequence[str]], Body]
    has_room_for: Callable[[Body], bool]
    address: Callable[[str], str] = str


_SERVICES: dict[WebhookFormat, _Service] = {
    "slack": _Service(_slack, lambda body: len(body["text"]) <= 40_000),
    # Half of its 28 KB, which also counts what Teams wraps the card in.
    "teams": _Service(_teams, lambda body: len(json.dumps(body)) <= 14_000),
    "google_chat": _Service(_google_chat, lambda body: len(json.dumps(body)) <= 32_000),
    "discord": _Service(_discord, lambda body: len(body["content"]) <= 2_000, _discord_address),
}


def _fitted(message: Message, service: _Service) -> Body:
    """As many lines as the service has room for, and a count of the rest."""
    heading = _inert(message.heading)
    lines = [_inert(part) for line in message.lines for part in line.splitlines() if part.strip()]

    def with_first(count: int) -> Body:
        rest = [f"… and {len(lines) - count:,} more."] if count < len(lines) else []
        return service.shape(heading, lines[:count] + rest)

    count = 0
    while count < len(lines) and service.has_room_for(with_first(count + 1)):
        count += 1
    return with_first(count)
