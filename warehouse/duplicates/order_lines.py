"""Orders of several lines that nothing tells apart, of which a later part may hold only the one that changed."""

from itertools import groupby
from typing import NamedTuple

import polars as pl

from warehouse.duplicates.contest import IS_LEFT, OPEN_DAYS
from warehouse.store import Store

_ALIKE = "record_id, vehicle, layout, coalesce(line_id, words), amount < 0, trades"
_ALIKE_LINES = f"""CREATE OR REPLACE TEMP TABLE alike_lines AS
    SELECT alike, row, part, epoch(day) // 86400 AS day, amount, is_extract
    FROM (
        SELECT *, dense_rank() OVER (ORDER BY {_ALIKE}) AS alike, count(*) OVER (PARTITION BY {_ALIKE}, part) AS in_part
        FROM contested JOIN parts USING (part) WHERE record_id IS NOT NULL AND amount IS NOT NULL
    )
    QUALIFY max(in_part) OVER (PARTITION BY alike) > 1
        AND min(part) OVER (PARTITION BY alike) < max(part) OVER (PARTITION BY alike)"""


class _Line(NamedTuple):
    alike: int
    row: int
    part: int
    day: int
    amount: float
    is_extract: bool


def find_changed(store: Store) -> None:
    """Add to `losers` the lines that were changed, and leave `alike_lines` with all that were judged.

    Nearly every order has one line, or lines with words of their own. Only the others are looked at one by one.
    """
    store.con.execute(_ALIKE_LINES)
    lines = map(_Line._make, store.con.execute("FROM alike_lines ORDER BY alike, part, row").fetchall())
    series = set(store.con.execute("SELECT older, newer FROM pairs WHERE is_one_series").fetchall())
    changed = [row for _, order in groupby(lines, lambda line: line.alike) for row in _changed(list(order), series)]
    if changed:
        store.hold("changed_lines", pl.DataFrame({"row": changed}))
        store.con.execute(f"INSERT INTO losers SELECT row, true FROM changed_lines WHERE {IS_LEFT}")


def _changed(lines: list[_Line], series: set[tuple[int, int]]) -> list[int]:
    """Part by part, each new line takes the place of the one nearest in amount that its part does not repeat."""
    standing: list[_Line] = []
    changed = []
    for _, of_part in groupby(lines, lambda line: line.part):
        arrivals = list(of_part)
        new = [line for line in arrivals if not _has_displaced_its_twin(line, standing)]
        pairings = [(old, line) for old in standing for line in new if _could_replace(old, line, series)]
        for old, line in sorted(pairings, key=_distance):
            if old in standing and line in new:
                standing.remove(old)
                new.remove(line)
                changed.append(old.row)
        standing += arrivals
    return changed


def _has_displaced_its_twin(line: _Line, standing: list[_Line]) -> bool:
    """Takes out of `standing` a line of the same day and amount, if there is one."""
    twin = next((old for old in standing if (old.day, old.amount) == (line.day, line.amount)), None)
    if twin:
        standing.remove(twin)
    return twin is not None


def _could_replace(old: _Line, new: _Line, series: set[tuple[int, int]]) -> bool:
    most_days = OPEN_DAYS if new.is_extract else 0
    return abs(old.day - new.day) <= most_days and (old.part, new.part) in series


def _distance(pairing: tuple[_Line, _Line]) -> tuple[bool, float]:
    old, new = pairing
    return old.day != new.day, abs(old.amount - new.amount)
