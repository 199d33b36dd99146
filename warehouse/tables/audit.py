"""Where the figures came from, and what to doubt."""

from typing import Annotated

from warehouse.declaration import Column, Rows, Table, day, moment, number, text, whole
from warehouse.tables import glossary as g

_LOAD_ID = whole("load_id", "The load: one version of a file, read as one source.").required()
_FILE = text("file", "The file, under inbox/.")
LEFT_OUT_MONEY = {
    "void": "cancelled jobs and fills",
    "estimate": "estimates and quotes",
    "lease": "leases, rentals and loans",
    "insurance_premium": "insurance premiums",
    "road_fee": "registration, road tax, tolls, parking and fines",
    "fuel_in_repairs": "fuel in a log of maintenance",
    "cash_advance": "cash advances",
    "reefer_fuel": "fuel for a refrigeration unit",
    "bulk_fuel": "fuel for a bulk tank",
    "other_purchase": "other things bought with a fuel card",
    "open_order": "open orders that have no date yet",
}
"""The names of money that is no cost of wear or of a vehicle's own fuel, and so stays out of the records."""
NOT_YET_BILLED = ("estimate", "open_order")
FILTERED = "filtered"


def _sum(name: str, meaning: str) -> Column:
    return number(name, meaning, "money as booked")


FILES = Table(
    "audit.files",
    "One row a version of a file and source. The counts are as at loading, and rows_read is the sum of the other four.",
    _LOAD_ID,
    _FILE.required(),
    text("kind", "The kind of record."),
    text(
        "status",
        "What became of the file. unclaimed: no source reads it.",
        "loaded",
        "refused",
        "unclaimed",
        "forgotten",
    ),
    text("reason", "Why it was not loaded, and how to mend that."),
    whole("rows_read", "Rows below the header."),
    whole("rows_loaded", "Rows that were new."),
    whole("rows_duplicate", "Rows that were already known."),
    whole("rows_skipped", "Blank, title, header and total rows, those that a filter left out, and audit.left_out."),
    whole("rows_quarantined", "Rows that were refused."),
    day("first_date", "The day of its earliest record."),
    day("last_date", "The day of its latest record."),
    moment("modified_at", "When the file was last changed, in UTC. The newest file wins a conflict."),
    moment("loaded_at", "When it was read, in UTC."),
    whole("source_number", "Which of the file's sources of this kind, from 0."),
    text("content_hash", "SHA-256 of the file."),
    text("mapping_hash", "SHA-256 of the settings that it was read with."),
    _sum("money_read", "The running costs in the rows read. NULL: it has none, or an older fleetlife read it."),
    _sum("money_repeated", "The part that other rows of the same sheet already hold."),
    _sum("money_skipped", "The part in skipped rows."),
    _sum("money_quarantined", "The part in quarantined rows."),
    moment("made_at", "For the plan's own workbook, when fleetlife made it, in UTC."),
    key="load_id",
)
MONEY = Table(
    "audit.money",
    "One row a file and source of running costs, over all its versions. money_read is the sum of the other five.",
    _FILE.required(),
    text("kind", "The kind of record.").required(),
    _sum("money_read", "Every amount that could be read. NULL: an older fleetlife read the file."),
    _sum("money_loaded", "The part that is in the records now."),
    _sum("money_duplicate", "The part that other rows hold: repeats, and the totals of orders whose lines count."),
    _sum("money_replaced", "The part whose place a later version of the file, or of the record, has taken."),
    _sum("money_skipped", "The part in total rows, in rows that a filter left out, and in audit.left_out."),
    _sum("money_quarantined", "The part in quarantined rows."),
    whole("source_number", "Which of the file's sources of this kind, from 0."),
    _sum("accident", "Of money_loaded: accidents, which are not wear. This and the rest are NULL if none was named."),
    _sum("insurance_recovery", "Of money_loaded: what insurers paid, which comes off accidents."),
    _sum("warranty_recovery", "Of money_loaded: what warranties paid, which comes off the repairs that they covered."),
    _sum("capital", "Of money_loaded: capitalised work, which is not wear."),
    *(_sum(name, f"Of money_skipped: {meaning}.") for name, meaning in LEFT_OUT_MONEY.items()),
    key="file kind source_number",
)
LEFT_OUT = Table(
    "audit.left_out",
    "One row a row of a file that says it is no cost of wear or fuel. It also cancels an older file's copy of itself.",
    _FILE.required(),
    whole("line", "The line of the file, or the row of the sheet.").required(),
    text("kind", "The kind of record that the file holds."),
    text("money_type", "What it is. filtered: the source leaves out its status.", *LEFT_OUT_MONEY, FILTERED).required(),
    text("vehicle_id", "The vehicle's id as the file wrote it."),
    day("date", "The day of the row."),
    text("record_id", "The source system's id for the record."),
    text("description", "The work or the product."),
    _sum("cost", "Its amount."),
    _LOAD_ID,
)
COLUMNS = Table(
    "audit.columns",
    "One row a column of the newest version of a file: how it was read, and why.",
    text("file", "The file under inbox/, with the sheet or archive member where it has several.").required(),
    whole("position", "The column's place in its table, from 1.").required(),
    text("header", "Its header."),
    text("kind", "The kind of record that it was read for; several, between commas, if several sources use it."),
    text("field", "The field that it fills; several, between commas. NULL: it is not used."),
    text("basis", "What chose that field, or ruled it out.", "setting", "name", "values"),
    _sum("money", "The sum of the column, if it holds amounts of money."),
    text("unit", "The unit of cells that name none. NULL: the fleet's own, or it has none."),
    text("reason", "What its values showed, or what its words mark."),
    key="file position",
)
QUARANTINE = Table(
    "audit.quarantine",
    "One row a refused row, with its first fault.",
    _FILE.required(),
    whole("line", "The line of the file, or the row of the sheet.").required(),
    text("kind", "The kind of record."),
    text("field", "The field at fault. NULL: the whole row."),
    text("header", "The file's name for that column."),
    text("value", "What stood there."),
    text("reason", "What is wrong, and how to mend it.").required(),
    _LOAD_ID,
)
FINDINGS = Table(
    "audit.findings",
    "One row a doubt about the data, or an answer that could not be computed.",
    text(
        "severity",
        "error: an answer is missing or wrong. warning: it may mislead.",
        "error",
        "warning",
        "info",
    ).required(),
    text("finding", "The kind of finding; not_computed says what data would unlock an answer.").required(),
    text("subject", "The file, feed, class or table concerned."),
    whole("affected", "How many rows or vehicles."),
    text("message", "What was found, with examples, and what to do.").required(),
)
ASSUMPTIONS = Table(
    "audit.assumptions",
    "One row a setting in use.",
    text("setting", "Its key in fleet.toml.").required(),
    text("vehicle_class", "The class that it applies to. NULL: the whole fleet."),
    text("value", "The value used. NULL: none, so what needs it is left out."),
    text("origin", "Where the value came from.", "set", "estimated", "default").required(),
    text("note", "What it means, or how it was estimated."),
    text("source", "The file and cell that set it. NULL: it is from fleet.toml, or was not set."),
    key="setting vehicle_class",
)
RECONCILIATION = Table(
    "audit.reconciliation",
    "One row a kind of cost: the money in the records against the money in the facts.",
    text("measure", "The kind of cost.").required(),
    _sum("in_records", "The sum over detailed records and totals."),
    _sum("after_as_of", "The part dated after the as-of date."),
    _sum("superseded", "The part of totals that detailed records or other totals already cover."),
    _sum("in_months", "The sum over facts.vehicle_months."),
    _sum("in_years", "The sum over facts.vehicle_years."),
    _sum("difference", "The larger amount that either leaves unexplained."),
    key="measure",
)
RUNS = Table(
    "audit.runs",
    "One row a refresh that reached the warehouse.",
    text("run_id", "Dagster's id for the run.").required(),
    g.AS_OF,
    moment("finished_at", "When it ended, in UTC."),
    text("product_version", "The version of fleetlife."),
    whole("format_version", "The version of the warehouse's format."),
    text("settings", "The text of fleet.toml."),
    whole("files_refused", "Files in the inbox that could not be loaded."),
    lifetime="appended",
)

Files = Annotated[Rows, FILES]
Money = Annotated[Rows, MONEY]
Columns = Annotated[Rows, COLUMNS]
Findings = Annotated[Rows, FINDINGS]
Assumptions = Annotated[Rows, ASSUMPTIONS]
Reconciliation = Annotated[Rows, RECONCILIATION]
Runs = Annotated[Rows, RUNS]
