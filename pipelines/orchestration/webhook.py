"""Calling a webhook. Its address is a secret, so no message here repeats it."""

import json
import re
import time
import urllib.request
from base64 import b64encode
from dataclasses import dataclass, field
from http import HTTPStatus
from http.client import HTTPException, InvalidURL
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import unquote_to_bytes, urlsplit

from pipelines.intake.extract_order import HIDDEN, without_url
from pipelines.orchestration.chat import Body, Message, request_for
from transforms.settings.schedule import WebhookFormat

RETRY_SECONDS = (1.0, 4.0)
"""Pauses that outlast a hiccup, without holding the fleet's lock for long."""
_TIMEOUT_SECONDS = 10
_PASSING_REFUSALS = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
_HEADERS = {"Content-Type": "application/json", "User-Agent": "fleetlife"}
"""Discord turns away Python's own User-Agent."""
_TEAMS_REFUSAL = re.compile(r"Microsoft Teams endpoint returned HTTP error (\d{3})")
"""A Teams connector answers 200 even when it refuses, and says this in its reply."""
_REPLY_BYTES = 65_536
_LONGEST_REPLY = 300
"""Characters that are shown: enough for a service's reason, and not a whole page."""
_BAD_ADDRESS = "its address is not a valid URL. Write a special character in a password as % and its code"


class Undelivered(Exception):
    def __init__(self, reason: str, *, may_pass: bool) -> None:
        super().__init__(reason)
        self.may_pass = may_pass


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Followed, a redirect turns the call into an empty GET, and a login page's 200 then passes for delivery."""

    def redirect_request(self, *arguments: Any, **options: Any) -> None:
        return None


@dataclass(frozen=True)
class Webhook:
    address: str = field(repr=False)
    format: WebhookFormat | None = None
    """None: as its address shows."""

    def send(self, message: Message) -> None:
        """One attempt. Raises `Undelivered` unless the receiver accepts the message."""
        status, reply = _post(*request_for(message, self.address, self.format))
        if refused := _TEAMS_REFUSAL.search(reply):
            status = int(refused[1])
        if status >= HTTPStatus.MULTIPLE_CHOICES:
            raise _refusal(status, _quotable(reply, self.address))

    def send_patiently(self, message: Message) -> None:
        for pause in RETRY_SECONDS:
            try:
                return self.send(message)
            except Undelivered as failure:
                if not failure.may_pass:
                    raise
            time.sleep(pause)
        return self.send(message)


def _post(address: str, body: Body) -> tuple[int, str]:
    """The answer's status and text."""
    if not address.startswith(("https://", "http://")):
        raise Undelivered("its address must start with https:// or http://", may_pass=False)
    try:
        answer = urllib.request.build_opener(_NoRedirects).open(_request(address, body), timeout=_TIMEOUT_SECONDS)
    except HTTPError as refusal:
        answer = refusal
    except (ValueError, InvalidURL):
        raise Undelivered(_BAD_ADDRESS, may_pass=False) from None
    except (OSError, HTTPException) as error:
        cause = error.reason if isinstance(error, URLError) else error
        reason = getattr(cause, "strerror", None) or type(cause).__name__
        raise Undelivered(f"it could not be reached ({reason})", may_pass=True) from None
    with answer:
        try:
            return answer.status, answer.read(_REPLY_BYTES).decode(errors="replace")
        except (OSError, HTTPException):  # The status stands, though the reply was cut short.
            return answer.status, ""


def _request(address: str, body: Body) -> urllib.request.Request:
    """urllib would take a user and password for part of the host, so they go in a header."""
    parts = urlsplit(address)
    without_login = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
    login = _login(address)
    headers = _HEADERS | ({"Authorization": f"Basic {login}"} if login else {})
    return urllib.request.Request(without_login, json.dumps(body).encode(), headers)


def _login(address: str) -> str | None:
    """The address's user and password, as HTTP's basic authentication writes them."""
    parts = urlsplit(address)
    if parts.username is None:
        return None
    return b64encode(unquote_to_bytes(f"{parts.username}:{parts.password or ''}")).decode()


def _quotable(reply: str, address: str) -> str:
    """One short line. A receiver may repeat the path or the login that it was sent."""
    path = urlsplit(address).path.strip("/")
    if path:
        reply = re.sub(rf"/{re.escape(path)}(?!\w)", f"/{HIDDEN}", reply)
    if login := _login(address):
        reply = reply.replace(login, HIDDEN)
    line = " ".join(without_url(reply, address).split())
    return "".join(filter(str.isprintable, line))[:_LONGEST_REPLY]


def _refusal(status: int, reply: str) -> Undelivered:
    if status < HTTPStatus.BAD_REQUEST:
        return Undelivered(f"it answered {status}, a redirect. Set the address that it leads to", may_pass=False)
    reason = f"it answered {status} ({reply})" if reply else f"it answered {status}"
    if status == HTTPStatus.BAD_REQUEST:
        reason += ". If it is a chat service, check schedule.webhook_format"
    return Undelivered(reason, may_pass=status >= HTTPStatus.INTERNAL_SERVER_ERROR or status in _PASSING_REFUSALS)
