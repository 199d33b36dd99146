"""What rows say of themselves in their own words: cancelled, an estimate, a credit, a total, an accident or a lease."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import polars as pl

from transforms.parsing.cells import Guess, folded, trimmed
from transforms.parsing.costs import COMPONENTS
from transforms.parsing.fields import FieldReader
from transforms.parsing.kind import MoneyType, RecordKind
from transforms.parsing.reading import Mark, Reading
from transforms.parsing.words import key, phrase, says
from warehouse.tables import audit

_STATUS_HEADER = r"status|stage|state$|phase|^(estado|statut|situacao)\b"
_MARKING_HEADER = (
    rf"{_STATUS_HEADER}|type|kind|category|class$|indicator|level$|^(dr ?cr|d ?c|debit (or )?credit)$|^(tipo|art|typ)\b"
)
_TYPE_HEADER = r"type|kind|category|class$|reason|cause|purpose|^(tipo|art|typ|item|product|expense)\b"
_OF_SOMETHING_ELSE = r"vehicle|asset|equipment|unit|card|pay|tender|account|merchant|driver|vendor|warranty|claim|meter"
"""A deleted vehicle's repairs were still paid for, and a payment by credit is no refund."""
_NOT_OF_THE_WORK = rf"{_OF_SOMETHING_ELSE}|engine|site|location|station|shop|supplier|department|division|name"
_VOID_FLAG = r"(is ?)?(void(ed)?|cancell?ed|deleted)( flag)?"
_ESTIMATE_FLAG = r"(is ?)?(estimate|quote)( flag)?"
_VOID = r"^(void|cancel|delet|declin|reject|denied|not approved|storn|annul|anulad)|\b(voided|cancell?ed)$"
_ESTIMATE = r"^(estimate|quote|quotation|pro.?forma|draft$|devis|presupuesto|orcamento|angebot|kostenvor)|estimate$"
_OPEN = (
    r"^((re.?)?open(ed)?|new|in.?(progress|process|shop|work)|work in progress|wip|on.?hold)$"
    r"|^(pending|awaiting|waiting)\b|^(ouvert|en cours|abiert[oa]|abert[oa]|offen)$"
)
_OF_PAYING = r"invoic|billing|pay|posting"
"""An open invoice is for work that is done."""
_CREDIT = r"\bcredit\b(?: (note|memo|invoice)|$)|refund|^(crn|returns?)$|parts? return|gutschrift|avoir|de credito"
_DEBIT = r"^(dr|db|debit|inv|invoice|bill)$"
_YES = r"^(true|t|yes|y|1|x)$"
_PAYMENT = r"^(cash|cheque|check|(credit|debit) card)$"
_HEADER = r"^(h|hdr|head|summary|(work order|wo|order|invoice|job)( total)?|total)$|header"
_LINE = r"^(l|d|det)$|line|detail|item"
_MOST_VALUES = 200
"""A column with more different values is free text."""
_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class _Words:
    """The different values of one column."""

    place: int
    written: pl.Series
    meant: pl.Series
    """Folded, and with the source's `values` put in where that matters."""

    def has(self, pattern: str) -> bool:
        return self.meant.str.contains(pattern).any()

    def marks(self, meaning: str, pattern: str, unless: str | None = None) -> Iterator[Mark]:
        is_match = self.meant.str.contains(pattern)
        if unless and is_match.any():
            is_match &= ~self.meant.str.contains(unless)
        if is_match.any():
            yield Mark(meaning, self.place, tuple(self.written.filter(is_match).sort()))


def with_marks(reader: FieldReader) -> Reading:
    reading = reader.reading
    if not reading.kind.has_statuses:
        return reading
    of_statuses = [mark for place in _status_places(reading) for mark in _of_status(reader, place)]
    type_places = _type_places(reader)
    of_types = [mark for place in type_places for mark in _of_type(reader, place)]
    if strange := list(_in_other_columns(reader, type_places)):
        names = [reading.headers[place] for place in [*type_places, *dict.fromkeys(mark.place for mark in strange)]]
        reading = reading.with_guess(Guess(settings={"type_columns": names}))
    return replace(reading, marks=(*reading.marks, *of_statuses, *of_types, *strange))


def of_filter(header: str, place: int, cells: pl.Series) -> Iterator[Mark]:
    """`cells` are those that a filter leaves out. A job may come to such a status in a later export."""
    if _is_marking(header) and (says(header, _STATUS_HEADER) or re.fullmatch(_VOID_FLAG, phrase(header))):
        yield Mark(audit.FILTERED, place, tuple(cells.drop_nulls().unique().sort()))


def _is_marking(header: str) -> bool:
    is_flag = re.fullmatch(f"{_VOID_FLAG}|{_ESTIMATE_FLAG}", phrase(header)) is not None
    return is_flag or (says(header, _MARKING_HEADER) and not says(header, _OF_SOMETHING_ELSE))


def _status_places(reading: Reading) -> list[int]:
    source = reading.source
    if source.status_columns is not None:
        return [reading.place(header) for header in source.status_columns]
    return [place for place in _open_places(reading) if _is_marking(reading.headers[place])]


def _open_places(reading: Reading) -> list[int]:
    """A column that `where` chooses rows by has had its say."""
    closed = {*map(key, reading.source.where), *map(key, reading.source.ignored_columns)}
    return [place for place, header in enumerate(reading.headers) if header and key(header) not in closed]


def _of_status(reader: FieldReader, place: int) -> Iterator[Mark]:
    header = reader.reading.headers[place]
    written = reader.cells(place).unique().drop_nulls()
    if len(written) > _MOST_VALUES:
        return
    words = _Words(place, written, folded(trimmed(written)))
    for meaning, flag, pattern in (("void", _VOID_FLAG, _VOID), ("estimate", _ESTIMATE_FLAG, _ESTIMATE)):
        yield from words.marks(meaning, _YES if re.fullmatch(flag, phrase(header)) else pattern)
    if "is_open" in reader.reading.kind.table.columns and says(header, _STATUS_HEADER) and not says(header, _OF_PAYING):
        yield from words.marks("open_order", _OPEN, unless=_OF_PAYING)
    yield from words.marks("credit", _credit_pattern(words, header, reader.cells(place)))
    if words.has("|".join([_LINE, *COMPONENTS.values()])):
        yield from words.marks("order_header", _HEADER)
    for component, pattern in COMPONENTS.items():
        yield from words.marks(component, f"^{pattern}$")


def _credit_pattern(words: _Words, header: str, cells: pl.Series) -> str:
    """ "CR" is a credit only beside debits. Beside "Cash", or on most rows, "Credit" says how a bill was paid."""
    if key(header) in ("dc", "drcr", "debitcredit", "debitorcredit"):
        return r"^(c|cr|credit)$"
    bare = words.written.filter(words.meant == "credit")
    if words.has(_PAYMENT) or (len(bare) and 2 * cells.is_in(bare.implode()).sum() > len(cells)):
        return "credit (note|memo)|refund"
    return f"{_CREDIT}|^cr$" if words.has(_DEBIT) else _CREDIT


def _type_places(reader: FieldReader) -> list[int]:
    reading = reader.reading
    if reading.source.type_columns is not None:
        return [reading.place(header) for header in reading.source.type_columns]
    of_fields = {reading.columns[name].places[0] for name in reading.kind.type_fields if name in reading.columns}

    def is_of_types(place: int) -> bool:
        header = reading.headers[place]
        is_flag = any(re.fullmatch(each.flag_header, phrase(header)) for each in reading.kind.money_types)
        return place in of_fields or is_flag or (says(header, _TYPE_HEADER) and not says(header, _NOT_OF_THE_WORK))

    return list(filter(is_of_types, _open_places(reading))) if reading.kind.money_types else []


@cache
def _any_type(kind: RecordKind) -> str:
    return "(?i)" + "|".join(f"(?:{each.pattern})" for each in kind.money_types)


def _of_type(reader: FieldReader, place: int) -> Iterator[Mark]:
    reading = reader.reading
    written = reader.cells(place).unique().drop_nulls()
    for each in reading.kind.money_types:
        if re.fullmatch(each.flag_header, phrase(reading.headers[place])):
            yield from _Words(place, written, folded(trimmed(written))).marks(
                each.name, f"{_YES}|{each.pattern}", each.unless
            )
            return
    field = next((name for name, column in reading.columns.items() if place in column.places), "")
    meant = reader.replaced(field, written).str.strip_chars()
    is_telling = meant.str.contains(_any_type(reading.kind))  # Descriptions are many, and few name any type.
    if not is_telling.any():
        return
    words = _Words(place, written.filter(is_telling), folded(meant.filter(is_telling)))
    found = {each: list(words.marks(each.name, each.pattern, each.unless)) for each in reading.kind.money_types}
    has_company = any(
        marks and each.name in audit.LEFT_OUT_MONEY and not each.needs_company for each, marks in found.items()
    )
    yield from (mark for each, marks in found.items() if has_company or not each.needs_company for mark in marks)


def _in_other_columns(reader: FieldReader, type_places: list[int]) -> Iterator[Mark]:
    """An accident may be named under any header, such as "Notes" or "Code"."""
    reading = reader.reading
    types: list[MoneyType] = [each for each in reading.kind.money_types if each.is_in_any_column]
    if reading.source.type_columns is not None or not types:
        return
    unused = {*reading.unused_places, *reader.column("system").places}
    for place in _open_places(reading):
        if place not in unused or place in type_places or says(reading.headers[place], _NOT_OF_THE_WORK):
            continue
        cells = reader.cells(place).drop_nulls()
        if cells.head(_SAMPLE_ROWS).str.contains(r"\p{L}{2}").any():
            for each in types:
                written = cells.filter(cells.str.contains(f"(?i){each.pattern}")).unique()
                yield from _Words(place, written, folded(trimmed(written))).marks(each.name, each.pattern, each.unless)
