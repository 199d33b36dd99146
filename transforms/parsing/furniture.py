"""Rows that are no records: blank ones, titles, headings, repeated headers and totals.

A row that reads as a record is one, whatever its words and its amount, unless the reading says that totals are dated.
"""

import polars as pl

from transforms.findings import examples
from transforms.parsing.cells import DATE_LIKE, NUMBER_LIKE, trimmed
from transforms.parsing.fields import FieldReader
from transforms.parsing.reading import Notes

TOTAL = (
    r"(?i)^\W*(grand|sub|report|fleet)?[ -]?(totals?|totaux|totale|summe|gesamt|sum|average|count)"
    r"(\W*$|:| for | of | all | g[eé]n[eé]ral| \()|\stotals?:?$"
)
_BEGINS_AS_TOTAL = r"(?i)^\W*(grand|sub)?[ -]?(totals?|totaux|totale|summe|zwischensumme|gesamt)\b"
"""As in "Total Police", but also in "Total Energies" and "Total brake job"."""
LABEL = f"{TOTAL}|{_BEGINS_AS_TOTAL}"
_SUBTOTAL = r"(?i)^\W*(grand|sub)[ -]?total"
_NO_NAME = r"^\W+$|:|^\d+ (vehicles|units|records)$|(?i)^page \d"
HALF_A_CENT = 0.005
col = pl.col


def is_furniture(rows: pl.DataFrame, faulty: pl.Series, reader: FieldReader, notes: Notes) -> pl.Series:
    """`faulty` has the places of the rows that do not read as records."""
    if "vehicle_id" not in rows.columns:
        return reader.on_every_row(False)
    ids = rows["vehicle_id"]
    names = ids.unique()
    names = names.filter(names.str.contains(TOTAL) | (names == reader.reading.header("vehicle_id")))
    found = ids.is_in(names.implode()).fill_null(False) if len(names) else reader.on_every_row(False)
    if reader.source.has_dated_totals and "cost" in rows.columns:
        is_labelled = has_cell(reader.body.cells, LABEL)
        found |= is_labelled & is_sum_above(rows["cost"], is_labelled | rows["date"].is_null())
    # Almost any row reads as a vehicle or as a period's figures, so there all are searched.
    is_log = bool(reader.reading.kind.telling_fields)
    is_searched = reader.on_every_row(not is_log).scatter(faulty.unique(), True)
    if not is_searched.any():
        return found
    looks = _looks(reader.body.cells.filter(is_searched), ids.filter(is_searched))
    is_total = _is_total_in_log(looks, rows, is_searched, reader) if is_log else _is_total_in_list(looks)
    is_title = (looks["cells"] == 1) & (sum(map(bool, reader.reading.headers)) > 1)
    if reader.reading.kind.table.is_merged:
        is_title &= _is_heading(looks, is_title, found | is_total, notes)
    else:  # A lone known id is a record that lost the rest, and someone should hear of it.
        known_ids = ids.filter(~is_searched) if is_log else ids.filter(looks["cells"] > 1)
        is_title &= ~looks["id"].is_in(known_ids.unique().implode()).fill_null(False)
    return found.scatter(is_searched.arg_true().filter((looks["cells"] == 0) | is_title | is_total), True)


def has_cell(cells: pl.DataFrame, pattern: str) -> pl.Series:
    return cells.select(pl.any_horizontal(pl.all().str.contains(pattern))).to_series().fill_null(False)


def _looks(cells: pl.DataFrame, ids: pl.Series) -> pl.DataFrame:
    """For each row: its id, how many `cells` are filled, and whether it `is_bare` of all but figures and one label."""
    cells = pl.DataFrame([trimmed(column) for column in cells.iter_columns()])
    filled = pl.sum_horizontal(pl.all().is_not_null())
    is_figure = pl.all().str.contains(f"{NUMBER_LIKE}|{DATE_LIKE}")
    looks = cells.select(
        id=pl.lit(ids),
        cells=filled,
        other_words=filled - pl.sum_horizontal(is_figure | (pl.all() == pl.lit(ids))),
        labels=pl.sum_horizontal(pl.all().str.contains(LABEL) & pl.all().ne_missing(pl.lit(ids))),
        is_plain_total=pl.any_horizontal(pl.all().str.contains(TOTAL)).fill_null(False),
        is_subtotal=pl.any_horizontal(pl.all().str.contains(_SUBTOTAL)).fill_null(False),
        is_id_a_label=pl.lit(ids).str.contains(LABEL).fill_null(False),
    )
    return looks.with_columns(is_bare=col("other_words") <= col("labels").clip(0, 1))


def _is_total_in_log(looks: pl.DataFrame, rows: pl.DataFrame, is_searched: pl.Series, reader: FieldReader) -> pl.Series:
    """A job that has only lost its date or its id is quarantined, and not taken for a total."""
    dating = reader.reading.kind.table.dating
    is_undated = rows[dating.column].is_null() if dating else reader.on_every_row(True)
    is_no_record = is_undated | rows["vehicle_id"].is_null()
    is_sum = is_sum_above(rows["cost"], is_no_record) if "cost" in rows.columns else reader.on_every_row(False)
    looks = looks.with_columns(is_undated=is_undated.filter(is_searched), is_sum=is_sum.filter(is_searched))
    has_no_id = col("id").is_null() | col("is_id_a_label")
    has_label = (col("labels") > 0) | col("is_id_a_label")
    return looks.select(
        pl.when(has_no_id & col("is_undated")).then(has_label | (col("is_bare") & col("is_sum")))
        .when("is_undated").then(col("is_bare") & (col("is_plain_total") | col("is_sum")))
        .otherwise(has_no_id & col("is_bare") & has_label & col("is_sum"))
    ).to_series()  # fmt: skip


def _is_total_in_list(looks: pl.DataFrame) -> pl.Series:
    without_id = col("id").is_null() & (col("labels") > 0)
    return looks.select(without_id | (col("is_bare") & (col("is_id_a_label") | col("is_subtotal")))).to_series()


def _is_heading(looks: pl.DataFrame, is_lone: pl.Series, is_header_or_total: pl.Series, notes: Notes) -> pl.Series:
    """A lone id in a register is a vehicle, unless it is a phrase among codes or a word among numbers."""
    ids = looks["id"]
    if not is_lone.any():
        return is_lone
    of_vehicles = ids.filter(looks["cells"] > 1).drop_nulls()
    is_odd = is_header_or_total.shift(-1).fill_null(False) & ~ids.str.contains(r"\d")
    for pattern in (r"\s", r"^\D+$"):
        if 2 * of_vehicles.str.contains(pattern).sum() < len(of_vehicles):
            is_odd |= ids.str.contains(pattern)
    is_no_name = ids.str.contains(_NO_NAME).fill_null(True)
    if len(headings := ids.filter(is_lone & is_odd & ~is_no_name & ~is_header_or_total)):
        message = (
            f"Rows with nothing but words where the id stands are taken for headings: {examples(headings)}. "
            "If one is a vehicle, fill in another of its cells."
        )
        notes.warn("headings", len(headings), message)
    return is_no_name | is_odd


def is_sum_above(cost: pl.Series, may_be_total: pl.Series) -> pl.Series:
    """Whether each cost is that of the other rows since the last possible total, or of all other rows above."""
    so_far = pl.when(~col("may_be_total")).then("cost").fill_null(0).cum_sum()
    at_last_total = pl.when(col("may_be_total") & col("cost").is_not_null()).then(so_far)
    since = so_far - at_last_total.shift().forward_fill().fill_null(0)
    is_sum = [(col("cost") - amount).abs() < HALF_A_CENT for amount in (so_far, since)]
    rows = pl.DataFrame({"cost": cost, "may_be_total": may_be_total})
    return rows.select(pl.any_horizontal(is_sum).fill_null(False)).to_series()
