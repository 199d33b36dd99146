"""Telling someone that a refresh failed or refused a file."""

import json
import urllib.request
from collections.abc import Callable
from http.client import HTTPException


def notify(url: str, fleet: str, status: str, run_id: str, problems: list[str], say: Callable[[str], None]) -> None:
    """`text` is for chat tools. A webhook that fails is reported, and never fails the refresh."""
    what = "failed" if status == "failed" else "published, but refused a file"
    body = {
        "fleet": fleet,
        "status": status,
        "run_id": run_id,
        "problems": problems,
        "text": "\n".join([f"fleetlife: {fleet} {what}.", *problems]),
    }
    request = urllib.request.Request(url, json.dumps(body).encode(), {"Content-Type": "application/json"})
    try:
        urllib.request.urlopen(request, timeout=10).close()
    except (OSError, HTTPException, ValueError) as error:
        say(f"The webhook could not be called: {error}")
