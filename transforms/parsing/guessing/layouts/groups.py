"""Reports that name a vehicle once for many rows: on the first, in a heading, or in the name of the sheet or file."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

import polars as pl

from transforms.parsing.cells import DATE_LIKE, NUMBER_LIKE, Sheet, trimmed
from transforms.parsing.furniture import TOTAL
from transforms.parsing.guessing import headers
from transforms.parsing.guessing.layouts.months import month_in
from transforms.parsing.guessing.layouts.plain import Plain
from transforms.parsing.kinds import KINDS, maintenance
from transforms.parsing.words import YEAR, key

_NOUN = r"unit|vehicle|veh|equipment|equip|asset|machine|plant|registration|reg|plate|fahrzeug|v[eé]h[ií]cul[eo]"
_NUMBER = r"(?:no\b|nr\b|number|num\b|id\b|name\b|#)\.?"
_ID = r"(\S*\d[^\s,;]*|[^|]+?(?: - | \||$))"
_HEADINGS = (
    rf"(?i)^\W*(?:{_NOUN}|fleet|bus|truck)\.?\s*(?:{_NUMBER}\s*:?|:)[\s|]*{_ID}",
    rf"(?i)^\W*(?:{_NOUN})[\s|]+(\S*\d[^\s,;]*)",
)
_NO_VEHICLE = rf"{TOTAL}|^\W*(sub.?)?total|^page\b|^printed|{DATE_LIKE}"
_ABOUT_THE_EXPORT = (
    r"(?i)(?<![a-z0-9])(fuel(ups)?|gas|fills?|logs?|backup|export|history|records?|data|report|services?|repairs?"
    r"|maint(enance)?|costs?|meters?|odometer|mileage|copy|\d{4}-\d\d(-\d\d)?)(?![a-z0-9])"
)
_NOT_A_VEHICLES_NAME = r"(?i)^(sheet|tabelle|feuil|hoja|planilha|page|table|section|part|q|week|wk|fy|depot)\W*\d*$"
_PERIOD = rf"(?i)(?:^|[\W_]|[cf]y|q\d|[a-z]{{4}}){YEAR}|(?<![a-z])fy ?'?\d\d"
"""As in "FY2024" and "Jobs 2024", but not in "T2015"."""
_NOT_OF_ONE = r"(?i)summary|total|^all\b|overview|combined|master|template|index|notes"
_SAMPLE_ROWS = 2000
_GROUPED_BLANK_SHARE = 0.3
"""Where fewer rows than this lack an id, they are costs of no vehicle and not the rest of a group."""
_MOST_RECURRING_SHARE = 0.1
"""A new page may name its group again, but an id that keeps following itself belongs to single rows."""
col = pl.col


def with_vehicle_on_every_row(table: Plain, row: int, file: str) -> Sheet | None:
    sheet, source = table.sheet, table.source
    if source and (not KINDS[source.kind].has_groups or "vehicle_id" in source.constants):
        return None
    places = _places(table)
    origin = source.vehicle_from if source else None
    if origin in ("sheet", "file"):
        return with_vehicle(sheet, row, id_in_name(sheet.name if origin == "sheet" else file))
    if "vehicle_id" in places and origin != "heading":
        return _filled_down(sheet, row, places, source.fill_down if source else None)
    return None if origin == "column" else _from_headings(sheet, row, is_asked=origin == "heading")


def has_vehicle_column(table: Plain) -> bool:
    return "vehicle_id" in _places(table)


def _places(table: Plain) -> dict[str, int]:
    source = table.source
    kind = KINDS[source.kind] if source else maintenance.KIND
    found = {field: places[0] for field, places in headers.recognise(kind, table.names).items()}
    keys = [key(name) for name in table.names]
    for field, mapped in (source.columns if source else {}).items():
        if mapped and mapped[0] and key(mapped[0]) in keys:
            found[field] = keys.index(key(mapped[0]))
    return found


def id_in_name(name: str) -> str:
    """`van7` from `exports/van7_fuel_log.csv`."""
    stem = re.sub(r"(?i)(\.(csv|tsv|txt|xlsx?|ods|json|xml|html?|parquet|gz|zip))+$", "", PurePosixPath(name).name)
    bare = re.sub(_ABOUT_THE_EXPORT, "", stem).strip(" _-.()")
    bare = re.sub(r"(?<=\S)[ _-]+(19|20)\d\d$", "", bare) if re.search(r"\d.*[ _-]\d{4}$", bare) else bare
    return re.sub(rf"(?i)^(?:{_NOUN})[ _#-]+(?=\S*\d)", "", bare) or stem


def is_named_for_a_vehicle(name: str) -> bool:
    """Its name has a number that is no year, month or count of sheets."""
    bare = id_in_name(name)
    is_period = month_in(bare) or re.search(_PERIOD, bare) or re.fullmatch(r"0?\d|1[012]|\d{8}", bare)
    return bool(re.search(r"\d", bare) and not is_period and not re.search(_NOT_A_VEHICLES_NAME, bare))


def named_for_vehicles(names: list[str]) -> set[str]:
    """Of sheets that lack a column of vehicles. Where most are named for one, so are "2015" and "Blue van"."""
    plainly = set(filter(is_named_for_a_vehicle, names))
    if 2 * len(plainly) <= len(names):
        return plainly
    return {name for name in names if not re.search(f"{_NOT_OF_ONE}|{_NOT_A_VEHICLES_NAME[4:]}", id_in_name(name))}


def with_vehicle(sheet: Sheet, row: int, ids: pl.Series | str) -> Sheet:
    """With a first column headed `vehicle_id`, filled on the rows below `row` that hold anything."""
    place = pl.int_range(pl.len())
    is_record = (place > row) & pl.any_horizontal(pl.all().str.contains(r"\S")).fill_null(False)
    is_title = pl.sum_horizontal(pl.all().str.contains(r"\S")) == 1
    is_header = pl.all_horizontal(col(name).eq_missing(cell) for name, cell in sheet.cells.row(row, named=True).items())
    column = pl.when(is_header).then(pl.lit("vehicle_id")).when(is_record & ~is_title).then(pl.lit(ids))
    return replace(
        sheet,
        cells=sheet.cells.select(column.alias("vehicle"), pl.all()),
        widths=None if sheet.widths is None else sheet.widths + 1,
        holds_numbers=lambda column, first_line: column > 0 and sheet.holds_numbers(column - 1, first_line),
    )


def _id_in_heading(text: pl.Expr) -> pl.Expr:
    return pl.coalesce(text.str.extract(pattern) for pattern in _HEADINGS).str.strip_chars(" -|")


def _from_headings(sheet: Sheet, row: int, *, is_asked: bool) -> Sheet | None:
    """From rows such as "Unit No: T101" or, where there are none, from lone cells that hold a number."""
    cells = pl.DataFrame([trimmed(column) for column in sheet.cells.iter_columns()])
    text = pl.concat_str(pl.all(), separator=" | ", ignore_nulls=True)
    is_lone = pl.sum_horizontal(pl.all().is_not_null()) == 1
    has_date = pl.any_horizontal(pl.all().str.contains(DATE_LIKE)).fill_null(False)
    could_be = (pl.int_range(pl.len()) != row) & (~has_date | text.str.contains(r"^[^|]*:"))
    labelled = _id_in_heading(text)
    is_year = labelled.str.contains(r"^(19|20)\d\d$") & ~text.str.contains("(?i)[:#]|no\\b")
    ids = cells.select(pl.when(could_be & ~is_year & (labelled.str.to_lowercase() != "all")).then(labelled)).to_series()
    if not ids.count():
        is_bare = is_lone & ~text.str.contains(_NO_VEHICLE) & (pl.int_range(pl.len()) >= row - 1)
        bare = text.str.extract(r"^(.+?)(?: - .*)?$")
        ids = cells.select(pl.when(is_bare).then(bare)).to_series()
        names = ids.drop_nulls().unique()
        if not is_asked and (len(names) < 2 or not all(map(is_named_for_a_vehicle, names))):
            return None
    without_headings = replace(sheet, cells=sheet.cells.select(pl.when(ids.is_null()).then(pl.all()).name.keep()))
    guess = (
        f"Each row's vehicle is taken from the heading above it, such as {ids.drop_nulls().first()!s}. "
        'If that is wrong, map vehicle_id, or set vehicle_from = "column".'
    )
    grouped = with_vehicle(without_headings, row, ids.forward_fill())
    return grouped if is_asked else grouped.with_guess(guess, vehicle_from="heading")


def _filled_down(sheet: Sheet, row: int, places: dict[str, int], is_asked: bool | None) -> Sheet | None:
    name = sheet.cells.columns[places["vehicle_id"]]
    header = sheet.cells[name][row]
    body = sheet.cells[row + 1 :]
    if is_asked is False or (
        is_asked is None and body[name].head(_SAMPLE_ROWS).str.contains(r"\S").fill_null(False).all()
    ):
        return None
    is_no_id = col(name).str.contains(_NO_VEHICLE) | (col(name) == header)
    own = pl.when(~is_no_id & col(name).str.contains(r"\S")).then(col(name))
    has_content = pl.sum_horizontal(pl.exclude(name).str.contains(r"\S")) > 1
    is_undated = ~pl.any_horizontal(pl.all().str.contains(DATE_LIKE)).fill_null(False)
    is_total = pl.any_horizontal(pl.all().str.contains(TOTAL)).fill_null(False) & is_undated
    lacks_id = ~col(name).str.contains(r"\S").fill_null(False) & has_content & ~is_total
    sample = body.head(_SAMPLE_ROWS).select(id=own, lacks_id=lacks_id).filter(col("id").is_not_null() | col("lacks_id"))
    if not (is_asked or _is_grouped(sample)):
        return None

    ids = pl.coalesce(_id_in_heading(own), own)
    has_values = pl.any_horizontal(pl.exclude(name).str.contains(f"{DATE_LIKE}|{NUMBER_LIKE}")).fill_null(False)
    is_heading = own.is_not_null() & ~has_values
    filled = {name: pl.when(lacks_id).then(ids.forward_fill()).otherwise(pl.coalesce(ids, name))}
    if "date" in places:  # A line with no date of its own, but with words, continues the order above it.
        day = col(body.columns[places["date"]])
        has_words = pl.any_horizontal(pl.all().str.contains(r"\p{L}{2}")).fill_null(False)
        continues = lacks_id & day.is_null() & has_words
        for column in (body.columns[places[field]] for field in ("date", "record_id") if field in places):
            above = col(column).forward_fill().over(own.is_not_null().cum_sum())
            filled[column] = pl.when(continues).then(above).otherwise(column)
    body = body.select(pl.when(~is_heading).then(filled.get(each, col(each))).alias(each) for each in body.columns)
    guess = f'Rows with nothing under "{header}" take the vehicle above them. If that is wrong, set fill_down = false.'
    plain = replace(sheet, cells=pl.concat([sheet.cells[: row + 1], body]))
    return plain if is_asked else plain.with_guess(guess, fill_down=True)


def _is_grouped(rows: pl.DataFrame) -> bool:
    blanks = rows["lacks_id"].sum()
    if blanks < max(2, _GROUPED_BLANK_SHARE * rows.height) or rows["lacks_id"][0]:
        return False
    follows_itself = (rows["id"] == rows["id"].shift()).sum()
    return follows_itself <= _MOST_RECURRING_SHARE * rows["id"].count()
