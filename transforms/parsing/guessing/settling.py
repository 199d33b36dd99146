"""Settling how a plain table is read: by its source's settings, else by its names, as far as its values agree."""

import re
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from transforms.parsing.cells import Refused, Sheet, trimmed
from transforms.parsing.fields import FieldReader, Origin
from transforms.parsing.guessing import conventions, headers, marks
from transforms.parsing.guessing.layouts import Plain
from transforms.parsing.kinds import KINDS
from transforms.parsing.reading import FieldColumn, Reading
from transforms.parsing.words import day_in, is_unit_or_noise, key, words
from transforms.settings import Source


class Settled(NamedTuple):
    reader: FieldReader
    """The reading, with the rows that it is for."""
    filtered: Sheet
    """The rows that the source's filters leave out."""


def propose(table: Plain, source: Source, origin: Origin, proposed: dict[str, list[str]] | None = None) -> Reading:
    """What the settings and the names say. With `columns`, only those and exact field names are read.

    `init` has `proposed` headers for the fields, in place of their usual names.
    """
    if table.header is None:
        raise Refused("it has no header. Export it again, or mend header_row")
    kind = KINDS[source.kind]
    reading = Reading(kind, source, table.names, {}, guesses=table.sheet.guesses)
    try:
        reading = replace(reading, columns=_columns(table, reading, proposed))
        reading = _with_own_date(reading.without(*source.constants), origin)
        _require_fields(reading)
        _require_no_twins(table.sheet, reading)
    except Refused as refusal:
        raise Refused(refusal, refusal.about, table.names) from None
    return reading


def settle(table: Plain, reading: Reading, origin: Origin) -> Settled:
    """Set what was proposed against the values."""
    unit_row = _unit_row(table)
    body = table.body(skipping=unit_row is not None)
    reading, wanted, filtered = _filtered(reading, body)
    reader = FieldReader(reading, wanted, origin)
    reader = reader.under(conventions.with_date_orders(reader))
    reader = reader.under(conventions.with_conventions(reader, unit_row))
    reader = reader.under(marks.with_marks(reader))
    for evidence in reading.kind.evidence:
        reader = reader.under(evidence(reader))
        reader = reader.under(conventions.with_conventions(reader, unit_row))  # It may have taken up a column.
    return Settled(reader.under(conventions.with_decimal_setting(reader)), filtered)


def _columns(table: Plain, reading: Reading, proposed: dict[str, list[str]] | None) -> dict[str, FieldColumn]:
    if proposed is not None:
        return {name: FieldColumn(tuple(map(table.names.index, names)), "name") for name, names in proposed.items()}
    source = reading.source
    ignored = set(map(key, source.ignored_columns))
    names = ["" if key(name) in ignored else name for name in table.names]
    recognised = headers.recognise(reading.kind, names, table.fits)
    by_name = {name: FieldColumn(tuple(places), "name") for name, places in recognised.items()}
    if not source.columns:
        return by_name
    mapped = {
        name: FieldColumn(tuple(map(reading.place, names)), "setting")
        for name, names in source.columns.items()
        if all(names)
    }
    used = {place for column in mapped.values() for place in column.places}
    exact = {
        name: column
        for name, column in by_name.items()
        if (key(names[column.places[0]]) == key(name) or name == "currency")
        and name not in source.columns
        and column.places[0] not in used
    }
    return exact | mapped


def _with_own_date(reading: Reading, origin: Origin) -> Reading:
    if not reading.source.is_dated_by_file or "date" in reading.fields:
        return reading
    named = next(filter(None, map(day_in, reversed(origin.label.split("/")))), origin.file_date)
    return reading.with_constant("date", min(named, origin.file_date))


def _require_fields(reading: Reading) -> None:
    unmet = reading.kind.unmet(set(reading.fields))
    if not unmet:
        return
    lines = " and ".join(f'columns.{need.field} = "ITS HEADER"' for need in unmet)
    if reading.kind.has_groups and unmet[0].field == "vehicle_id":
        lines += ' (or vehicle_from = "file", if it is all of one vehicle)'
    others = "" if reading.source.columns else ", with a line for each other column that you want,"
    raise Refused(
        f"no column was recognised as {' or as '.join(map(str, unmet))}, which {reading.kind.name} records need. "
        f"Its headers are {reading.listed_headers}. Write {lines}{others}"
    )


def _require_no_twins(sheet: Sheet, reading: Reading) -> None:
    for name, column in reading.columns.items():
        place = column.places[0]
        twins = [other for other, header in enumerate(reading.headers) if header == reading.header(name)]
        if any(not sheet.cells[:, other].equals(sheet.cells[:, place]) for other in twins if other != place):
            raise Refused(f'two different columns are headed "{reading.header(name)}". Rename one in the export')


def _unit_row(table: Plain) -> list[str] | None:
    """The row under the header, if it holds nothing but units."""
    below = (table.header or 0) + 1
    cells = headers.cells_of(table.sheet, below) if below < table.sheet.cells.height else []
    named = ["".join(words(cell)) for cell in cells if cell]
    is_bracketed = all(re.fullmatch(r"[(\[]\D+[)\]]", cell) for cell in cells if cell)
    return cells if named and (is_bracketed or all(is_unit_or_noise(name) or not name for name in named)) else None


def _filtered(reading: Reading, body: Sheet) -> tuple[Reading, Sheet, Sheet]:
    """The rows that pass the source's filters, and the others."""
    source = reading.source
    if not source.where and not source.where_not:
        return reading, body, body.rows(0, 0)
    is_wanted = pl.repeat(True, body.cells.height, eager=True)
    for filters, is_listed in ((source.where, True), (source.where_not, False)):
        for header, listed in filters.items():
            place = reading.place(header)
            cells = body.cells.to_series(place)
            values = [value.strip().lower() for value in listed]
            passes = trimmed(cells).str.to_lowercase().fill_null("").is_in(values) == is_listed
            is_wanted &= passes
            if reading.kind.has_statuses:
                reading = replace(
                    reading, marks=(*reading.marks, *marks.of_filter(header, place, cells.filter(~passes)))
                )
    return reading, body.where(is_wanted), body.where(~is_wanted)
