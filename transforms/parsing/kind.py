"""How a kind of record is declared. The declarations are in `kinds`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

import polars as pl

from warehouse.record_table import RecordTable

if TYPE_CHECKING:
    from transforms.parsing.fields import FieldReader
    from transforms.parsing.reading import Notes, Reading

Form = Literal[
    "id", "text", "product", "choice", "flag", "unit",
    "day", "moment", "year", "life",
    "money", "number", "share", "distance", "volume", "hours", "days", "economy",
]  # fmt: skip
NUMBER_FORMS = ("money", "number", "share", "distance", "volume", "hours", "days", "economy", "life")
DATE_FORMS = ("day", "moment")
NEVER = r"[^\s\S]"
"""A pattern that nothing matches."""

Evidence = Callable[["FieldReader"], "Reading"]
"""Sets a reading against the values, and returns it as they would have it."""
Step = Callable[[pl.DataFrame, "FieldReader", "Notes"], pl.DataFrame]
Review = Callable[[pl.DataFrame, "FieldReader", "Notes"], None]


class Field(NamedTuple):
    form: Form
    names: str = ""
    """What exports call it, the most trusted first, between commas."""
    unless: str = NEVER
    """A header with these words is something else."""
    is_shared_name: bool = False
    """Other columns bear its names too, as "Tax" may hold yes or no, so the values must fit."""
    clock_names: str = ""
    """What exports call a column with the time of day beside its date."""
    if_bad: Literal["quarantine", "drop", "warn", "ignore"] = "quarantine"
    """A bad value costs its row; or is dropped, with a note or a warning; or is as good as blank."""
    words: Callable[[pl.Series], pl.Series] | None = None
    """For a field with words of its own: what each cell means."""
    parse: Callable[["FieldReader", str], pl.Series] | None = None
    """For one that also needs its header, or its numbers."""
    expected: str = ""
    """What a value should be, where its form does not say."""
    may_be_planned: bool = False
    """Its two-digit years may lie in the future."""
    bare_period: Literal["start", "end"] | None = None
    """Which day a bare month or year means, if one is allowed."""
    is_large: bool = False
    """Its values are in the thousands, so that 31,250 is no decimal."""
    points: float = 1
    """How strongly it tells of its kind: more if no other kind has it, and less if most do."""


class ByParts(NamedTuple):
    """Knows a header that is no usual name by patterns that are all in its words: `InServiceCost` is a price."""

    field: str
    parts: tuple[str, ...]
    unless: str = NEVER
    is_added: bool = False
    """Several such columns add up."""


class Need(NamedTuple):
    """A file must have all the fields of one of these choices."""

    choices: tuple[str, ...]
    """Each has fields between spaces. The first field of all is the one to ask for."""

    def is_met(self, fields: set[str]) -> bool:
        return any(fields.issuperset(choice.split()) for choice in self.choices)

    @property
    def field(self) -> str:
        return self.choices[0].split()[0]

    def __str__(self) -> str:
        first, *others = (" and ".join(choice.split()) for choice in self.choices)
        return f"{first} (or {', or '.join(others)})" if others else first


def need(*choices: str) -> Need:
    return Need(choices)


class Impossible(NamedTuple):
    """What makes a row impossible, the field to blame, and why."""

    test: pl.Expr
    field: str
    reason: str


class MoneyType(NamedTuple):
    """Words by which a row says that its money is not plain wear or fuel. Patterns are for folded text."""

    name: str
    pattern: str
    unless: str = NEVER
    flag_header: str = NEVER
    """The header of a column that says so with yes or no."""
    is_in_any_column: bool = False
    needs_company: bool = False
    """The word has a second sense, so it counts only in a column that names another of these types."""


@dataclass(frozen=True, eq=False)
class RecordKind:
    table: RecordTable
    fields: dict[str, Field]
    needs: tuple[Need, ...]
    by_parts: tuple[ByParts, ...] = ()
    other_fields: Field | None = None
    """What any other name in a source's `columns` is, if one is allowed."""

    # Telling that a sheet is of this kind, and settling its reading.
    name_hint: str = NEVER
    """Words in the name of a file or sheet."""
    telling_fields: tuple[str, ...] = ()
    """For a log of events. An id and a date make no such record without one of these."""
    evidence: tuple[Evidence, ...] = ()
    has_statuses: bool = False
    """Rows may say that they are cancelled, estimates, credits or the headers of orders."""
    money_types: tuple[MoneyType, ...] = ()
    type_fields: tuple[str, ...] = ()
    """The fields in which those are named, besides any column of types."""
    has_month_columns: bool = False
    has_groups: bool = True
    """A report may name a vehicle once for many rows."""

    # From fields to records.
    derive: tuple[Step, ...] = ()
    """They may set `money_type` for a row that is left out."""
    skipped_without: tuple[str, ...] = ()
    """A row that has none of these fields, nor any of `other_fields`, holds no record."""
    impossible: tuple[Impossible, ...] = ()
    without_repeats: tuple[Step, ...] = ()
    reviews: tuple[Review, ...] = ()
    """They warn of what loaded, but may not mean what it seems to."""
    as_records: Step | None = None
    """Where a row of the file is several of the table."""

    @property
    def name(self) -> str:
        return self.table.short_name

    def field(self, name: str) -> Field:
        return self.fields.get(name) or self.other_fields or Field("text")

    def unmet(self, fields: set[str]) -> list[Need]:
        return [each for each in self.needs if not each.is_met(fields)]
