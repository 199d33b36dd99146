"""Finding a sheet's header, and which of its columns is which field."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cache
from itertools import pairwise

from transforms.parsing import forms, vocabulary
from transforms.parsing.cells import Refused, Sheet
from transforms.parsing.header_parts import field_by_parts
from transforms.parsing.units import UNITS
from transforms.settings import Source

HEADER_WITHIN = 60
"""Rows searched for a header: a report's titles fill less than a printed page."""
_LONGEST_HEADER = 200
_HINT_LIKENESS = 0.5
"""Loose, since a near header is only suggested."""
_LISTED_HEADERS = 30
_LISTED_CHARACTERS = 40
_YEAR = r"(?<!\d)(?:19[5-9]|20\d)\d(?!\d)"
_SHORT_FISCAL_YEAR = r"(?<![A-Za-z])[Ff][Yy] ?'?(\d\d)(?!\d)"
_MEASURES = {"hours", "days", "gallon", "gal", "imp_gal", "l", "kwh", "kg"}
_NOISE = {
    "usd",
    "eur",
    "gbp",
    "cad",
    "aud",
    "ppm",
    "pct",
    "percent",
    "cst",
    "ytd",
    "in",
    "us",
    "imp",
    "imperial",
    "uk",
}


def words(header: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", header) if not unicodedata.combining(c))
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).replace("#", " no ").replace("n°", "no ")
    return [vocabulary.ABBREVIATIONS.get(word, word) for word in re.findall(r"[^\W\d_]+|\d+", plain.casefold())]


@cache
def phrase(header: str) -> str:
    return " ".join(word for word in words(header) if word)


@cache
def key(header: str) -> str:
    """What is left of a header without its case, spacing, accents and abbreviations."""
    return "".join(words(header)) or header.strip()


@cache
def keys(header: str) -> tuple[str, ...]:
    """A header's key, then its keys without brackets, year and units."""
    bare = re.sub(r"[(\[].*?[)\]]", " ", header)
    parts = words(re.sub(rf"(?i){_SHORT_FISCAL_YEAR}|(?<![a-z])[cf]y ?(?=\d)|{_YEAR}", " ", bare))
    found = [key(header), key(bare), "".join(parts)]
    # "Sale year" is not a sale in years, nor "Model year" a model.
    while len(parts) > 1 and parts[-1] != "year" and (parts[-1] in UNITS or parts[-1] in _NOISE):
        parts.pop()
        found.append("".join(parts))
    return tuple(found)


def year_in(header: str) -> str | None:
    if found := re.search(_YEAR, header):
        return found[0]
    short = re.search(_SHORT_FISCAL_YEAR, header)
    return f"20{short[1]}" if short else None


def unit_in(header: str, allowed: set[str]) -> str | None:
    parts = words(header)
    # "imp gal" and "k Wh" are two words each.
    names = [a + b for a, b in pairwise(parts)] + parts[::-1]
    return next((UNITS[name] for name in names if UNITS.get(name) in allowed), None)


def is_book_value(header: str) -> bool:
    """The Blue Book and its like are price guides, and so give market values."""
    return re.search(vocabulary.BOOK_VALUE, re.sub(r"(blue|black|red) ?book", "", phrase(header))) is not None


def fields_of(kind: str) -> dict[str, vocabulary.Field]:
    return vocabulary.FIELDS[kind] | (vocabulary.ANALYTE_FIELDS if kind == "oil" else {})


def form_of(kind: str, field: str) -> vocabulary.Form:
    """An analyte that has no usual name is a number."""
    return fields_of(kind).get(field, vocabulary.Field("number")).form


@cache
def usual_keys(kind: str, field: str) -> tuple[str, ...]:
    return tuple(key(name) for name in [field, *fields_of(kind)[field].names.split(",")] if name.strip())


Fits = Callable[[vocabulary.Form, int], bool]
"""Whether the column at a place has values of a form."""


def _without_values(form: vocabulary.Form, place: int) -> bool:
    """Only its values can show that a "Type" is of fuel or of meters."""
    return form not in ("product", "unit")


@cache
def _all_usual_keys() -> frozenset[str]:
    return frozenset(
        name for kind in vocabulary.FIELDS for field in fields_of(kind) for name in usual_keys(kind, field)
    )


def is_usual_name(header: str) -> bool:
    return not _all_usual_keys().isdisjoint(keys(header))


def _kinds_by_parts(header: str) -> list[str]:
    """No rule cares which number a header holds, so a column of ids is looked up only once."""
    any_number = re.sub(r"\d+", "0", phrase(header))
    return [kind for kind in vocabulary.FIELDS if field_by_parts(kind, any_number)]


@cache
def _could_be_named(header: str) -> bool:
    if not any(map(str.isalpha, header)) and "#" not in header:
        return False
    return is_usual_name(header) or any(recognise(kind, [header]) for kind in _kinds_by_parts(header))


def fields_named(cells: list[str]) -> int:
    """The most fields that the cells name, for any kind of record."""
    named = [cell for cell in cells if cell and not cell[0].isdigit() and _could_be_named(cell)]
    return max(len(recognise(kind, named)) for kind in vocabulary.FIELDS) if len(named) > 1 else len(named)


def recognise(kind: str, headers: list[str], fits: Fits = _without_values) -> dict[str, list[int]]:
    """The columns that have a field's usual names or, failing that, its parts. A column serves one field."""
    found = _by_usual_names(kind, headers, fits)
    by_name = set(found)
    for place, header in enumerate(headers):
        field = field_by_parts(kind, phrase(header))
        is_taken = any(place in places for places in found.values())
        if field is None or is_taken or not _may_be(field, header):
            continue
        is_added = field in ("tax", "fees") and not re.search("total", phrase(header))
        is_free = field not in found or (is_added and "total" not in phrase(headers[found[field][0]]))
        if is_free and fits(fields_of(kind)[field].form, place):
            found.setdefault(field, []).append(place)
    if "cost" not in by_name and found.keys() & {"labor_cost", "parts_cost", "subtotal"}:
        _count_as_fee(found, headers)
    if "cost" in found:
        found = {field: places for field, places in found.items() if field not in _only_without_cost(kind)}
    return found


def _count_as_fee(found: dict[str, list[int]], headers: list[str]) -> None:
    """Beside parts and labour, a "Tyre cost" is one more part of the cost, and only a total is the whole."""
    if "cost" in found and not re.search("total|tax|vat|invoice|actual", phrase(headers[found["cost"][0]])):
        found.setdefault("fees", []).extend(found.pop("cost"))


def _only_without_cost(kind: str) -> tuple[str, ...]:
    return (*vocabulary.ADDITIONS, *(("quantity", "unit_price") if kind == "maintenance" else ()))


def _may_be(field: str, header: str) -> bool:
    is_measured = unit_in(header, _MEASURES) and not re.search("cost|price|amount|total|charge", phrase(header))
    if field.endswith("_cost") and is_measured:  # "Labor hours" are not the cost of labour.
        return False
    if field == "market_value":
        return not is_book_value(header)
    if field == "life_years":
        return not unit_in(header, {"mi", "km", "hours"})
    return not (field in vocabulary.ADDITIONS and "%" in header)


def _by_usual_names(kind: str, headers: list[str], fits: Fits) -> dict[str, list[int]]:
    places: dict[str, list[tuple[int, int]]] = {}
    for place, header in enumerate(headers):
        for looseness, name in enumerate(keys(header) if header else ()):
            places.setdefault(name, []).append((looseness, place))
    found: dict[str, list[int]] = {}
    for field, (form, _) in fields_of(kind).items():
        taken = {columns[0] for columns in found.values()}
        matches = (place for name in usual_keys(kind, field) if name in places for _, place in sorted(places[name]))
        free = [place for place in matches if place not in taken and _may_be(field, headers[place])]
        if field in vocabulary.JUDGED_BY_VALUES:
            free = [place for place in free if fits(form, place)]
        if field == "retired_date":  # "Retired" may hold yes or no.
            free = [place for place in free if fits(form, place) or not fits("flag", place)]
        if free:
            found[field] = _with_clock(field, free, headers)
    return found


def _with_clock(field: str, free: list[int], headers: list[str]) -> list[int]:
    """The best of the columns, and the time of day if that stands in a column of its own."""
    clocks = {key(name) for name in vocabulary.CLOCKS.get(field, "").split(",")} - {""}
    dates = [place for place in free if key(headers[place]) not in clocks]
    times = [place for place, header in enumerate(headers) if key(header) in clocks]
    if dates and times and "time" not in key(headers[dates[0]]):
        return [dates[0], times[0]]
    return free[:1]


@dataclass(frozen=True)
class Layout:
    row: int
    headers: list[str]
    columns: dict[str, list[int]]
    units: list[str] | None = None
    """The row under the header, if it holds nothing but units."""

    def place(self, header: str) -> int:
        """The column under a header that the settings name."""
        places = [i for i, name in enumerate(self.headers) if name == header.strip()] or [
            i for i, name in enumerate(self.headers) if name and key(name) == key(header)
        ]
        if not places:
            near = get_close_matches(header, self.headers, 1, _HINT_LIKENESS)
            hint = f'Did you mean "{near[0]}"?' if near else f"Its headers are {_listing(self.headers)}."
            raise Refused(f'it has no column "{header}". {hint} Mend columns')
        return places[0]

    def unit(self, field: str, allowed: set[str]) -> str | None:
        below = self.units[self.columns[field][0]] if self.units and field in self.columns else ""
        return unit_in(below, allowed) or unit_in(self.header(field), allowed)

    def header(self, field: str) -> str:
        return self.headers[self.columns[field][0]] if field in self.columns else ""


def _units_row(sheet: Sheet, row: int) -> list[str] | None:
    cells = [(cell or "").strip() for cell in sheet.cells.row(row)] if row < sheet.cells.height else []
    named = ["".join(words(cell)) for cell in cells if cell]
    is_bracketed = all(re.fullmatch(r"[(\[]\D+[)\]]", cell) for cell in cells if cell)
    return (
        cells
        if named and (is_bracketed or all(name in UNITS or name in _NOISE or not name for name in named))
        else None
    )


def _listing(headers: list[str]) -> str:
    named = [header for header in headers if header]
    return ", ".join(f'"{header[:_LISTED_CHARACTERS]}"' for header in named[:_LISTED_HEADERS])


def top_rows(sheet: Sheet, header_row: int | None = None) -> dict[int, list[str]]:
    """The rows that might be the header, by position."""
    places = (
        (sheet.lines == header_row).arg_true().to_list() if header_row else range(min(HEADER_WITHIN, len(sheet.lines)))
    )
    return {place: cells_of(sheet, place) for place in places}


def cells_of(sheet: Sheet, row: int) -> list[str]:
    return [(cell or "").strip()[:_LONGEST_HEADER] for cell in sheet.cells.row(row)]


def fitting(sheet: Sheet, row: int) -> Fits:
    return cache(lambda form, place: forms.fits(form, sheet.cells.to_series(place)[row + 1 :]))


def header_place(sheet: Sheet, source: Source | None) -> int | None:
    """The row that is most like a header: for the source, or for any kind of record."""
    rows = top_rows(sheet, source.header_row if source else None)
    if not rows:
        return None
    if source:
        return _header_row(rows, source)
    return max(rows, key=lambda row: (fields_named(rows[row]), sum(map(bool, rows[row]))))


def has_mapped_columns(cells: list[str], source: Source) -> bool:
    return bool(source.columns) and _mapped_keys(source) <= {key(cell) for cell in cells}


def _mapped_keys(source: Source) -> set[str]:
    return {key(header) for headers in source.columns.values() for header in headers if header}


def find_layout(sheet: Sheet, source: Source) -> Layout:
    """The first row that names the most fields. With `columns`, only those and exact field names are read."""
    rows = top_rows(sheet, source.header_row)
    if not any(map(any, rows.values())):
        raise Refused("it has no header. Export it again, or mend header_row")
    row = _header_row(rows, source)
    layout = Layout(row, rows[row], recognise(source.kind, rows[row], fitting(sheet, row)))
    if source.columns:
        layout = _as_mapped(layout, source)
    for field in source.constants:
        layout.columns.pop(field, None)
    if not {"analyte", "value"} <= layout.columns.keys():
        layout.columns.pop("analyte", None)
        layout.columns.pop("value", None)
    _require(source, layout)
    _require_no_twins(sheet, layout)
    units = _units_row(sheet, row + 1)
    return replace(layout, row=row + 1, units=units) if units else layout


def _header_row(rows: dict[int, list[str]], source: Source) -> int:
    wanted = _mapped_keys(source)

    def score(row: int) -> tuple[int, int]:
        cells = rows[row]
        if wanted:
            named = len(wanted & {key(cell) for cell in cells if cell})
        else:  # Most rows are records, which name nothing and are passed over quickly.
            names = [cell for cell in cells if cell and _could_be_named(cell)]
            named = len(recognise(source.kind, names)) if names else 0
        return named, 0 if named else sum(map(bool, cells))

    return max(rows, key=score)


def _as_mapped(layout: Layout, source: Source) -> Layout:
    named = {
        field: [layout.place(header) for header in headers] for field, headers in source.columns.items() if all(headers)
    }
    exact = {
        field: places
        for field, places in layout.columns.items()
        if (key(layout.header(field)) == key(field) or field == "currency")
        and field not in source.columns
        and not any(places[0] in used for used in named.values())
    }
    if "cost" in named:
        exact = {field: places for field, places in exact.items() if field not in _only_without_cost(source.kind)}
    return replace(layout, columns=exact | named)


def _require_no_twins(sheet: Sheet, layout: Layout) -> None:
    for field, places in layout.columns.items():
        twins = [i for i, header in enumerate(layout.headers) if header == layout.header(field) and i != places[0]]
        if any(not sheet.cells[:, i].equals(sheet.cells[:, places[0]]) for i in twins):
            raise Refused(
                f'two different columns are headed "{layout.header(field)}". Rename one, then map it in columns'
            )


def missing_fields(kind: str, fields: set[str]) -> list[str]:
    missing = [field for field in vocabulary.REQUIRED[kind] if field not in fields]
    if kind == "totals" and not ({"year", "month"} & fields or {"period_start", "period_end"} <= fields):
        missing.append("year (or period_start and period_end)")
    if kind == "oil" and not fields - vocabulary.FIELDS[kind].keys() and not {"analyte", "value"} <= fields:
        missing.append("an analyte, such as iron")
    if kind == "fuel" and not {"quantity", "energy_kwh", "cost"} & fields:
        missing.append("quantity")
    if kind == "downtime" and not {"end_time", "hours"} & fields:
        missing.append("end_time (or hours)")
    return missing


def _require(source: Source, layout: Layout) -> None:
    if missing := missing_fields(source.kind, {*layout.columns, *source.constants}):
        raise Refused(
            f"no column was recognised as {' or as '.join(missing)}, which {source.kind} records need. "
            f"Its headers are {_listing(layout.headers)}. Give columns or constants"
        )
