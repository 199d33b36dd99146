"""Working out what a sheet holds, from its headers, its values and its name."""

import re
from dataclasses import dataclass, field
from datetime import date
from difflib import get_close_matches
from typing import Any

import polars as pl

from transforms.parsing import headers, vocabulary
from transforms.parsing.cells import Refused, Sheet, folded, known
from transforms.parsing.dates import parse_moments
from transforms.parsing.numbers import parse_numbers

_NAME_HINTS = {
    "maintenance": r"maint|repair|work.?order|\bwos?\b|service|job|entretien|manten",
    "fuel": r"fuel|diesel|petrol|gas|carbur|combust|tank|charg",
    "downtime": r"down|outage|out.of.service|\boos\b|vor\b",
    "oil": r"\boil|lab\b|sample|huile|aceite",
    "meters": r"meter|odo|reading|mileage",
    "vehicles": r"vehic|fleet|register|inventory|asset|equipment|roster",
    "totals": r"total|annual|yearly|summary",
}
_MEASURES = ("distance", "maintenance_cost", "fuel_cost", "other_cost", "down_days", "availability")


@dataclass
class Guess:
    kind: str
    columns: dict[str, list[str]]
    constants: dict[str, Any] = field(default_factory=dict)
    where_not: dict[str, list[str]] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    """What was inferred and not read: for the user to check."""


@dataclass(frozen=True)
class Reading:
    line: int
    headers: list[str]
    guesses: list[Guess]


class _Columns:
    """A sheet's named columns, with their values."""

    def __init__(self, sheet: Sheet, row: int, names: list[str], this_year: int) -> None:
        self.names, self._this_year = names, this_year
        self._body = sheet.cells[row + 1 :]

    def values(self, name: str, *, whole: bool = False) -> pl.Series:
        cells = known(self._body.to_series(self.names.index(name))[: None if whole else 2000]).drop_nulls()
        return cells.filter(cells != name)

    def are_dates(self, name: str, *, allow_serials: bool = True) -> bool:
        cells = self.values(name).head(200)
        if not allow_serials and cells.str.contains(r"^(\d{5}|\d{10})([.,]\d+)?$").any():
            return False
        try:
            return parse_moments(cells, self._this_year).count() > len(cells) / 2
        except Refused:
            return True

    def are_numbers(self, name: str) -> bool:
        cells = self.values(name).head(200)
        return cells.is_empty() or max(parse_numbers(cells, mark)[0].count() for mark in ".,") > len(cells) / 2

    def are_unique(self, name: str) -> bool:
        return self.values(name).n_unique() >= 0.9 * len(self.values(name))

    def guess(self, kind: str) -> Guess:
        fields = headers.fields_of(kind)
        found = {f: [self.names[i] for i in places] for f, places in headers.recognise(kind, self.names).items()}
        guess = Guess(kind, found)
        for name in [f for f in found if fields[f].form in ("money", "volume", "distance", "number")]:
            if not self.are_numbers(found[name][0]):
                del found[name]
        free = [name for name in self.names if name and not any(name in used for used in found.values())]
        usual = {k: f for f in fields if f not in found for k in headers.usual_keys(kind, f) if len(k) > 6}
        for name in free:
            near = get_close_matches(headers.key(name), usual, 1, 0.9)
            if near and usual[near[0]] not in found and not headers.year_in(name):
                found[usual[near[0]]] = [name]
                guess.doubts.append(f'"{name}" is taken as {usual[near[0]]}, from a near spelling.')
        if "vehicle_id" not in found:
            about = [
                n
                for n in free
                if re.search("vehicle|equipment|asset|unit|fleet", headers.key(n))
                and re.search("(id|no|code|ref)$", headers.key(n))
            ]
            if about:
                found["vehicle_id"] = about[:1]
                guess.doubts.append(f'"{about[0]}" is taken as vehicle_id, from the words in its name.')
        if "date" in fields and "date" not in found:
            dated = [name for name in free if self.are_dates(name, allow_serials=False)]
            if dated:
                found["date"] = dated[:1]
                guess.doubts.append(f'"{dated[0]}" is taken as the date, because it is the first column of dates.')
        if "vehicle_class" in found:
            kinds = folded(self.values(found["vehicle_class"][0]))
            if len(kinds) and kinds.str.contains(vocabulary.POWERTRAINS).all():
                found.setdefault("fuel_type", found.pop("vehicle_class"))
        return guess


def read_sheet(sheet: Sheet, name: str, file_date: date) -> Reading:
    rows = headers.top_rows(sheet)
    if not rows:
        return Reading(1, [], [])
    row = max(
        rows,
        key=lambda i: (
            max(len(headers.recognise(kind, rows[i])) for kind in vocabulary.FIELDS),
            sum(map(bool, rows[i])),
        ),
    )
    columns = _Columns(sheet, row, rows[row], file_date.year)
    guesses = {kind: columns.guess(kind) for kind in vocabulary.FIELDS}
    spaced = re.sub(r"[_\d]", " ", name.lower())
    hinted = {kind for kind, hint in _NAME_HINTS.items() if re.search(hint, spaced)}
    _complete_totals(guesses["totals"], columns, name)
    chosen = _choose(guesses, hinted, columns, file_date)
    for guess in (guess for guess in chosen if guess.kind in ("maintenance", "fuel", "downtime")):
        for status in (header for header in columns.names if headers.key(header).endswith("status")):
            values = columns.values(status, whole=True).unique().sort()
            if void := values.filter(folded(values).str.contains(vocabulary.VOID)).to_list():
                guess.where_not[status] = void
                guess.doubts.append(f'Rows whose "{status}" is {" or ".join(void)} are left out.')
    return Reading(sheet.lines[row], rows[row], chosen)


def _complete_totals(totals: Guess, columns: _Columns, name: str) -> None:
    """What a yearly spreadsheet leaves unsaid: its year, its kind of mileage, and which costs add up."""
    found, is_in_headers = totals.columns, any(map(headers.year_in, columns.names))
    year = None if is_in_headers or not found.keys() & {"maintenance_cost", "fuel_cost"} else headers.year_in(name)
    # Beside a year in the name, a column of years is the model's, if no vehicle has two rows.
    is_models = "year" not in found or columns.values(found["year"][0]).n_unique() > 1
    if (
        year
        and is_models
        and "vehicle_id" in found
        and ("year" not in found or columns.are_unique(found["vehicle_id"][0]))
    ):
        found.pop("year", None)
        totals.constants["year"] = int(year)
        totals.doubts.append(f"The figures are taken to be for the calendar year {year}, from the name.")
    if "year" in found and headers.key(found["year"][0]) in ("fiscalyear", "fy"):
        totals.doubts.append("Fiscal years are taken as calendar years.")
    if "distance" in found and headers.key(header := found["distance"][0]) == "mileage":
        miles = parse_numbers(columns.values(header).str.replace_all("[.,](\\d{3})", "${1}"), ".")[0]
        has_period = "year" in found or totals.constants or "period_end" in found or "month" in found
        if "meter" not in found and (not has_period or 4 * (miles > 60_000).sum() > len(miles)):
            found["meter"] = found.pop("distance")
        what = "the distance in the period" if "distance" in found else "the odometer"
        totals.doubts.append(f'"{header}" is taken as {what}. It could be either distance or meter.')
    by_key = {headers.keys(header)[-1].removesuffix("cost"): header for header in columns.names if header}
    main = [headers.keys(header)[-1].removesuffix("cost") for header in found.get("maintenance_cost", [])]
    parts = ("maintenance", "repairs", "repair") if main else ("parts", "labor", "outside", "sublet")
    summed = [by_key[key] for key in (*parts, "tires", "tyres") if key in by_key]
    if len(summed) > 1 and not is_in_headers and set(main) <= set(parts):
        found["maintenance_cost"] = summed
        totals.doubts.append(f"Maintenance is taken as the sum of {', '.join(summed)}.")


def _choose(guesses: dict[str, Guess], hinted: set[str], columns: _Columns, file_date: date) -> list[Guess]:
    register, totals = guesses.pop("vehicles"), guesses.pop("totals")
    is_unique = "vehicle_id" in register.columns and columns.are_unique(register.columns["vehicle_id"][0])
    has_measure = bool(totals.columns.keys() & set(_MEASURES))
    about_vehicle = register.columns.keys() - {"vehicle_id"}
    has_yearly_headers = any(headers.year_in(totals.columns[f][0]) for f in _MEASURES if f in totals.columns)
    if has_yearly_headers:
        totals.columns.pop("year", None)
    elif has_measure and about_vehicle <= {"model_year", "market_value"} and "year" in totals.columns:
        about_vehicle = set()
    is_register = is_unique and bool(about_vehicle or "vehicles" in hinted)

    def score(guess: Guess) -> float:
        # Any kind has an id and a date; a kind is told by the rest.
        weights = {
            "quantity": 2,
            "end_time": 1.5,
            "record_id": 0.5,
            "description": 0.5,
            "meter": 1.1 if guess.kind == "meters" else 1,
        }
        return (
            sum(weights.get(f, 1) for f in guess.columns)
            + 2 * (guess.kind in hinted)
            - 1.5 * len(guess.doubts) * (guess.kind != "totals")
            - 0.2 * (guess.kind == "fuel")
        )

    events = [g for g in guesses.values() if not headers.missing_fields(g.kind, set(g.columns))]
    is_dated = has_measure and not headers.missing_fields("totals", {*totals.columns, *totals.constants})
    rivals = [
        *events,
        *([register] if is_register else []),
        *([totals] if is_dated and not is_register else []),
    ]
    if not rivals:
        return _totals_by_header(totals, columns, file_date) if "vehicle_id" in totals.columns else []
    best = max(rivals, key=score)
    if best is totals and about_vehicle & {"in_service_date", "vehicle_class"}:  # It says who they are on every row.
        used = [names for field, names in totals.columns.items() if field != "vehicle_id"]
        register.columns = {field: names for field, names in register.columns.items() if names not in used}
        return [register, totals]
    if best is not register:
        return [best]
    if register.columns.get("model_year") == totals.columns.get("year"):
        totals.columns.pop("year", None)
    totals.columns = {f: names for f, names in totals.columns.items() if names not in register.columns.values()}
    totals.columns["vehicle_id"] = register.columns["vehicle_id"]
    return [register, *_totals_by_header(totals, columns, file_date)]


def _totals_by_header(totals: Guess, columns: _Columns, file_date: date) -> list[Guess]:
    """Totals whose period is in their headers (`miles2020`), or is not given at all."""
    if not headers.missing_fields("totals", {*totals.columns, *totals.constants}):
        return [totals] if totals.columns.keys() & {*_MEASURES, "meter"} else []
    key = {"vehicle_id": totals.columns["vehicle_id"]}
    by_year = []
    for year in sorted({year for name in columns.names if (year := headers.year_in(name))}):
        names = [name for name in columns.names if headers.year_in(name) == year]
        found = {
            f: [names[places[0]]]
            for f, places in headers.recognise("totals", names).items()
            if f in (*_MEASURES, "meter", "market_value")
        }
        if found:
            doubt = f"The year is from the headers, and is taken as the calendar year {year}."
            by_year.append(Guess("totals", key | found, {"year": int(year)}, doubts=[doubt]))
    rest = {
        f: names for f, names in totals.columns.items() if f in (*_MEASURES, "meter") and not headers.year_in(names[0])
    }
    if by_year:
        if "meter" in rest and "meter" not in by_year[-1].columns:
            by_year[-1].columns["meter"] = rest["meter"]
            by_year[-1].doubts.append(f'"{rest["meter"][0]}" is taken as the reading at the end of that year.')
        return by_year
    if list(rest) == ["meter"]:
        rest |= {f: names for f, names in columns.guess("meters").columns.items() if f == "meter_unit"}
        doubt = f"The readings have no date, so they are dated {file_date}, the file's date. Correct it in constants."
        return [Guess("meters", key | rest, {"date": file_date}, doubts=[doubt])]
    # A figure with no period may be for a year or a lifetime, so only a rate, or one that says so, is taken.
    rest = {f: names for f, names in rest.items() if f in ("availability", "meter") or "ytd" in headers.key(names[0])}
    if not rest:
        return []
    period = {"period_start": file_date.replace(month=1, day=1), "period_end": file_date}
    return [
        Guess(
            "totals",
            key | rest,
            period,
            doubts=[f"The file gives no period, so it is taken as the year to {file_date}. Correct it in constants."],
        )
    ]
