"""Which column would be which field, if the sheet were of a given kind."""

import re
from copy import copy
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import polars as pl

from transforms.parsing import numbers
from transforms.parsing.cells import Refused, folded, known
from transforms.parsing.dates import Written
from transforms.parsing.evidence.registers import are_snapshots
from transforms.parsing.guessing import headers
from transforms.parsing.guessing.layouts import Plain
from transforms.parsing.kind import RecordKind
from transforms.parsing.kinds.oil import usual_analyte
from transforms.parsing.words import key, says, year_in

# Guesses are made from a column's first rows, which keeps them quick on a large file.
_SAMPLE_ROWS = 2000
_PARSED_ROWS = 200
_UNIQUE_SHARE = 0.9
"""Less than all, since a register may list a few vehicles twice."""
_BY_EXACT_NAME = ("quantity", "unit_price", "analyte", "value", "currency", "replacement_price", "lifetime_cost")
"""Fields that recognition may have left out on purpose."""
_POWERTRAINS = r"^(ice|b?ev|p?hev|conventional|hybrid|electric|diesel|gas(oline)?|petrol|unleaded|cng|lpg)$"
_NEAR_LIKENESS = 0.9
_SHORTEST_NEAR_NAME = 7
"""A near spelling is about one slip in ten letters. In a shorter name, one slip makes another word."""


@dataclass
class Proposal:
    """A source that might read a table."""

    kind: RecordKind
    columns: dict[str, list[str]]
    constants: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    caveats: list[str] = field(default_factory=list)
    """What was inferred and not read: for the user to check."""

    @property
    def is_complete(self) -> bool:
        return not self.kind.unmet({*self.columns, *self.constants})

    @property
    def headers(self) -> list[str]:
        return [header for names in self.columns.values() for header in names]


class Columns:
    """A table's named columns, with their values."""

    def __init__(self, table: Plain, this_year: int) -> None:
        self.names = table.names
        self._this_year = this_year
        self._fits = table.fits
        self._body = table.body().cells

    def without(self, taken: list[str]) -> "Columns":
        others = copy(self)
        others.names = ["" if name in taken else name for name in self.names]
        return others

    def values(self, name: str, *, whole: bool = False) -> pl.Series:
        cells = known(self._body.to_series(self.names.index(name))[: None if whole else _SAMPLE_ROWS]).drop_nulls()
        return cells.filter(cells != name)

    def are_dates(self, name: str, *, allow_serials: bool = True) -> bool:
        cells = self.values(name).head(_PARSED_ROWS)
        if not allow_serials and cells.str.contains(r"^(\d{5}|\d{10})([.,]\d+)?$").any():
            return False
        try:
            return Written(cells, self._this_year).moments().count() > len(cells) / 2
        except Refused:
            return True

    def are_numbers(self, name: str) -> bool:
        cells = self.values(name).head(_PARSED_ROWS)
        return cells.is_empty() or max(numbers.parse_numbers(cells, mark)[0].count() for mark in ".,") > len(cells) / 2

    def are_alike_for_each(self, by: str, names: list[str]) -> bool:
        """Whether most values of `by` have the same cells under `names` on all of their rows."""
        places = {name: self._body.columns[self.names.index(name)] for name in (by, *names)}
        rows = self._body.head(_SAMPLE_ROWS).select(*places.values()).drop_nulls(places[by])
        return 2 * rows[places[by]].n_unique() >= rows.n_unique()

    def share_matching(self, pattern: str) -> float:
        """The largest share of any column's values in which a pattern is found."""
        columns = (folded(self.values(name)) for name in self.names if name)
        return max(
            (float(cells.str.contains(pattern).sum()) / len(cells) for cells in columns if len(cells)), default=0
        )

    def are_unique(self, name: str) -> bool:
        return self.values(name).n_unique() >= _UNIQUE_SHARE * len(self.values(name))

    def propose(self, kind: RecordKind) -> Proposal:
        recognised = headers.recognise(kind, self.names, self._fits)
        found = {name: [self.names[place] for place in places] for name, places in recognised.items()}
        for name in list(found):
            if not self._bear_out(kind, name, found):
                del found[name]
        proposal = Proposal(kind, found)
        free = [name for name in self.names if name and name not in proposal.headers]
        _add_near_spellings(proposal, free)
        if "vehicle_id" not in found:
            _add_likely_id(proposal, free)
        if "date" in kind.fields and "date" not in found:
            dated = next((name for name in free if self.are_dates(name, allow_serials=False)), None)
            if dated:
                found["date"] = [dated]
                proposal.caveats.append(f'"{dated}" is taken as the date, because it is the first column of dates.')
        if "vehicle_class" in found:
            classes = folded(self.values(found["vehicle_class"][0]))
            if len(classes) and classes.str.contains(_POWERTRAINS).all():
                found.setdefault("fuel_type", found.pop("vehicle_class"))
        return proposal

    def _bear_out(self, kind: RecordKind, name: str, found: dict[str, list[str]]) -> bool:
        """What the values must show before a column can count toward its kind."""
        if name in ("analyte", "value"):
            if not {"analyte", "value"} <= found.keys():
                return False
            tests = self.values(found["analyte"][0]).unique().head(_PARSED_ROWS)
            return any(map(usual_analyte, tests)) and self.are_numbers(found["value"][0])
        if name == "snapshot_date":
            places = [self.names.index(found[each][0]) for each in ("vehicle_id", name) if each in found]
            return len(places) == 2 and are_snapshots(*map(self._body.to_series, places))
        is_figure = kind.fields[name].form in ("money", "volume", "distance", "number", "economy")
        return not is_figure or self.are_numbers(found[name][0])


def _add_near_spellings(proposal: Proposal, free: list[str]) -> None:
    kind = proposal.kind
    unfound = [
        name
        for name, each in kind.fields.items()
        if not each.is_shared_name and name not in (*proposal.columns, *_BY_EXACT_NAME)
    ]
    usual = {
        each: name for name in unfound for each in headers.usual_keys(kind, name) if len(each) >= _SHORTEST_NEAR_NAME
    }
    for header in (header for header in free if not year_in(header) and not headers.is_usual_name(header)):
        near = [usual[each] for each in get_close_matches(key(header), usual, 1, _NEAR_LIKENESS)]
        if near and near[0] not in proposal.columns and not says(header, kind.fields[near[0]].unless):
            proposal.columns[near[0]] = [header]
            proposal.caveats.append(f'"{header}" is taken as {near[0]}, from a near spelling.')


def _add_likely_id(proposal: Proposal, free: list[str]) -> None:
    for header in free:
        if re.search("(vehicle|equipment|asset|unit|fleet).*(id|no|code|ref)$", key(header)):
            proposal.columns["vehicle_id"] = [header]
            proposal.caveats.append(f'"{header}" is taken as vehicle_id, from the words in its name.')
            return
