"""Finding a table's header, and which field each of its names proposes."""

import re
from collections.abc import Callable
from functools import cache

from transforms.parsing.cells import Sheet
from transforms.parsing.guessing import forms
from transforms.parsing.kind import ByParts, Field, Form, RecordKind
from transforms.parsing.kinds import KINDS, OF_VEHICLES
from transforms.parsing.words import key, keys, phrase, says
from transforms.settings import Source

HEADER_WITHIN = 60
"""Rows searched for a header: a report's titles fill less than a printed page."""
_LONGEST_HEADER = 200
_MOST_WORDS = 8
"""A longer cell is a title or a remark."""

Fits = Callable[[Form, int], bool]
"""Whether the column at a place has values of a form."""


@cache
def usual_keys(kind: RecordKind, name: str) -> tuple[str, ...]:
    return tuple(key(usual) for usual in [name, *kind.fields[name].names.split(",")] if usual.strip())


@cache
def _fields_by_key(kind: RecordKind) -> dict[str, list[tuple[str, int]]]:
    """For each usual name, the fields that it may be, each with the name's place among that field's."""
    found: dict[str, list[tuple[str, int]]] = {}
    for name in kind.fields:
        for trust, usual in enumerate(usual_keys(kind, name)):
            found.setdefault(usual, []).append((name, trust))
    return found


def is_usual_name(header: str) -> bool:
    return any(name in _fields_by_key(kind) for kind in OF_VEHICLES for name in keys(header))


@cache
def _rule_for(kind: RecordKind, words: str) -> ByParts | None:
    """The first whose parts are all in a header's words."""
    if words[:1].isdigit() or words.count(" ") >= _MOST_WORDS:
        return None
    fitting = (rule for rule in kind.by_parts if all(re.search(part, words) for part in rule.parts))
    return next((rule for rule in fitting if not re.search(rule.unless, words)), None)


def _rule_of(kind: RecordKind, header: str) -> ByParts | None:
    """No rule cares which number a header holds, so a column of ids is looked up only once."""
    return _rule_for(kind, re.sub(r"\d+", "0", phrase(header)))


@cache
def could_be_named(header: str) -> bool:
    if not any(map(str.isalpha, header)) and "#" not in header:
        return False
    return is_usual_name(header) or any(recognise(kind, [header]) for kind in OF_VEHICLES if _rule_of(kind, header))


def fields_named(cells: list[str]) -> int:
    """The most fields that the cells name, for any kind of record."""
    named = [cell for cell in cells if cell and not cell[0].isdigit() and could_be_named(cell)]
    return max(len(recognise(kind, named)) for kind in OF_VEHICLES) if len(named) > 1 else len(named)


def _without_values(form: Form, place: int) -> bool:
    """Only its values can show that a "Type" is of fuel or of meters."""
    return form not in ("product", "unit")


def recognise(kind: RecordKind, headers: list[str], fits: Fits = _without_values) -> dict[str, list[int]]:
    """The columns that have a field's usual names or, failing that, its parts. A column serves one field."""
    found = _by_usual_names(kind, headers, fits)
    taken = {place for places in found.values() for place in places}
    proposed: dict[str, list[tuple[ByParts, int]]] = {}
    for place, header in enumerate(headers):
        rule = None if place in taken else _rule_of(kind, header)
        if rule and _may_be(kind.fields[rule.field], header) and fits(kind.fields[rule.field].form, place):
            proposed.setdefault(rule.field, []).append((rule, place))
    for name, proposals in proposed.items():
        whole = [place for rule, place in proposals if not rule.is_added or says(headers[place], "total")]
        if name not in found:
            found[name] = whole[:1] or [place for _, place in proposals]
        elif not whole and kind.fields[name].is_shared_name:  # "Tax" and "PST" add up.
            found[name] += [place for _, place in proposals]
    return found


def _may_be(field: Field, header: str) -> bool:
    return not says(header.replace("%", " percent "), field.unless)


def _by_usual_names(kind: RecordKind, headers: list[str], fits: Fits) -> dict[str, list[int]]:
    """Fields choose in the order of their declaration, each by its most trusted name."""
    matches: dict[str, list[tuple[int, int, int]]] = {}
    for place, header in enumerate(headers):
        for looseness, usual in enumerate(keys(header) if header else ()):
            for name, trust in _fields_by_key(kind).get(usual, ()):
                matches.setdefault(name, []).append((trust, looseness, place))
    found: dict[str, list[int]] = {}
    for name in (name for name in kind.fields if name in matches):
        field = kind.fields[name]
        taken = {places[0] for places in found.values()}
        free = [place for *_, place in sorted(matches[name]) if place not in taken and _may_be(field, headers[place])]
        if field.is_shared_name:
            free = [place for place in free if fits(field.form, place)]
        elif field.form == "day" and len(_fields_by_key(kind).get(key(headers[free[0]]) if free else "", ())) > 1:
            free = [place for place in free if fits("day", place) or not fits("flag", place)]  # "Retired" may be yes.
        if free:
            found[name] = _with_clock(field, free, headers)
    return found


def _with_clock(field: Field, free: list[int], headers: list[str]) -> list[int]:
    """The best of the columns, and the time of day if that stands in a column of its own."""
    if not field.clock_names:
        return free[:1]
    clocks = {key(name) for name in field.clock_names.split(",")}
    dates = [place for place in free if key(headers[place]) not in clocks]
    times = [place for place, header in enumerate(headers) if key(header) in clocks]
    if dates and times and "time" not in key(headers[dates[0]]):
        return [dates[0], times[0]]
    return free[:1]


def top_rows(sheet: Sheet, header_row: int | None = None) -> dict[int, list[str]]:
    """The rows that might be the header, by position."""
    if header_row:
        return {place: cells_of(sheet, place) for place in (sheet.lines == header_row).arg_true()}
    return dict(enumerate(map(_tidied, sheet.cells.head(HEADER_WITHIN).rows())))


def cells_of(sheet: Sheet, row: int) -> list[str]:
    return _tidied(sheet.cells.row(row))


def _tidied(cells: tuple[str | None, ...]) -> list[str]:
    return [(cell or "").strip()[:_LONGEST_HEADER] for cell in cells]


def fitting(sheet: Sheet, row: int) -> Fits:
    return cache(lambda form, place: forms.fits(form, sheet.cells.to_series(place)[row + 1 :]))


def has_mapped_columns(cells: list[str], source: Source) -> bool:
    return bool(source.columns) and _mapped_keys(source) <= {key(cell) for cell in cells}


def _mapped_keys(source: Source) -> set[str]:
    return {key(header) for headers in source.columns.values() for header in headers if header}


def header_place(sheet: Sheet, source: Source | None) -> int | None:
    """The first row that names the most fields: for the source, or for any kind of record."""
    rows = top_rows(sheet, source.header_row if source else None)
    if not any(map(any, rows.values())):
        return None
    if source is None:
        return max(rows, key=lambda row: (fields_named(rows[row]), sum(map(bool, rows[row]))))
    wanted = _mapped_keys(source)

    def score(row: int) -> tuple[int, int]:
        cells = [cell for cell in rows[row] if cell]
        if wanted:
            named = len(wanted.intersection(map(key, cells)))
        else:  # Most rows are records, which name nothing and are passed over quickly.
            kind = KINDS[source.kind]
            names = list(filter(could_be_named, cells)) if kind in OF_VEHICLES else cells
            named = len(recognise(kind, names)) if names else 0
        return named, 0 if named else len(cells)

    return max(rows, key=score)
