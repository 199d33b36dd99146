"""Whether a column's values could be those of a field."""

import polars as pl

from transforms.parsing import choices, dates, numbers, units
from transforms.parsing.cells import Refused, folded, known
from transforms.parsing.kind import Form

_SAMPLE_ROWS = 2000
_PARSED_ROWS = 200
_ANY_YEAR = 2050
"""Only whether a date can be read matters here, not its century."""


def fits(form: Form, column: pl.Series) -> bool:
    """By half of its first values. A column with none fits, except where only values can tell."""
    cells = known(column.head(_SAMPLE_ROWS)).drop_nulls().head(_PARSED_ROWS)
    if cells.is_empty() or form in ("id", "text", "choice"):
        return form not in ("product", "unit")
    return 2 * _readable(form, cells) >= len(cells)


def _readable(form: Form, cells: pl.Series) -> int:
    if form in ("day", "moment"):
        try:
            return dates.Written(cells, _ANY_YEAR, is_end=False).moments().count()
        except Refused:  # They are dates, in an order that is not settled.
            return len(cells)
    if form == "product":
        return int(folded(cells).str.contains(f"{choices.FUELS}|{choices.ELECTRICITY}").sum())
    if form == "unit":
        return int(folded(cells).str.replace_all(r"\W", "").is_in([*units.UNITS, *units.ODOMETERS]).sum())
    if form == "year":
        return dates.parse_years(cells, _ANY_YEAR).count() + int(cells.str.contains(dates.NO_DATE).sum())
    if form == "flag":
        return int(folded(cells).is_in(" ".join(choices.FLAGS.values()).split()).sum())
    if form == "money" and cells.str.contains("%", literal=True).any():
        return 0
    if (count := cells.cast(pl.Float64, strict=False).count()) == len(cells):
        return count
    return max(numbers.parse_numbers(cells, mark)[0].count() for mark in ".,")
