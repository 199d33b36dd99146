"""A reading: which column of a table is which field, in which unit, what its words mark, and why."""

from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any, Literal, NamedTuple, SupportsInt

from transforms.findings import Finding, examples, finding
from transforms.parsing.cells import Guess, Refused
from transforms.parsing.kind import RecordKind
from transforms.parsing.words import key
from transforms.settings import Source

_HINT_LIKENESS = 0.5
"""Loose, since a near header is only suggested."""
_LISTED_HEADERS = 30
_LISTED_CHARACTERS = 40


@dataclass(frozen=True)
class FieldColumn:
    """How one field is read."""

    places: tuple[int, ...]
    """Several are amounts to add, or a date and its time."""
    basis: Literal["setting", "name", "values"]
    reason: str | None = None
    unit: str | None = None
    """For cells that name none, on rows that name none."""
    m_means: str = "mi"
    """A distance in "m" is in miles for some systems, and in metres for others."""
    decimal_mark: str | None = None
    date_order: str | None = None


class Mark(NamedTuple):
    """Values of one column that say something of their rows, such as that they are cancelled."""

    meaning: str
    place: int
    values: tuple[str, ...]


@dataclass(frozen=True)
class Reading:
    kind: RecordKind
    source: Source
    """With the settings that it left open filled in, as far as the file shows them."""
    headers: list[str]
    columns: dict[str, FieldColumn]
    ruled_out: dict[int, str] = field(default_factory=dict)
    """Columns whose name proposed a field and whose values said no, with why."""
    marks: tuple[Mark, ...] = ()
    has_order_lines: bool = True
    """An order may have several lines, so two equal rows of one need not be a repeat."""
    guesses: tuple[Guess, ...] = ()

    @property
    def fields(self) -> list[str]:
        return [*self.columns, *self.source.constants]

    def header(self, name: str) -> str:
        return self.headers[self.columns[name].places[0]] if name in self.columns else ""

    def place(self, header: str) -> int:
        """The column under a header that the settings name."""
        places = [i for i, name in enumerate(self.headers) if name == header.strip()] or [
            i for i, name in enumerate(self.headers) if name and key(name) == key(header)
        ]
        if not places:
            near = get_close_matches(header, self.headers, 1, _HINT_LIKENESS)
            hint = f'Did you mean "{near[0]}"?' if near else f"Its headers are {self.listed_headers}."
            raise Refused(f'it has no column "{header}". {hint} Mend that header', about=header)
        return places[0]

    @property
    def listed_headers(self) -> str:
        named = [header for header in self.headers if header]
        return ", ".join(f'"{header[:_LISTED_CHARACTERS]}"' for header in named[:_LISTED_HEADERS])

    @property
    def unused_places(self) -> list[int]:
        """Without those that the source says to ignore."""
        used = {place for column in self.columns.values() for place in column.places}
        ignored = set(map(key, self.source.ignored_columns))
        return [place for place, name in enumerate(self.headers) if place not in used and key(name) not in ignored]

    def is_proposed(self, name: str) -> bool:
        """Whether the values may overrule it. A setting is obeyed, and so is a header spelt exactly as the field."""
        return name in self.columns and self.columns[name].basis == "name" and self.header(name) != name

    def marked_by(self, meaning: str) -> str:
        """In words, which values of which columns have this meaning. Empty if none do."""
        marks = (mark for mark in self.marks if mark.meaning == meaning)
        return ", or ".join(f'"{self.headers[mark.place]}" is {examples(mark.values)}' for mark in marks)

    def with_column(self, name: str, **changes: Any) -> "Reading":
        return replace(self, columns=self.columns | {name: replace(self.columns[name], **changes)})

    def without(self, *names: str) -> "Reading":
        return replace(self, columns={name: column for name, column in self.columns.items() if name not in names})

    def with_guess(self, guess: Guess) -> "Reading":
        return replace(self, source=self.source.model_copy(update=guess.settings), guesses=(*self.guesses, guess))

    def with_constant(self, name: str, value: object) -> "Reading":
        """One that holds for this file alone, and so is no setting."""
        constants = self.source.constants | {name: str(value)}
        return replace(self, source=self.source.model_copy(update={"constants": constants}))

    def moved(self, name: str, new_name: str, reason: str) -> "Reading":
        """With a column taken for another field than its name proposed."""
        header = self.header(name)
        message = f'"{header}" is read as {new_name}: {reason}. If it is {name}, write columns.{name} = "{header}".'
        column = replace(self.columns[name], basis="values", reason=reason)
        reading = replace(self, columns=self.without(name).columns | {new_name: column})
        return reading.with_guess(Guess("read_by_values", message))

    def refuted(self, name: str, reason: str) -> "Reading":
        """Without a column whose values do not bear its name out."""
        header = self.header(name)
        message = f'"{header}" is not read as {name}: {reason}. If it is that, write columns.{name} = "{header}".'
        ruled_out = self.ruled_out | dict.fromkeys(self.columns[name].places, reason)
        return replace(self.without(name), ruled_out=ruled_out).with_guess(Guess("read_by_values", message))


@dataclass
class Notes:
    """The findings about one table."""

    label: str
    found: list[Finding] = field(default_factory=list)

    def warn(self, name: str, affected: SupportsInt | None, message: str) -> None:
        self.found.append(finding("warning", name, self.label, affected, message))

    def tell(self, name: str, affected: SupportsInt | None, message: str) -> None:
        self.found.append(finding("info", name, self.label, affected, message))
