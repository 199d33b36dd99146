"""What every parser shares: the grid that a file becomes, blank cells, and refusing a file."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

DATE_LIKE = r"^\s*(\d{1,4}[-/.]\w{1,9}[-/.]\d{2,4}|\d\d? \p{L}{3,9}\.?,? \d{2,4}|\p{L}{3,9}\.? \d\d?, \d{4})"
NUMBER_LIKE = r"^\s*[-(]?\p{Sc}?\s*-?\d[\d.,' ]*\)?\s*\p{Sc}?\s*$"


class Refused(Exception):
    """The file cannot be read without guessing. The message says why, and which setting settles it."""

    def __init__(self, message: object, about: str = "", headers: list[str] | None = None) -> None:
        """`about` is the text in fleet.toml that is at fault, and `headers` are the table's, if they were found."""
        super().__init__(message)
        self.about = about
        self.headers = headers or []


@dataclass(frozen=True)
class Guess:
    """Something that was inferred from a file."""

    finding: str = ""
    message: str = ""
    """What to check, and how to overrule it. Empty where there is no doubt."""
    settings: dict[str, Any] = field(default_factory=dict)
    """What `init` writes, so that the next export is read the same way."""


@dataclass(frozen=True)
class Sheet:
    """One table of a file as text, with the header and any titles among its rows."""

    name: str
    """The sheet or archive member; empty for a plain file."""
    cells: pl.DataFrame
    lines: pl.Series
    widths: pl.Series | None = None
    """The number of fields on each line, for delimited text in which they differ."""
    is_unfinished: bool = False
    """The text stops without ending its last line."""
    holds_numbers: Callable[[int, int], bool] = lambda column, first_line: False
    """Whether a column, from a line on, was stored as numbers, whose decimal mark is beyond doubt."""
    guessed_encoding: str | None = None
    guesses: tuple[Guess, ...] = ()
    """What was inferred about its layout."""
    header_width: int | None = None
    """For rows below a header, where `widths` are known: the header's own."""

    @classmethod
    def of(cls, name: str, cells: pl.DataFrame, holds_numbers: Callable[[int, int], bool] | None = None) -> "Sheet":
        """From rows that stand on lines 1, 2, 3 and so on."""
        cells.columns = [f"c{place}" for place in range(cells.width)]
        lines = pl.int_range(1, cells.height + 1, dtype=pl.Int32, eager=True)
        return cls(name, cells.cast(pl.String), lines, holds_numbers=holds_numbers or cls.holds_numbers)

    def rows(self, start: int, stop: int | None = None) -> "Sheet":
        widths = None if self.widths is None else self.widths[start:stop]
        is_unfinished = self.is_unfinished and stop in (None, self.cells.height)
        cells = self.cells[start:stop]
        return replace(self, cells=cells, lines=self.lines[start:stop], widths=widths, is_unfinished=is_unfinished)

    def where(self, is_kept: pl.Series) -> "Sheet":
        widths = None if self.widths is None else self.widths.filter(is_kept)
        is_unfinished = self.is_unfinished and bool(is_kept.last())
        cells = self.cells.filter(is_kept)
        return replace(self, cells=cells, lines=self.lines.filter(is_kept), widths=widths, is_unfinished=is_unfinished)

    def with_guess(self, message: str, **settings: Any) -> "Sheet":
        return replace(self, guesses=(*self.guesses, Guess("guessed_layout", message, settings)))


_UNKNOWN = (
    "n/a",
    "na",
    "n.a.",
    "#n/a",
    "null",
    "none",
    "nan",
    "nat",
    "nil",
    "unknown",
    "tbd",
    "-",
    "--",
    "---",
    "\u2013",
    "\u2014",
    "?",
    "\\n",
)
_PADDING = " \t\r\n\u00a0\u200b\ufeff"


def trimmed(text: pl.Series) -> pl.Series:
    return text.str.strip_chars(_PADDING).replace("", None)


def known(text: pl.Series) -> pl.Series:
    """Without padding, and NULL for the ways that people write "no value"."""
    text = trimmed(text)
    return text.set(text.str.to_lowercase().is_in(_UNKNOWN).fill_null(False), None)


def folded(text: pl.Series) -> pl.Series:
    """Lower case with no accents, and one plain space between words."""
    return text.str.normalize("NFKD").str.replace_all(r"\p{Mn}", "").str.to_lowercase().str.replace_all(r"\s+", " ")


def on_distinct(text: pl.Series, parse: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """Parse each different value once: a million rows hold few different dates or codes."""
    values = text.drop_nulls().unique().sort()
    return spread(parse(values), values, text)


def spread(parsed: pl.Series, values: pl.Series, text: pl.Series) -> pl.Series:
    """What was parsed from the different `values` of `text`, on each of its rows."""
    if values.is_empty():
        return parsed.clear(len(text))
    return parsed.gather(text.cast(pl.Enum(values)).to_physical())
