"""The words of a header or a name, whatever its case, spacing, accents and abbreviations."""

import re
import unicodedata
from datetime import date
from functools import cache
from itertools import pairwise

from transforms.parsing.dates import MONTHS
from transforms.parsing.units import UNITS

_ABBREVIATIONS = {
    "number": "no", "num": "no", "nbr": "no", "nr": "no", "numero": "no", "dt": "date", "serv": "service",
    "svc": "service", "desc": "description", "descr": "description", "equip": "equipment", "eqp": "equipment",
    "veh": "vehicle", "amt": "amount", "qty": "quantity", "dept": "department", "labour": "labor",
    "maint": "maintenance", "odo": "odometer", "hrs": "hours", "yr": "year", "trans": "transaction",
    "txn": "transaction", "tran": "transaction", "costs": "cost", "acq": "acquisition", "purch": "purchase",
    "tot": "total", "de": "", "du": "", "of": "", "the": "",
}  # fmt: skip
YEAR = r"(?<!\d)(?:19[5-9]|20\d)\d(?!\d)"
_SHORT_FISCAL_YEAR = r"(?<![A-Za-z])[Ff][Yy] ?'?(\d\d)(?!\d)"
NUMERIC_DATE = r"(?<![A-Za-z\d])(20\d\d)([-_. ]?)(0[1-9]|1[012])(?:\2([0-3]\d))?(?!\d)"
"""A month or a day in a file's name, year first."""
_NOISE = set("usd eur gbp cad aud ppm pct percent cst ytd in us imp imperial uk".split())  # noqa: SIM905


def words(header: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", header) if not unicodedata.combining(c))
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).replace("#", " no ").replace("n°", "no ")
    return [_ABBREVIATIONS.get(word, word) for word in re.findall(r"[^\W\d_]+|\d+", plain.casefold())]


@cache
def phrase(header: str) -> str:
    return " ".join(word for word in words(header) if word)


def says(header: str, pattern: str) -> bool:
    return re.search(pattern, phrase(header)) is not None


@cache
def key(header: str) -> str:
    """What is left of a header without its case, spacing, accents and abbreviations."""
    return "".join(words(header)) or header.strip()


@cache
def keys(header: str) -> tuple[str, ...]:
    """A header's key, then its keys without brackets, year and units."""
    bare = re.sub(r"[(\[].*?[)\]]", " ", header)
    parts = words(re.sub(rf"(?i){_SHORT_FISCAL_YEAR}|(?<![a-z])[cf]y ?(?=\d)|{YEAR}", " ", bare))
    found = [key(header), key(bare), "".join(parts)]
    # "Sale year" is not a sale in years, nor "Model year" a model.
    while len(parts) > 1 and parts[-1] != "year" and is_unit_or_noise(parts[-1]):
        parts.pop()
        found.append("".join(parts))
    return tuple(found)


def is_unit_or_noise(word: str) -> bool:
    return word in UNITS or word in _NOISE


def year_in(header: str) -> str | None:
    if found := re.search(YEAR, header):
        return found[0]
    short = re.search(_SHORT_FISCAL_YEAR, header)
    return f"20{short[1]}" if short else None


def unit_in(header: str, allowed: set[str]) -> str | None:
    parts = words(header)
    # "imp gal" and "k Wh" are two words each.
    names = [a + b for a, b in pairwise(parts)] + parts[::-1]
    return next((UNITS[name] for name in names if UNITS.get(name) in allowed), None)


def day_in(name: str) -> date | None:
    """From `fleet_2025-06-30` or `Fleet June 2025`. A month stands for its 28th, which is near the end of any."""
    if found := re.search(NUMERIC_DATE, name):
        year, month, day = int(found[1]), int(found[3]), int(found[4] or 28)
    else:
        months = [MONTHS[word] for word in words(name) if word in MONTHS]
        year, month, day = int(year_in(name) or 0), months[0] if len(months) == 1 else 0, 28
    try:
        return date(year, month, day)
    except ValueError:
        return None


@cache
def series_of(name: str) -> str:
    """What the names of one report's exports share, from month to month."""
    return " ".join(word for word in words(name) if not word.isdigit() and word not in MONTHS)
