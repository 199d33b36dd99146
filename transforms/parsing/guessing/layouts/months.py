"""Totals with a column for each month."""

import re
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from transforms.parsing import dates
from transforms.parsing.cells import Refused, Sheet, known
from transforms.parsing.guessing import headers
from transforms.parsing.guessing.layouts.plain import Plain
from transforms.parsing.kinds import KINDS, totals
from transforms.parsing.words import says, words, year_in
from transforms.settings import Source

_MEASURE_HINTS = {
    "meter": r"odomet|reading",
    "Miles": r"\bmile",
    "Kilometres": r"\bkms?\b|kilomet",
    "fuel_cost": r"fuel (cost|spend|expense)",
    "maintenance_cost": r"maintenance|repair",
    "availability": r"availab",
    "distance": r"distance|usage",
}
_PERIOD_FIELDS = ("vehicle_id", "year", "month", "period_start", "period_end")
col = pl.col


class Month(NamedTuple):
    number: int
    year: int | None
    measure: str
    """The rest of the header."""


@cache
def month_in(header: str) -> Month | None:
    """From `Miles (Jan)`, `Jan-24`, `2024-01` or a date cell."""
    numeric = r"(?<!\d)(?:(?P<y>20\d\d)[-/.](?P<m>\d\d?)(?:-\d\d(?: 00:00:00)?$)?|(?P<n>\d\d?)[-/.](?P<z>20\d\d))(?!\d)"
    if found := re.search(numeric, header):
        number = int(found["m"] or found["n"])
        rest = header.replace(found[0], " ").strip(" -_()")
        return Month(number, int(found["y"] or found["z"]), rest) if 1 <= number <= 12 else None
    parts = words(header)
    names = [word for word in parts if word in dates.MONTHS]
    years = [word for word in parts if re.fullmatch(r"(20)?\d\d", word)]
    if len(names) != 1 or len(years) > 1:
        return None
    measure = " ".join(word for word in parts if word and word not in (*names, *years))
    return Month(dates.MONTHS[names[0]], 2000 + int(years[0]) % 100 if years else None, measure)


def with_a_row_a_month(table: Plain, row: int, file: str) -> Sheet | None:
    """The months become rows, under the headers `month` and what was measured."""
    sheet, source, names = table.sheet, table.source, table.names
    if source and (not KINDS[source.kind].has_month_columns or source.has_month_columns is False):
        return None
    months = _month_columns(names)
    mapped = {header for listed in (source.columns.values() if source else []) for header in listed}
    if not months or any(names[place] in mapped for place in months):
        return None
    body = sheet.cells[row + 1 :].with_columns(line=sheet.lines[row + 1 :])
    titles = " ".join([*(" ".join(headers.cells_of(sheet, above)) for above in range(row)), sheet.name, file])
    others = {place: name for place, name in enumerate(names) if name and place not in months}
    fields = {
        at[0]: field
        for field, at in headers.recognise(totals.KIND, [others.get(i, "") for i in range(len(names))]).items()
    }
    year = _year(body, fields, titles, source, is_needed=any(month.year is None for month in months.values()))

    # A figure for the whole row, such as its total, would count again in every month.
    carried = {name: col(body.columns[place]) for place, name in others.items() if place not in fields}
    carried |= {names[place]: col(body.columns[place]) for place, field in fields.items() if field == "vehicle_id"}
    parts = _monthly_rows(body, months, year, carried, _measures_of_bare_months(body, list(others), titles))
    monthly = headers.recognise(totals.KIND, list({name for part in parts for name in part.columns}))
    yearly = {
        names[at]: col(body.columns[at]) for at, field in fields.items() if field not in (*_PERIOD_FIELDS, *monthly)
    }
    if yearly:
        parts.append(body.select("line", **carried, **yearly, period_year=year.cast(pl.String)))
    rows = pl.concat(parts, how="diagonal").sort("line", maintain_order=True)
    cells = rows.drop("line").rename({"period_year": "year"}, strict=False)
    header = pl.DataFrame([cells.columns], schema=cells.schema, orient="row")
    guess = f'The columns from "{names[min(months)]}" on are read as months. If not, set has_month_columns = false.'
    is_numeric = sheet.holds_numbers
    plain = replace(
        Sheet.of(sheet.name, pl.concat([header, cells]), lambda _, line: is_numeric(min(months), line)),
        lines=pl.concat([sheet.lines[row : row + 1], rows["line"]]),
        guessed_encoding=sheet.guessed_encoding,
        guesses=sheet.guesses,
    )
    return plain if source and source.has_month_columns else plain.with_guess(guess, has_month_columns=True)


def _month_columns(names: list[str]) -> dict[int, Month]:
    """Columns of one measure whose months follow each other. "Date Out" alone is not October."""
    found = {place: month for place, name in enumerate(names) if (month := month_in(name))}
    measures = set()
    for measure in {month.measure for month in found.values()}:
        numbers = [month.number for month in found.values() if month.measure == measure]
        if any((later - earlier) % 12 in (1, 11) for earlier, later in pairwise(numbers)):
            measures.add(measure)
    return {place: month for place, month in found.items() if month.measure in measures}


def _year(body: pl.DataFrame, fields: dict[int, str], titles: str, source: Source | None, is_needed: bool) -> pl.Expr:
    """From the source, or else the row, a title or a name."""
    if source and "year" in source.constants:
        return pl.lit(dates.parse_years(pl.Series([source.constants["year"]]), dates.LAST_YEAR - 100)[0], pl.Int32)
    for place, field in fields.items():
        if field == "year":
            return pl.lit(dates.parse_years(body.to_series(place), dates.LAST_YEAR - 100))
    year = year_in(titles)
    if year is None and is_needed:
        raise Refused("it has a column for each month, but names no year. Give constants = { year = 2024 }")
    return pl.lit(year and int(year), pl.Int32)


def _measures_of_bare_months(body: pl.DataFrame, others: list[int], titles: str) -> dict[str, pl.Expr]:
    """What stands under headers that name only a month, and on which rows. A column may say so, or else a title."""
    for column in (known(body.to_series(place)) for place in others):
        labels = column.drop_nulls().unique(maintain_order=True).head(len(_MEASURE_HINTS)).to_list()
        named = {
            field: at for field, at in headers.recognise(totals.KIND, labels).items() if field not in _PERIOD_FIELDS
        }
        if named:
            return {labels[at[0]]: pl.lit(column == labels[at[0]]) for at in named.values()}
    return {measure_named(titles) or "value": pl.lit(True)}


def measure_named(title: str) -> str | None:
    """A header for the figures that a title or a file's name speaks of."""
    return next((name for name, hint in _MEASURE_HINTS.items() if says(title, hint)), None)


def _monthly_rows(
    body: pl.DataFrame, months: dict[int, Month], year: pl.Expr, carried: dict[str, pl.Expr], bare: dict[str, pl.Expr]
) -> list[pl.DataFrame]:
    # A year that runs from July to June is named for its end.
    numbers = list(dict.fromkeys(month.number for month in months.values()))
    is_fiscal = 12 in numbers and numbers[numbers.index(12) + 1 :][:1] == [1]
    before_new_year = numbers[: numbers.index(12) + 1] if is_fiscal else []
    measures: dict[tuple[int | None, int], dict[str, pl.Expr]] = {}
    for place, month in months.items():
        rows = {month.measure: pl.lit(True)} if month.measure else bare
        cell = col(body.columns[place])
        own = measures.setdefault((month.year, month.number), {})
        own |= {name: pl.when(is_of_measure).then(cell) for name, is_of_measure in rows.items()}
    parts = []
    for (own_year, number), values in measures.items():
        of_year = pl.lit(own_year) if own_year else year - (number in before_new_year)
        month_text = pl.format("{}-{}-01", of_year, pl.lit(f"{number:02}"))
        part = body.select(col("line"), **(carried | {"month": month_text} | values))
        parts.append(part.filter(pl.any_horizontal(col(name).str.contains(r"\S") for name in values)))
    return parts
