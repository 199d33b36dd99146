"""Rows that are no records: blank ones, titles, headings, repeated headers and totals."""

import polars as pl

from transforms.parsing.cells import trimmed
from transforms.parsing.forms import NUMBER_LIKE
from transforms.parsing.headers import Layout
from warehouse.tables import records

TOTAL = (
    r"(?i)^\W*(grand|sub|report|fleet)?[ -]?(totals?|totaux|totale|summe|gesamt|sum|average|count)"
    r"(\W*$|:| for | of | all | g[eé]n[eé]ral| \()|\stotals?:?$"
)
_BEGINS_AS_TOTAL = r"(?i)^\W*(grand|sub)?[ -]?(totals?|totaux|totale|summe|zwischensumme|gesamt)\b"
"""As in "Total Police". In an id or on a row without a date that is no record, though "Total Energies" sells fuel."""
_SUBTOTALS = [case(word) for word in ("subtotal", "sub total", "grand total") for case in (str.title, str.upper)]
"""Marks a total even on a row that has an id and a date."""
_HALF_A_CENT = 0.005
col = pl.col


def is_furniture(kind: str, layout: Layout, body: pl.DataFrame, values: pl.DataFrame, faulty: pl.Series) -> pl.Series:
    """Only rows that do not read as records are searched."""
    ids = values["vehicle_id"]
    labels = ids.unique()
    labels = labels.filter(labels.str.contains(f"{TOTAL}|{_BEGINS_AS_TOTAL}") | (labels == layout.header("vehicle_id")))
    found = _is_subtotal(body)
    if len(labels):
        found |= ids.is_in(labels.implode()).fill_null(False)
    if kind == "maintenance":
        is_called_total = values["description"].str.contains(_BEGINS_AS_TOTAL).fill_null(False)
        if is_called_total.any():  # Only its amount tells "Total January" from a total rebuild.
            found |= is_called_total & _is_sum_above(values.with_columns(date=pl.when(~is_called_total).then("date")))
    # Almost any row reads as a vehicle or a total, so all of theirs are searched.
    rows = pl.repeat(kind in ("vehicles", "totals"), len(ids), eager=True).scatter(faulty.unique(), True)
    if not rows.any():
        return found
    cells = pl.DataFrame([trimmed(column) for column in body.filter(rows).iter_columns()])
    filled = cells.select(pl.sum_horizontal(pl.all().is_not_null())).to_series()
    own = ids.filter(rows)
    is_undated = values[records.DATED_BY[kind]].filter(rows).is_null() if kind in records.DATED_BY else own.is_null()
    is_total = _any_cell(cells, TOTAL) & (own.is_null() | is_undated)
    is_total |= _any_cell(cells, _BEGINS_AS_TOTAL) & is_undated
    if kind in ("maintenance", "fuel"):
        numbers = cells.select(pl.sum_horizontal(pl.all().str.contains(NUMBER_LIKE))).to_series()
        is_bare = is_undated & (filled - numbers <= own.is_not_null())
        is_total |= is_bare & _is_sum_above(values).filter(rows)
    is_title = (filled == 1) & (sum(map(bool, layout.headers)) > 1)
    if kind == "vehicles":
        is_title &= _is_heading(own, filled) | found.shift(-1).fill_null(False) & ~own.str.contains(r"\d")
    else:  # A lone known id is a record that lost the rest, and someone should hear of it.
        known_ids = own.filter(filled > 1) if kind == "totals" else ids.filter(~rows)
        is_title &= ~own.is_in(known_ids.unique().implode()).fill_null(False)
    return found.scatter(rows.arg_true().filter((filled == 0) | is_title | is_total), True)


def _is_subtotal(body: pl.DataFrame) -> pl.Series:
    found = pl.repeat(False, body.height, eager=True)
    for column in body.iter_columns():
        if (column >= min(_SUBTOTALS)).any():  # Numbers and dates sort before letters, so most columns are spared.
            found |= column.is_in(_SUBTOTALS).fill_null(False)
    return found


def _any_cell(cells: pl.DataFrame, pattern: str) -> pl.Series:
    return cells.select(pl.any_horizontal(pl.all().str.contains(pattern))).to_series().fill_null(False)


def _is_heading(ids: pl.Series, filled: pl.Series) -> pl.Series:
    """A lone id in a register is a vehicle, unless it is a phrase among codes or a word among numbers."""
    of_vehicles = ids.filter(filled > 1).drop_nulls()
    is_odd = ids.is_null() | ids.str.contains(r"^\W+$|:|^\d+ (vehicles|units|records)$")
    for pattern in (r"\s", r"^\D+$"):
        if 2 * of_vehicles.str.contains(pattern).sum() < len(of_vehicles):
            is_odd |= ids.str.contains(pattern)
    return is_odd.fill_null(True)


def _is_sum_above(values: pl.DataFrame) -> pl.Series:
    """Whether a row's cost is that of the dated rows since the last undated one, or of all dated rows above."""
    is_undated = col("date").is_null()
    so_far = pl.when(~is_undated).then("cost").fill_null(0).cum_sum()
    at_last_sum = pl.when(is_undated & col("cost").is_not_null()).then(so_far).shift().forward_fill().fill_null(0)
    is_sum = [(col("cost") - amount).abs() < _HALF_A_CENT for amount in (so_far, so_far - at_last_sum)]
    return values.select(pl.any_horizontal(is_sum).fill_null(False)).to_series()
