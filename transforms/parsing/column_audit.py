"""A reading as rows of `audit.columns`, and the question about money that it leaves unused."""

import re
from typing import Any

import polars as pl

from transforms.parsing import numbers
from transforms.parsing.cells import known
from transforms.parsing.costs import LARGEST_AMOUNT, total
from transforms.parsing.fields import FieldReader
from transforms.parsing.reading import Notes, Reading
from transforms.parsing.words import phrase, says
from warehouse.tables import audit

_AMOUNT = (
    r"cost|price|amount|value|spend|expense|charge|\bfees?\b|billed|paid|gross|\bnet\b|\btax|\bvat\b|discount|total$"
    r"|maintenance|repairs$|\b(valor|preco|precio|prix|cout|custo|importe|montant|betrag)\b|preis|kosten"
)
_NO_AMOUNT = (
    r"\bper\b|rate\b|\bunit\b|percent|\bpct\b|\b(code|id|no|type|status|currency|date|year|by|due|cent(er|re))\b"
    r"|hours|miles|meter|weight|count|quantity|gallon|lit(er|re)|volume"
)
_NOT_SPENT = r"estimat|budget|quot|exempt|\blife|\bltd\b|\bytd\b|to date|cumul|balance|purchase|replace|book"
_WHOLE_COST = r"^(?!.*\b(ex|excl\w*|before|pre|net|sub|line)\b).*(\btotal|gross|\binc|billed)"
_SAMPLE_ROWS = 200
_LISTED_COLUMNS = 5


def audited_columns(reader: FieldReader, is_record: pl.Series, notes: Notes) -> pl.DataFrame:
    """Money is summed over the rows that read as records."""
    reading = reader.reading
    rows = unread_columns(reader.origin.label, reading.headers)
    for place, reason in reading.ruled_out.items():
        rows[place] |= {"basis": "values", "reason": reason}
    for name, column in reading.columns.items():
        for place in column.places:
            rows[place] |= {"kind": reading.kind.name, "field": name, "basis": column.basis}
            rows[place] |= {"unit": column.unit, "reason": column.reason}
            if reader.form(name) == "money":
                amounts = reader.read(name) if len(column.places) == 1 else numbers.loosely(reader.cells(place))
                rows[place]["money"] = _sum(amounts.filter(is_record))
    for mark in reading.marks:
        rows[mark.place]["reason"] = f"{rows[mark.place]['reason'] or ''} It marks {mark.meaning} rows.".strip()
    unused = {place: amounts.filter(is_record) for place, amounts in unused_money(reader).items()}
    for place, amounts in unused.items():
        rows[place]["money"] = _sum(amounts)
    _ask_about(unused, is_record, reader, notes)
    _tell_of_names(reading, notes)
    return as_frame(rows)


def unread_columns(label: str, headers: list[str]) -> list[dict[str, Any]]:
    blank = audit.COLUMNS.blank_row() | {"file": label}
    return [blank | {"position": place, "header": header or None} for place, header in enumerate(headers, 1)]


def as_frame(rows: list[dict[str, Any]]) -> pl.DataFrame:
    return pl.DataFrame([row for row in rows if row["header"] or row["field"]], schema=audit.COLUMNS.dtypes)


def _sum(amounts: pl.Series) -> float | None:
    return total(amounts.filter(amounts.abs() <= LARGEST_AMOUNT)) if amounts.count() else None


def unused_money(reader: FieldReader) -> dict[int, pl.Series]:
    """The amounts of each unused column that its header, or a currency's sign, shows to be money."""
    found = {}
    for place in reader.reading.unused_places:
        header = reader.reading.headers[place]
        if says(header, _NO_AMOUNT) or "%" in header:
            continue
        cells = reader.cells(place)
        if says(header, _AMOUNT) or cells.head(_SAMPLE_ROWS).str.contains(r"^\W*\p{Sc} ?\d|\d ?\p{Sc}$").any():
            sample = known(cells.drop_nulls().head(_SAMPLE_ROWS)).drop_nulls()
            if 2 * numbers.loosely(sample).count() > len(sample):
                found[place] = numbers.loosely(cells)
    return found


def _ask_about(unused: dict[int, pl.Series], is_record: pl.Series, reader: FieldReader, notes: Notes) -> None:
    """Only of a log's money that may belong in its costs. A register's or a total's may be for another source."""
    reading = reader.reading
    if not unused or "cost" not in reading.kind.fields:
        return
    cost = reader.read("cost").filter(is_record) if reader.has("cost") else None
    doubtful = [
        f'"{reading.headers[place]}" ({amount:,.2f})'
        for place, amounts in unused.items()
        if (amount := _sum(amounts))
        and not says(reading.headers[place], _NOT_SPENT)
        and not (cost is not None and _is_within(amounts, cost, reading))
    ]
    if not doubtful:
        return
    taken = f'"{reading.header("cost")}" is taken as the cost, and not' if cost is not None else "No cost includes"
    message = (
        f"{taken} {' or '.join(doubtful[:_LISTED_COLUMNS])}{' or others' * (len(doubtful) > _LISTED_COLUMNS)}. "
        "If one is the cost, or adds to it, list it under columns.cost; if not, list it under ignored_columns."
    )
    notes.warn("unused_money" if cost is None else "net_or_gross", None, message)


def _is_within(amounts: pl.Series, cost: pl.Series, reading: Reading) -> bool:
    """It is the cost again, or a part of a cost that says that it is the whole."""
    is_whole = len(reading.columns["cost"].places) > 1 if "cost" in reading.columns else False
    is_whole = is_whole or re.search(_WHOLE_COST, phrase(reading.header("cost"))) is not None
    return numbers.mostly(amounts.abs() <= cost.abs()) if is_whole else (amounts == cost).all()


def _tell_of_names(reading: Reading, notes: Notes) -> None:
    matched = [f'{name} = "{reading.header(name)}"' for name in reading.columns if reading.is_proposed(name)]
    if matched and not reading.source.columns:
        notes.tell("recognised_columns", None, f"Columns were recognised by name: {', '.join(matched)}.")
