"""What the manager has typed: which file's word stands, and the settings that come from spreadsheets."""

from typing import Annotated

from warehouse.declaration import Rows
from warehouse.queries.query import Query

LOADS_IN_TURN = """
    SELECT load_id, modified_at,
        dense_rank() OVER (ORDER BY least(modified_at, overtaken_at), made_at, modified_at, file) AS newness,
        overtaken_at IS NOT NULL AND load_id > min(load_id) OVER (PARTITION BY content_hash, kind) AS is_stale_copy
    FROM (
        SELECT *,
            (SELECT min(modified_at) FROM audit.files WHERE status = 'loaded' AND made_at > f.made_at) AS overtaken_at
        FROM audit.files AS f
        WHERE status = 'loaded' AND kind IN ('decisions', 'classes', 'budgets')
    )
"""
"""`newness` is higher for a file that was saved later. But a workbook never comes after one that was made later."""

ANSWERS = Query(
    f"""SELECT * EXCLUDE (cell), file || ' cell ' || cell AS source
    FROM (FROM records.classes UNION ALL BY NAME SELECT * EXCLUDE (budget), budget AS value FROM records.budgets)
    JOIN ({LOADS_IN_TURN}) USING (load_id)
    ORDER BY newness, load_id, file, line, length(cell), cell"""
)

Answers = Annotated[Rows, ANSWERS]
"""`records.classes` and `records.budgets` as one row a cell, oldest first."""
