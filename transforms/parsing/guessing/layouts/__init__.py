"""Bringing a report's layout to plain tables: one row of headers, and a vehicle on every row.

A plain table is the first hypothesis. Another layout must explain the whole sheet better.
"""

from transforms.parsing.cells import Sheet
from transforms.parsing.guessing.layouts.groups import with_vehicle_on_every_row
from transforms.parsing.guessing.layouts.months import with_a_row_a_month
from transforms.parsing.guessing.layouts.plain import Plain
from transforms.parsing.guessing.layouts.sections import sections
from transforms.parsing.guessing.layouts.stacked import with_one_header_row
from transforms.settings import Source

__all__ = ["Plain", "as_plain", "sections"]


def as_plain(sheet: Sheet, file: str, source: Source | None) -> Plain:
    """`source` is None while the kind of record is not yet known."""
    table = Plain(sheet, source)
    if source and source.is_plain and not _names_a_layout(source):
        return table
    for step in (with_one_header_row, with_vehicle_on_every_row, with_a_row_a_month):
        if table.header is not None and (changed := step(table, table.header, file)) is not None:
            table = Plain(changed, source)
    return table


def _names_a_layout(source: Source) -> bool:
    return bool(source.header_rows == 2 or source.vehicle_from or source.fill_down or source.has_month_columns)
