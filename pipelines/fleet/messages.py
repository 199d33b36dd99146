"""Telling whoever is watching what is going on. Users' text is never read as terminal codes."""

import re
import sys


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def progress(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)
