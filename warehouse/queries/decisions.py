"""The manager's decisions, joined to the vehicles that they mean."""

from typing import Annotated

from warehouse.declaration import Rows
from warehouse.queries.answers import LOADS_IN_TURN
from warehouse.queries.ids import loose_id
from warehouse.queries.query import Query

_FORMULA_START = "[=+@-]"
"""A spreadsheet would run an id that starts so. It is written after an apostrophe, which is no part of it."""

_DECISIONS = Query(
    f"""WITH alike AS (
        SELECT {loose_id("vehicle_id")} AS loose_id, min(vehicle_id) AS vehicle_id
        FROM facts.vehicles
        GROUP BY 1
        HAVING count(*) = 1
    ), unguarded AS (
        SELECT * REPLACE (regexp_replace(vehicle_id, '^''({_FORMULA_START})', '\\1') AS vehicle_id)
        FROM records.decisions
    )
    SELECT coalesce(v.vehicle_id, alike.vehicle_id, d.vehicle_id) AS vehicle_id,
        d.decision, d.fiscal_year, d.price, d.reason AS decision_reason, d.file || ' line ' || d.line AS source,
        d.vehicle_class, d.count, d.department, d.fund, d.action, d.option,
        d.delivery_date, f.modified_at::DATE AS saved_date, f.newness
    FROM unguarded AS d
    JOIN (FROM ({LOADS_IN_TURN}) WHERE NOT is_stale_copy) AS f USING (load_id)
    LEFT JOIN facts.vehicles AS v ON v.vehicle_id = d.vehicle_id
    LEFT JOIN alike ON alike.loose_id = {loose_id("d.vehicle_id")}
    ORDER BY newness, d.file, d.line"""
)

Decisions = Annotated[Rows, _DECISIONS]
"""`records.decisions`, each with its `source`, and its file's `saved_date` and `newness`: higher for a newer file."""

TO_ADOPT = f"""
    SELECT
        regexp_replace(vehicle_id, '^({_FORMULA_START})', '''\\1') AS vehicle_id,
        'approved' AS decision,
        fiscal_year,
        coalesce(nominal_cost, purchase_cost) AS price,
        delivery_date,
        'in the request of ' || as_of AS reason,
        nullif(action, 'replace') AS action,
        if(action <> 'rebuild' AND (challenger <> 'like for like' OR challenger <> cheapest), challenger, NULL)
            AS option,
        if(action = 'add', vehicle_class, NULL) AS vehicle_class,
        if(action = 'add', department, NULL) AS department,
        if(action = 'add', fund, NULL) AS fund
    FROM results.capital_plan
    LEFT JOIN (SELECT vehicle_id, challenger AS cheapest FROM results.replacements) USING (vehicle_id)
    CROSS JOIN facts.snapshot
    WHERE year = 1 AND timing IS DISTINCT FROM 'approved'
    ORDER BY vehicle_id
"""
"""The published request, as rows of a file of decisions."""
