"""The temporary tables that the rules work on: `parts`, and the `contested` rows that two parts might share."""

from warehouse.queries.ids import content, loose_id
from warehouse.record_table import RecordTable
from warehouse.store import Store

OPEN_DAYS = 92
"""How long an order may stay open, and so how far its date may move in an export that covers both days."""
HALF_A_CENT = 0.005
IS_LEFT = "row NOT IN (SELECT row FROM losers)"


def parts(table: RecordTable) -> str:
    """Numbered from the oldest. In one file, a later sheet counts as newer."""
    return f"""CREATE OR REPLACE TEMP TABLE parts AS
        SELECT r.*, layout, coalesce(is_extract, false) AS is_extract,
            row_number() OVER (ORDER BY modified_at, f.file, load_id, position, r.file) AS part
        FROM (
            SELECT load_id, file, min({table.day}) AS first_day, max({table.day}) AS last_day,
                min(vehicle_id) < max(vehicle_id) AS has_many_vehicles
            FROM {table.loaded_into} GROUP BY 1, 2
        ) AS r
        LEFT JOIN _store.parts USING (load_id, file)
        JOIN audit.files AS f USING (load_id)"""


def contested(store: Store, table: RecordTable) -> str:
    """`item` is equal for identical rows of two parts: the first copy with the first, and so on."""
    queries = " UNION ALL ".join(f"({query})" for query in _could_be_shared(store, table))
    return f"""CREATE OR REPLACE TEMP TABLE contested AS
        SELECT * EXCLUDE (content),
            xor(content, (row_number() OVER (PARTITION BY content, part ORDER BY row))::UHUGEINT) AS item
        FROM (
            SELECT r.rowid AS row, part, {content(table)} AS content, {_evidence(table)}
            FROM {table.loaded_into} AS r JOIN parts USING (load_id, file)
            WHERE r.rowid IN ({queries})
        )"""


def words(table: RecordTable) -> str:
    return f"lower({table.column_or_null(table.matching.words, 'VARCHAR')})"


def _evidence(table: RecordTable) -> str:
    """The same columns for every kind, NULL where it has no such thing. `trades` has a bit for each component."""
    matching = table.matching
    trades = (f"if({name} <> 0, {2**place}, 0)" for place, name in enumerate(matching.components))
    columns = {
        "record_id": table.column_or_null("record_id", "VARCHAR"),
        "line_id": table.column_or_null("line_id", "VARCHAR"),
        "vehicle": loose_id("vehicle_id"),
        "day": table.day,
        "amount": f"coalesce({', '.join([*matching.amounts, 'NULL::DOUBLE'])})",
        "words": words(table),
        "trades": " + ".join(["0", *trades]),
        "has_details": " OR ".join(["false", *(f"{name} IS NOT NULL" for name in matching.details)]),
        "own_key": f"hash({', '.join(matching.key) or 'NULL'})",
        "is_open": f"{matching.open_until} IS NULL" if matching.open_until else "false",
    }
    return ", ".join([*(f"{value} AS {name}" for name, value in columns.items()), *matching.components])


def _could_be_shared(store: Store, table: RecordTable) -> list[str]:
    """Queries for the rows worth comparing. Most files follow each other in time and in ids, and then there are few."""
    if not table.dating:
        return [f"SELECT rowid FROM {table.loaded_into}"]
    queries = ["SELECT NULL::BIGINT"]
    meet = "a.part < b.part AND a.first_day <= b.last_day AND b.first_day <= a.last_day"
    if store.value(f"SELECT count(*) FROM parts AS a JOIN parts AS b ON {meet}"):
        queries.append(_on_shared_days(table))
    if "record_id" in table.columns and (rivals := store.value(_loads_whose_ids_meet(table))):
        rows = f"{table.name} WHERE load_id IN ({rivals})"
        queries.append(
            f"""SELECT rowid FROM {rows} AND record_id IS NOT NULL AND hash(record_id) IN (
                SELECT hash(record_id) FROM {rows}
                GROUP BY 1 HAVING min(hash(load_id, file)) < max(hash(load_id, file)))"""
        )
    return queries


def _on_shared_days(table: RecordTable) -> str:
    """A vehicle's rows on the days for which two parts both speak of it."""
    return f"""WITH spans AS (
            SELECT vehicle_id, {loose_id("vehicle_id")} AS vehicle, min({table.day}) AS first_day,
                max({table.day}) AS last_day
            FROM {table.name} GROUP BY vehicle_id, load_id, file
        ), shared AS (
            SELECT vehicle, min(first_day) AS first_day, max(least(last_day, reached)) AS last_day
            FROM (
                SELECT *, max(last_day) OVER (
                    PARTITION BY vehicle ORDER BY first_day ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS reached
                FROM spans
            ) WHERE first_day <= reached GROUP BY 1
        )
        SELECT r.rowid FROM {table.name} AS r
        JOIN (shared JOIN (SELECT DISTINCT vehicle_id, vehicle FROM spans) USING (vehicle)) USING (vehicle_id)
        WHERE {table.day} BETWEEN first_day AND last_day"""


def _loads_whose_ids_meet(table: RecordTable) -> str:
    return f"""WITH ranges AS (
            SELECT load_id, file, length(record_id) AS size, min(record_id) AS low, max(record_id) AS high
            FROM {table.name} GROUP BY 1, 2, 3
        )
        SELECT string_agg(DISTINCT a.load_id, ', ') FROM ranges AS a JOIN ranges AS b
            ON a.size = b.size AND (a.load_id, a.file) <> (b.load_id, b.file) AND a.low <= b.high AND b.low <= a.high"""
