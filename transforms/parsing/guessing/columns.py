"""Which column would be which field, if the sheet were of a given kind."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import polars as pl

from transforms.parsing import headers, vocabulary
from transforms.parsing.cells import Refused, Sheet, folded, known
from transforms.parsing.dates import parse_moments
from transforms.parsing.numbers import parse_numbers


@dataclass
class Guess:
    kind: str
    columns: dict[str, list[str]]
    constants: dict[str, Any] = field(default_factory=dict)
    where_not: dict[str, list[str]] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    """What was inferred and not read: for the user to check."""


class Columns:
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
