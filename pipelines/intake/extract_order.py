"""What a refresh and the process that reads a database say to each other."""

import re
from dataclasses import dataclass
from urllib.parse import unquote, unquote_plus

RESULT = "result.parquet"
ERROR = "error.txt"
QUERY_KEY = "fleetlife_query"
"""In an extract's metadata: a digest of the query that made it."""
TIMED_OUT = 124
"""The exit status when the time limit has passed."""
HIDDEN = "***"
_PASSWORD = re.compile(r"[^:/]*:(.+)@")
_SECRET_OPTION = re.compile(r"(?:pass|pwd|secret|token|key|sig|credential)\w*=(?:\{([^}]+)\}|([^&;]+))", re.IGNORECASE)
_BETWEEN_PIECES = re.compile(r"""[\s:/@?&=;,'"{}\[\]]+""")
_NO_WORD = re.compile(r"(?=.*[\d.]).{8,}|.{20,}")
"""A piece of a URL that no sentence holds by chance, such as a token or a full host name."""
_NAMED_AS_PART = r"""\b(?:(?:user|role|host|server at|server on|database)(?: name)?:? ["']|(?:user|host|dbname)=)"""
"""How drivers introduce a part of the URL, as in: for user "reader"."""


@dataclass(frozen=True)
class Order:
    url_env: str
    query: str
    query_digest: str
    since: str | None
    """YYYY-MM-DD. None if the query does not ask for it."""
    timeout_seconds: float
    folder: str
    """An empty folder to write in."""


def without_url(message: str, url: str) -> str:
    """Hide the URL, its secrets, and its other pieces where the message means them.

    A database called fleet does not hide that word in: relation "fleet" does not exist.
    """
    address = url.strip().partition("://")[2] or url.strip()
    spellings = {address, unquote(address), unquote_plus(address)}
    pieces = {piece for spelling in spellings for piece in _BETWEEN_PIECES.split(spelling) if piece}
    for secret in sorted({url.strip(), *spellings, *_secrets(spellings)}, key=len, reverse=True):
        message = re.sub(_whole(secret), HIDDEN, message)
    # After a bare @ in the password, a driver takes the rest of it for the host or the database, and may name it so.
    is_misread = (password := _PASSWORD.match(address)) is not None and "@" in password[1]
    for piece in sorted(pieces, key=len, reverse=True):
        before = "" if is_misread or _NO_WORD.fullmatch(piece) else _NAMED_AS_PART
        message = re.sub(f"({before}){_whole(piece)}", rf"\1{HIDDEN}", message, flags=re.IGNORECASE)
    return message


def _secrets(spellings: set[str]) -> set[str]:
    passwords = {found[1] for spelling in spellings if (found := _PASSWORD.match(spelling))}
    options = {braced or bare for spelling in spellings for braced, bare in _SECRET_OPTION.findall(spelling)}
    return passwords | options


def _whole(text: str) -> str:
    """A pattern for the text, except where it is only some letters of a longer word."""
    start = r"(?<![^\W\d_])" if text[:1].isalpha() else ""
    end = r"(?![^\W\d_])" if text[-1:].isalpha() else ""
    return f"{start}{re.escape(text)}{end}"
