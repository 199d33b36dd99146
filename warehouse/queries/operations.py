"""What checks, Dagster's pages and the refresh itself ask about the state of the warehouse."""

from warehouse.declaration import Table
from warehouse.queries.findings import CURRENT_LOADS
from warehouse.tables import records

REFUSALS = "SELECT reason FROM audit.files WHERE status = 'refused' ORDER BY load_id"
IMPOSSIBLE_RESULTS = "SELECT message FROM audit.findings WHERE finding = 'impossible_result'"
QUARANTINED_ROWS = f"""
    SELECT coalesce(sum(rows_read - rows_skipped), 0)::BIGINT AS read, coalesce(sum(rows_quarantined), 0)::BIGINT AS bad
    FROM audit.files
    WHERE kind = ? AND load_id IN ({CURRENT_LOADS})"""
LAST_RUN = "SELECT as_of, settings FROM audit.runs ORDER BY finished_at DESC LIMIT 1"
NEXT_RECORD_DATE = "SELECT min(date) FROM facts.daily_counts WHERE date > ?"

_HEADLINES = {
    "results.ranking": """count(*) FILTER (WHERE replace_in_year = 1) AS vehicles_due,
        sum(purchase_price) FILTER (WHERE replace_in_year = 1) AS cost_of_vehicles_due,
        sum(deferral_cost) FILTER (WHERE replace_in_year = 1) AS cost_of_waiting_a_year""",
    "results.reserve": "sum(reserve_vehicles) FILTER (WHERE is_recommended) AS spares_recommended",
    "results.oil_status": "count(*) FILTER (WHERE status = 'alert') AS alerts",
    "results.backtest": """min(mean_absolute_error)
        FILTER (WHERE measure = 'maintenance_cost' AND method IN (SELECT method FROM model.cost_curves))
        AS cost_error""",
    "results.capital_plan_years": """min(backlog_cost) FILTER (WHERE year = 1) AS backlog_cost,
        min(purchase_cost) FILTER (WHERE year = 1) AS request_cost""",
    "facts.availability": "avg(availability) AS mean_availability",
    "audit.findings": "count(*) FILTER (WHERE severity <> 'info') AS warnings",
}


def newest_record(kind: str) -> str:
    """The last day with a record of this kind, up to the day given as a parameter."""
    day = f"{records.DATED_BY[kind]}::DATE"
    return f"SELECT max({day}) FROM records.{kind} WHERE {day} <= ?"


def figures(table: Table) -> str:
    """One row: the table's count of rows, and any figures worth plotting over time."""
    headlines = f", {_HEADLINES[table.name]}" if table.name in _HEADLINES else ""
    return f'SELECT count(*) AS "dagster/row_count"{headlines} FROM {table.name}'


def first_rows(table: Table, count: int) -> str:
    return f"FROM {table.name} LIMIT {count}"
