"""A sheet that holds several tables, one under another."""

import re
from dataclasses import replace

import polars as pl

from transforms.parsing.cells import Sheet
from transforms.parsing.guessing import headers
from transforms.parsing.guessing.layouts.plain import VALUE, words_over_values
from transforms.parsing.words import key
from transforms.settings import Source

_SAMPLE_ROWS = 200
_MOST_DIFFERENT_ROWS = 2000
"""More different rows than this with no number in them are records, not headers."""
_FEWEST_FIELDS = 2
_FEWEST_FIELDS_ALONE = 3
"""With no title or blank row above it, or no values below, a row needs to look more like a header."""
_TABLE_ROWS = 2
_TABLE_COLUMNS = 3
"""Rows above the first known header are titles, unless this many of them have this many cells."""
_LONGEST_TITLE = 40


def sections(sheet: Sheet, source: Source | None) -> list[Sheet]:
    if source and (source.header_row or source.has_sections is False or (source.is_plain and not source.has_sections)):
        return [sheet]
    rows = _header_rows(sheet)
    if rows and _is_table(sheet.cells[: rows[0]]):
        rows = [0, *rows]
    if len(rows) < 2:
        return [sheet]
    starts = [0, *(row - (len(_filled(sheet, row - 1)) == 1) for row in rows[1:])]
    parts: dict[str, Sheet] = {}
    for number, (row, start, stop) in enumerate(zip(rows, starts, [*starts[1:], None], strict=True), 1):
        above = _filled(sheet, row - 1)
        title = re.sub(r"^\W+|\W+$|/", "", above[0])[:_LONGEST_TITLE] if len(above) == 1 else ""
        title = title if title and title not in parts else f"section {number}"
        parts[title] = replace(sheet.rows(start, stop), name=f"{sheet.name}/{title}".lstrip("/"))
    return list(parts.values())


def _filled(sheet: Sheet, row: int) -> list[str]:
    cells = sheet.cells.row(row) if 0 <= row < sheet.cells.height else ()
    return [cell.strip() for cell in cells if cell and cell.strip()]


def _is_table(cells: pl.DataFrame) -> bool:
    is_full = pl.sum_horizontal(pl.all().str.contains(r"[^:\s]\s*$")) >= _TABLE_COLUMNS
    has_value = pl.any_horizontal(pl.all().str.contains(VALUE))
    has_label = pl.any_horizontal(pl.all().str.contains(r":\s*$")).fill_null(False)
    full = cells.filter(is_full, ~has_label)
    return full.height >= _TABLE_ROWS and full.filter(has_value).height > 0


def _header_rows(sheet: Sheet) -> list[int]:
    """Rows that begin a table with other headers than the one before."""
    wordy = _without_values(sheet.cells)
    distinct = wordy.drop("row").unique()
    if distinct.height > _MOST_DIFFERENT_ROWS:
        return []
    fields = {cells: headers.fields_named([(cell or "").strip() for cell in cells]) for cells in distinct.iter_rows()}
    titled = set((sheet.cells[:, 0].str.starts_with("#").arg_true() + 1).to_list())
    rows: list[int] = []
    current = None
    for row, *cells in wordy.iter_rows():
        named = fields[tuple(cells)]
        if named < _FEWEST_FIELDS and row not in titled:
            continue
        keys = [key(cell or "") for cell in cells]
        if keys != current and _begins_a_table(sheet, row, named, is_first=not rows):
            rows.append(row)
            current = keys
    return rows


def _begins_a_table(sheet: Sheet, row: int, named: int, *, is_first: bool) -> bool:
    """A record may stand after a blank row, and have words such as "Truck" and "Active". But it names no figures."""
    above = _filled(sheet, row - 1)
    has_title = len(above) == 1
    if has_title and (above[0].startswith("#") or named >= _FEWEST_FIELDS_ALONE):
        return True
    is_among_values = any(re.match(r"[-(]?\d", cell) for cell in above)
    is_announced = is_first or len(above) <= 1 or (is_among_values and named >= _FEWEST_FIELDS_ALONE)
    is_on_top = is_first and not _is_table(sheet.cells[:row])
    return is_announced and (is_on_top or any(map(headers.could_be_named, words_over_values(sheet, row))))


def _without_values(cells: pl.DataFrame) -> pl.DataFrame:
    """The rows of two or more cells that are all words. The likeliest column goes first, to rule out most rows."""
    sample = cells.head(_SAMPLE_ROWS)
    likeliest = max(cells.columns, key=lambda name: sample[name].str.contains(VALUE).sum())
    rows = cells.with_row_index("row").filter(~pl.col(likeliest).str.contains(VALUE).fill_null(False))
    texts = pl.exclude("row")
    is_no_header = pl.any_horizontal(texts.str.contains(VALUE + r"|:\s*$|: ")).fill_null(False)
    return rows.filter(pl.sum_horizontal(texts.is_not_null()) > 1).filter(~is_no_header)
