"""How each column is written: its decimal mark, the order of its dates, and its unit."""

import re
from functools import cache

import polars as pl

from transforms.parsing import currencies, numbers, units
from transforms.parsing.cells import Guess, Refused
from transforms.parsing.fields import FieldReader
from transforms.parsing.kind import DATE_FORMS, NUMBER_FORMS
from transforms.parsing.reading import Reading
from transforms.parsing.words import key, phrase, unit_in

_NUMBERS_IN_TEN = 9
"""An unmapped column is one of numbers when more than this many in ten of its cells look like them."""
_LONGEST_USUAL_LIFE_YEARS = 35
"""Hardly any fleet plans to keep its usual vehicle for longer, whereas 36 months is a common lease."""
_LEAST_METRES = 500_000
"""Most odometers are past this in metres, and few reach it in miles."""
_IN_CENTS = r"(?i)\(p\)|pence|\bcents\b|¢|\b[cp] ?/ ?(l|gal|kwh)|\bcpl\b"
_IN_METRES = r"\(m\)|(?i:(odometer|distance)[\W_]*(in.)?meters)"


def with_conventions(reader: FieldReader, unit_row: list[str] | None) -> Reading:
    """For the numbers that have none yet. `unit_row` stands under the header, and holds nothing but units."""
    of_other_columns = cache(lambda: _common_decimal_mark(reader))
    for name, column in reader.reading.columns.items():
        if reader.form(name) in (*NUMBER_FORMS, "choice") and column.decimal_mark is None:
            try:
                mark = (
                    _own_decimal_mark(reader, name) if reader.form(name) != "choice" else reader.source.decimal or "."
                )
                mark = mark or numbers.decimal_mark(
                    numbers.decimal_evidence(reader.text(name)), _likely_mark(reader, name, of_other_columns())
                )
            except Refused as refusal:
                raise Refused(f'in column "{reader.reading.header(name)}", {refusal}') from None
            reader = reader.under(reader.reading.with_column(name, decimal_mark=mark))
            reader = reader.under(_with_unit(reader, name, unit_row[column.places[0]] if unit_row else ""))
    return reader.reading


def with_decimal_setting(reader: FieldReader) -> Reading:
    """A decimal point needs no setting, since it is assumed wherever nothing speaks against it."""
    reading = reader.reading
    if reader.source.decimal or not any(column.decimal_mark == "," for column in reading.columns.values()):
        return reading
    with_points = (
        name
        for name, column in reading.columns.items()
        if column.decimal_mark == "." and reader.form(name) in NUMBER_FORMS
    )
    if any(reader.text(name).str.contains("[.,]").any() for name in with_points):
        return reading
    return reading.with_guess(Guess(settings={"decimal": ","}))


def _own_decimal_mark(reader: FieldReader, name: str) -> str | None:
    """From the column's values, the source, or a spreadsheet's own knowledge that they are numbers."""
    setting = reader.source.decimal
    if setting != "," and reader.plain_numbers(name) is not None:
        return "."
    evidence = numbers.decimal_evidence(reader.text(name))
    if not (evidence.comma or evidence.ambiguous or setting == ","):
        return "."
    is_in_doubt = not evidence.comma and (setting == "," or not evidence.mark) and len(reader.body.lines) > 0
    if is_in_doubt and reader.body.holds_numbers(reader.column(name).places[0], reader.body.lines[0]):
        return "."
    return setting or evidence.mark


def _likely_mark(reader: FieldReader, name: str, of_other_columns: str | None) -> str | None:
    """No odometer reads 47.312 and no van costs 31.250, so there the mark groups thousands."""
    ambiguous = numbers.decimal_evidence(reader.text(name)).ambiguous or ""
    field = reader.reading.kind.field(name)
    if "," not in ambiguous:  # A meter may well show three decimals.
        return "," if ambiguous and field.is_large and name != "meter" else of_other_columns
    # A trip can be 47,312 km and a bill 9,135 dinars, so for those the file's other columns speak first.
    is_likely_large = field.form in ("money", "distance") and name != "unit_price"
    has_no_mills = reader.origin.settings.fleet.currency.upper() not in currencies.WITH_MILLS
    return "." if field.is_large or (is_likely_large and has_no_mills and not of_other_columns) else of_other_columns


def _common_decimal_mark(reader: FieldReader) -> str | None:
    """The one that the table's columns of numbers agree on."""
    forms = {column.places[0]: reader.form(name) for name, column in reader.reading.columns.items()}
    marks = {
        numbers.decimal_evidence(cells).mark
        for place, cells in enumerate(reader.body.cells.iter_columns())
        if (forms[place] in NUMBER_FORMS if place in forms else _looks_like_numbers(cells))
    }
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None


def _looks_like_numbers(cells: pl.Series) -> bool:
    return 10 * cells.str.contains(r"^[-\p{Sc} ]*[\d.,]+$").sum() > _NUMBERS_IN_TEN * cells.count()


def _with_unit(reader: FieldReader, name: str, under_header: str) -> Reading:
    """From the source, or else the row of units, the header, or the size of the values."""
    reading = reader.reading
    source = reader.source
    header = reading.header(name)
    form = reader.form(name)
    if form in units.DIMENSIONS:
        allowed = set(units.factors(form, reader.origin.settings.fleet))
        settings = {"distance": source.distance_unit, "volume": source.volume_unit, "life": source.life_unit}
        stated = settings.get(form, source.duration_unit) or unit_in(under_header, allowed) or unit_in(header, allowed)
        reading = reading.with_column(name, unit=stated)
    match form:
        case "distance":
            return _with_metres(reader.under(reading), name)
        case "life" if reading.columns[name].unit is None:
            return _with_months(reader.under(reading), name)
        case "money" if re.search(_IN_CENTS, header):
            return reading.with_column(name, unit="cents")
        case "share" if _is_percent(header, *reader.numbers(name)):
            return reading.with_column(name, unit="percent")
        case "economy":
            return reading.with_column(name, unit=next((unit for unit in units.ECONOMIES if unit in key(header)), None))
    return reading


def _is_percent(header: str, values: pl.Series, written: pl.Series | None) -> bool:
    has_sign = written is not None and written.eq("%").any()
    return has_sign or "%" in header or 2 * (values > 1).sum() > values.count()


def _with_months(reader: FieldReader, name: str) -> Reading:
    values, written = reader.numbers(name)
    bare = values if written is None else values.filter(written.is_null())
    if numbers.median(bare.filter(bare > 0)) <= _LONGEST_USUAL_LIFE_YEARS:
        return reader.reading
    message = (
        f'"{reader.reading.header(name)}" names no unit and is too long for years, so it is taken as months. '
        'If it is not, set life_unit = "years".'
    )
    reading = reader.reading.with_column(name, unit="months", reason="its values are too long for years")
    return reading.with_guess(Guess("life_in_months", message, {"life_unit": "months"}))


def _with_metres(reader: FieldReader, name: str) -> Reading:
    """An "m" in the cells or in the header is settled by the size of the values."""
    reading = reader.reading
    header = reading.header(name)
    is_in_header = not reading.columns[name].unit and phrase(header).rpartition(" ")[2] in units.METRES_OR_MILES
    written = reader.written_units(name)
    if written is None and not is_in_header:
        return reading
    is_m = (reader.on_every_row(None) if written is None else written).is_in(units.METRES_OR_MILES)
    sizes = reader.numbers(name)[0].filter(is_m.fill_null(is_in_header))
    if not re.search(_IN_METRES, header) and numbers.median(sizes) <= _LEAST_METRES:
        return reading
    reading = reading.with_column(name, m_means="metres")
    if not is_in_header:
        return reading
    return reading.with_column(name, unit="metres").with_guess(Guess(settings={"distance_unit": "metres"}))


def with_date_orders(reader: FieldReader) -> Reading:
    """One date of 25/04 settles its column, and one column settles the others where they could be read either way."""
    reading = reader.reading
    if reader.source.date_format:
        return reading
    possible = {
        name: reader.written_dates(name).orders() for name in reading.columns if reader.form(name) in DATE_FORMS
    }
    shown = {orders[0] for orders in possible.values() if len(orders) == 1}
    common = reader.source.date_order or (shown.pop() if len(shown) == 1 else None)
    for name, orders in possible.items():
        order = reader.source.date_order or (common if common in orders else orders[0] if len(orders) == 1 else None)
        reading = reading.with_column(name, date_order=order)
    is_new = common and not reader.source.date_order
    return reading.with_guess(Guess(settings={"date_order": common})) if is_new else reading
