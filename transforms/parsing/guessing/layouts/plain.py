"""A sheet taken as a plain table, and the test of whether a row of words is a header."""

from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from transforms.parsing.cells import Sheet, known
from transforms.parsing.guessing import headers
from transforms.settings import Source

VALUE = r"^\s*[-(\p{Sc}]*\d"
"""A number or a date, which no header begins with."""
_ROWS_BELOW = 5


@dataclass(frozen=True)
class Plain:
    sheet: Sheet
    source: Source | None

    @cached_property
    def header(self) -> int | None:
        """The place of its row of headers. None if it has nothing but blank rows."""
        return headers.header_place(self.sheet, self.source)

    @cached_property
    def names(self) -> list[str]:
        return [] if self.header is None else headers.cells_of(self.sheet, self.header)

    @cached_property
    def fits(self) -> headers.Fits:
        return headers.fitting(self.sheet, self.header or 0)

    def body(self, *, skipping: bool = False) -> Sheet:
        """The rows below the header, `skipping` the first if that is part of it."""
        header = (self.header or 0) + skipping
        width = None if self.sheet.widths is None else self.sheet.widths[header]
        return replace(self.sheet.rows(header + 1), header_width=width)


def words_over_values(sheet: Sheet, row: int) -> list[str]:
    """A row's words that stand over numbers or dates. A header has some. A record that lacks its figures has none."""
    below = sheet.cells[row + 1 : row + 1 + _ROWS_BELOW]
    has_values = below.select(pl.all().str.contains(VALUE).any()).row(0)
    cells = known(pl.Series(sheet.cells.row(row), dtype=pl.String))
    return [cell for cell, is_over_values in zip(cells, has_values, strict=True) if cell and is_over_values]
