"""Which of "." and "," is a column's decimal mark: from its own values, the source, its size, or the other columns."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from transforms.parsing import currencies, numbers
from transforms.parsing.cells import Sheet
from transforms.parsing.headers import Layout, form_of
from transforms.settings import Source

_NUMBER_FORMS = ("money", "number", "share", "distance", "volume", "hours", "days")
_NUMBERS_IN_TEN = 9
"""An unmapped column is one of numbers when more than this many in ten of its cells look like them."""


def _looks_like_numbers(column: pl.Series) -> bool:
    return 10 * column.str.contains(r"^[-\p{Sc} ]*[\d.,]+$").sum() > _NUMBERS_IN_TEN * column.count()


@dataclass(frozen=True)
class DecimalMarks:
    sheet: Sheet
    layout: Layout
    body: pl.DataFrame
    source: Source
    currency: str

    @cached_property
    def _of_other_columns(self) -> str | None:
        """The decimal mark that the file's other columns of numbers agree on."""
        marks = set()
        named = {places[0]: form_of(self.source.kind, field) for field, places in self.layout.columns.items()}
        for place, column in enumerate(self.body.iter_columns()):
            is_number = named[place] in _NUMBER_FORMS if place in named else _looks_like_numbers(column)
            if is_number:
                marks.add(numbers.decimal_evidence(column).mark)
        marks.discard(None)
        return marks.pop() if len(marks) == 1 else None

    def of(self, field: str, text: pl.Series) -> str:
        if field in self.source.constants:
            return "."
        evidence = numbers.decimal_evidence(text)
        if not (evidence.comma or evidence.ambiguous or self.source.decimal == ","):
            return "."
        if not evidence.comma and (self.source.decimal == "," or not evidence.mark):
            place = self.layout.columns[field][0]
            if self.sheet.holds_numbers(place, self.sheet.lines[self.layout.row] + 1):
                return "."
        if self.source.decimal or evidence.mark:
            return self.source.decimal or numbers.decimal_mark(evidence, None)
        return numbers.decimal_mark(evidence, self._mark_by_size(field, evidence) or self._of_other_columns)

    def _mark_by_size(self, field: str, evidence: numbers.Evidence) -> str | None:
        """No odometer reads 47.312 and no van costs 31.250, so there the mark groups thousands."""
        if evidence.ambiguous is None:
            return None
        is_price_of_vehicle = form_of(self.source.kind, field) == "money" and self.source.kind in (
            "vehicles",
            "decisions",
        )
        if "," not in evidence.ambiguous:
            return "," if is_price_of_vehicle or field == "life_distance" else None
        is_large = is_price_of_vehicle or field in ("meter", "life_distance")
        # A trip can be 47,312 km and a bill 9,135 dinars, so for those the file's other columns speak first.
        is_likely_large = form_of(self.source.kind, field) in ("money", "distance") and field != "unit_price"
        has_no_mills = self.currency.upper() not in currencies.WITH_MILLS
        return "." if is_large or (is_likely_large and has_no_mills and not self._of_other_columns) else None
