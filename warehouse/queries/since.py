"""A user's query that asks for recent rows with `:since`, made ready to run."""

import re

_PARAMETER = r"(?<![:\w\\]):since(?!\w)"
_NAME = r'(?:\w+|"[^"]+"|`[^`]+`|\[[^\]]+\])'
_COLUMN = rf"{_NAME}(?:\.{_NAME})*"


def _perhaps_converted(value: str) -> str:
    """As it stands, or as in x::date, date(x) or CAST(x AS date)."""
    return rf"(?:{value}(?:\s*::\s*\w+)?|\w+\s*\(\s*{value}(?:\s+AS\s+\w+)?\s*\))"


_DATE = _perhaps_converted(_COLUMN)
_SINCE = _perhaps_converted(_PARAMETER)
_COMPARISON = rf"(?:{_DATE}\s*>=?\s*{_SINCE}|{_SINCE}\s*<=?\s*{_DATE})"
_CONDITION = re.compile(
    rf"""(?P<opening> \b(?:WHERE|HAVING|AND|OR)\s+ | \(\s* )
    (?P<alternatives> (?:{_COMPARISON}\s+OR\s+)* )
    (?P<last> {_COMPARISON} )
    (?= \s* (?: $ | [);] | -- | /\* | \b(?:AND|OR|GROUP|ORDER|LIMIT|UNION)\b ) )""",
    re.IGNORECASE | re.VERBOSE,
)
"""Only a comparison that stands alone is taken: one within a longer expression could be changed in meaning."""
_COMPARED_DATE = re.compile(rf"({_DATE})\s*>=?\s*{_SINCE}|{_SINCE}\s*<=?\s*({_DATE})", re.IGNORECASE)
_MINDS_NULL = re.compile(r"\b(NULL|coalesce|ifnull|isnull|nvl)\b", re.IGNORECASE)


def asks_for_since(query: str) -> bool:
    return re.search(_PARAMETER, query) is not None


def runnable(query: str) -> str:
    """The query with `:since` where SQLAlchemy finds it, and asking also for the rows that have no date to compare.

    >>> runnable("SELECT * FROM jobs WHERE changed >= :since::date")
    'SELECT * FROM jobs WHERE (changed >= :since ::date OR changed IS NULL)'
    """
    return re.sub(rf"{_PARAMETER}(?=::)", ":since ", _CONDITION.sub(_or_undated, query))


def _or_undated(condition: re.Match[str]) -> str:
    """Of `made >= :since OR changed >= :since`, only a row with neither date is missed."""
    compared = _COMPARED_DATE.findall(condition["alternatives"] + condition["last"])
    undated = " AND ".join(f"{before or after} IS NULL" for before, after in compared)
    return f"{condition['opening']}{condition['alternatives']}({condition['last']} OR {undated})"


def may_miss_undated_rows(query: str) -> bool:
    """Whether it uses `:since` in a way that `runnable` leaves alone, and says nothing of NULL itself."""
    return asks_for_since(_CONDITION.sub("", query)) and not _MINDS_NULL.search(query)
