"""The recent records that the morning list is made from, and the list as it is shown."""

from typing import Annotated

from warehouse.declaration import Rows
from warehouse.queries.findings import CURRENT_LOADS
from warehouse.queries.ids import loose_id
from warehouse.queries.query import Query
from warehouse.queries.records import is_its_record
from warehouse.tables.attention import REMEMBERED_DAYS
from warehouse.tables.audit import NOT_YET_BILLED

YEAR_DAYS = 365
"""A year of fills or repairs shows what is usual, in every season."""
SERVICE_DAYS = 3 * YEAR_DAYS
"""Enough for a yearly service to show its interval."""
OPEN_JOB_DAYS = 60
"""A price holds for a month or two. An order that is open for longer has usually been forgotten, and not put off."""
_BILLED_SHARE = 0.5
"""Less than this of an estimate, under its number and in the same export, is the diagnosis and not the work."""
_PRICE_LEEWAY = 0.2
"""A later bill that is this near an estimate is for that work, whatever its number."""
_OIL_CHANGE = r"\b(lof|lube|oil (and |& |\+ )?(filter )?(change|service)|changed? (the |engine )?oil)\b"
_SERVICE = rf"{_OIL_CHANGE}|^pm\b|\b(preventa?t?ive|(scheduled|routine|annual|full|interim) service)\b"


def _recent(table: str, days: int, day: str = "date") -> str:
    """Records `r` of the last days, each with its vehicle `i`."""
    return f"""{table} AS r JOIN facts.id_spans AS i ON {is_its_record("i", day)}
        WHERE {day}::DATE BETWEEN $as_of - {days} AND $as_of"""


_ORDER = "coalesce(record_id, r.file || ' ' || line)"
# An estimate does not move the as-of date, so this morning's may be dated after it. A look at the past sees none such.
_OPEN_JOBS = Query(
    f"""WITH rows_of_jobs AS (
        SELECT vehicle_id, date, record_id, description, cost, file, line, load_id,
            money_type = 'estimate' AS is_estimate
        FROM audit.left_out
        WHERE kind = 'maintenance' AND money_type IN {NOT_YET_BILLED} AND load_id IN ({CURRENT_LOADS})
        UNION ALL
        SELECT vehicle_id, date, record_id, description, cost, file, line, load_id, false
        FROM records.maintenance
        WHERE is_open AND work_type IS DISTINCT FROM 'capital'
    ), jobs AS (
        SELECT any_value(vehicle_id) AS vehicle_id, {loose_id("vehicle_id")} AS loose_id, record_id, load_id, r.file,
            min(line) AS line, modified_at, min(date) AS stated_date, coalesce(min(date), modified_at::DATE) AS date,
            sum(cost ORDER BY line) AS cost, first(description ORDER BY cost DESC, line) AS description,
            bool_and(is_estimate) AS is_estimate
        FROM rows_of_jobs AS r JOIN audit.files USING (load_id)
        WHERE vehicle_id IS NOT NULL
        GROUP BY loose_id, record_id, {_ORDER}, load_id, r.file, modified_at
        QUALIFY record_id IS NULL
            OR row_number() OVER (PARTITION BY loose_id, record_id ORDER BY modified_at DESC, r.file DESC) = 1
    ), endings AS (
        SELECT {loose_id("vehicle_id")} AS loose_id, record_id, modified_at, max(date) AS date, sum(cost) AS cost,
            is_void
        FROM (
            SELECT vehicle_id, record_id, date, cost, file, line, load_id, false AS is_void FROM records.maintenance
            WHERE is_open IS NOT TRUE AND date >= $as_of - {YEAR_DAYS} AND EXISTS (FROM jobs)
            UNION ALL
            SELECT vehicle_id, record_id, date, cost, file, line, load_id, true FROM audit.left_out
            WHERE kind = 'maintenance' AND money_type IN ('void', 'filtered')
        ) AS r JOIN audit.files USING (load_id)
        GROUP BY loose_id, record_id, {_ORDER}, modified_at, is_void
    ), view AS (SELECT as_of >= newest_record_date AS is_of_today FROM facts.snapshot)
    SELECT i.vehicle_id, r.* EXCLUDE (vehicle_id, loose_id, load_id, modified_at)
    FROM view, jobs AS r
    JOIN (SELECT *, {loose_id("recorded_id")} AS loose_id FROM facts.id_spans) AS i ON r.loose_id = i.loose_id
        AND date BETWEEN coalesce(i.first_date, '-infinity') AND coalesce(i.last_date, 'infinity')
    WHERE cost > 0 AND date >= $as_of - {OPEN_JOB_DAYS} AND (date <= $as_of OR is_of_today) AND NOT EXISTS (
        FROM endings AS e
        WHERE e.loose_id = r.loose_id AND (is_of_today OR e.date <= $as_of) AND CASE
            WHEN e.record_id = r.record_id THEN e.modified_at > r.modified_at
                OR (is_void AND e.modified_at = r.modified_at AND e.cost = r.cost)
                OR (NOT is_void AND e.cost >= {_BILLED_SHARE} * r.cost)
            WHEN is_void THEN r.record_id IS NULL AND e.modified_at > r.modified_at AND e.cost = r.cost
            ELSE (r.is_estimate OR r.record_id IS NULL) AND e.date >= least(r.date, $as_of)
                AND abs(e.cost - r.cost) <= {_PRICE_LEEWAY} * r.cost
        END)"""
)
_REPAIRS = Query(
    f"""SELECT i.vehicle_id, date, record_id, system, if(system IS NULL, description, NULL) AS description, cost,
        file, line
    FROM {_recent("records.maintenance", YEAR_DAYS)}
        AND coalesce(work_type, 'repair') = 'repair' AND coalesce(cost, 0) >= 0
        AND coalesce(system, description) IS NOT NULL
        AND NOT (work_type IS NULL AND regexp_matches(lower(coalesce(description, '')), '{_SERVICE}'))"""
)
_SERVICES = Query(
    f"""WITH services AS (
        SELECT i.vehicle_id, date, sum(round(cost * 10000)::BIGINT) / 10000 AS cost, min((file, line)) AS origin,
            bool_or(regexp_matches(lower(description), '{_OIL_CHANGE}')) IS TRUE AS is_oil_change
        FROM {_recent("records.maintenance", SERVICE_DAYS)} AND coalesce(cost, 0) >= 0
            AND (work_type = 'preventive' OR regexp_matches(lower(description), '{_SERVICE}'))
        GROUP BY 1, 2
    ), months AS (
        SELECT vehicle_id, month, distance, least(last_day(month), $as_of) AS last_date,
            coalesce(sum(distance) OVER later, 0) AS later_use
        FROM facts.vehicle_months
        WHERE month >= $as_of - {SERVICE_DAYS} - 31 AND distance IS NOT NULL AND EXISTS (FROM services)
        WINDOW later AS (PARTITION BY vehicle_id ORDER BY month DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
    )
    SELECT s.* EXCLUDE (origin), origin[1] AS file, origin[2] AS line,
        round(later_use + distance * (last_date - date) / day(last_date)) AS use_since
    FROM services AS s LEFT JOIN months AS m ON s.vehicle_id = m.vehicle_id AND month = date_trunc('month', date)"""
)
_FILLS = Query(
    f"""SELECT i.vehicle_id, date, quantity, cost, nullif(meter, 0) AS meter, product, is_after_missed_fill, file, line
    FROM {_recent("records.fuel", YEAR_DAYS)} AND quantity > 0"""
)
_OPEN_OUTAGES = Query(
    f"""WITH reports AS (
        SELECT vehicle_id, start_time, file, line FROM records.downtime WHERE coalesce(end_time > $as_of + 1, true)
        UNION ALL
        SELECT vehicle_id, date, file, line FROM records.maintenance
        WHERE date + to_seconds(round(down_hours * 3600)) > $as_of + 1
    )
    SELECT o.vehicle_id, o.start_time, file, line
    FROM facts.outages AS o
    LEFT JOIN (reports AS r JOIN facts.id_spans AS i ON {is_its_record("i", "r.start_time")})
        ON i.vehicle_id = o.vehicle_id AND r.start_time::DATE <= $as_of
    WHERE o.is_open
    QUALIFY row_number() OVER (PARTITION BY o.vehicle_id ORDER BY o.start_time DESC, r.start_time, file, line) = 1"""
)
_OUTAGES = Query(f"FROM facts.outages WHERE end_time >= $as_of - {YEAR_DAYS}")
_OIL_RESULTS = Query(
    f"""WITH ends AS (
        SELECT vehicle_id, component, max(oil_use) AS last_use
        FROM facts.oil_samples GROUP BY vehicle_id, component, fills_ago
        HAVING fills_ago > 0 OR bool_or(is_oil_changed)
    ), habits AS (SELECT vehicle_id, component, median(nullif(last_use, 0)) AS own_change_use FROM ends GROUP BY 1, 2),
    of_classes AS (
        SELECT vehicle_class, component, median(own_change_use) AS class_change_use
        FROM habits JOIN facts.vehicles USING (vehicle_id) GROUP BY 1, 2
    ), origins AS (
        SELECT i.vehicle_id, component, analyte, date, max((file, line)) AS origin
        FROM {_recent("records.oil", YEAR_DAYS)} GROUP BY 1, 2, 3, 4
    )
    SELECT s.*, coalesce(own_change_use, class_change_use) AS change_use, origin[1] AS file, origin[2] AS line
    FROM results.oil_status AS s
    JOIN facts.vehicles USING (vehicle_id)
    JOIN origins USING (vehicle_id, component, analyte, date)
    LEFT JOIN habits USING (vehicle_id, component)
    LEFT JOIN of_classes USING (vehicle_class, component)
    WHERE status = 'alert' OR use_to_limit IS NOT NULL"""
)
_DOWN_DAY_COST = f"priority * coalesce(downtime_cost_per_day, ownership_cost / {YEAR_DAYS})"
_RESERVES = "(FROM results.reserve WHERE is_recommended)"
_FLEET = Query(
    f"""WITH bills AS (
        SELECT vehicle_class, quantile_cont(cost, 0.9) AS large_bill
        FROM (SELECT i.vehicle_id, cost FROM {_recent("records.maintenance", YEAR_DAYS)}
            AND cost > 0 AND coalesce(work_type, 'repair') = 'repair' AND EXISTS (FROM results.oil_status))
        JOIN facts.vehicles USING (vehicle_id)
        GROUP BY 1
    )
    SELECT vehicle_id, vehicle_class, department, is_in_service, in_service_date, retired_date, v.meter_unit, fuel_type,
        tank_size, {_DOWN_DAY_COST} AS down_day_cost, reserve_vehicles, peak_demand, large_bill
    FROM facts.vehicles AS v
    LEFT JOIN model.class_terms USING (vehicle_class)
    LEFT JOIN model.value_curves USING (vehicle_class)
    LEFT JOIN {_RESERVES} USING (vehicle_class)
    LEFT JOIN bills USING (vehicle_class)"""
)
_REPAIR_TERMS = Query(
    f"""SELECT r.vehicle_id, r.vehicle_class, r.market_value, r.sale_proceeds, repair_limit, deferral_cost, r.decision,
        r.due_date, queue_group, unrepaired_value, t.fitting_cost, spare_shortfall, {_DOWN_DAY_COST} AS down_day_cost,
        planned_date, voted_date, decided_year, coalesce(voted_rebuild, planned_rebuild) AS rebuild_cost,
        if(voted_date IS NULL AND planned_fiscal_year IS DISTINCT FROM first_year, first_year, NULL) AS unfunded_year
    FROM results.ranking AS r
    JOIN model.vehicle_terms AS t USING (vehicle_id)
    JOIN model.class_terms AS c ON c.vehicle_class = r.vehicle_class
    LEFT JOIN model.value_curves AS v ON v.vehicle_class = r.vehicle_class
    LEFT JOIN {_RESERVES} AS s ON s.vehicle_class = r.vehicle_class
    LEFT JOIN (
        SELECT vehicle_id, min(delivery_date) FILTER (WHERE replacement = 1) AS planned_date,
            max(purchase_cost) FILTER (WHERE action = 'rebuild' AND year = 1) AS planned_rebuild
        FROM results.capital_plan GROUP BY 1
    ) USING (vehicle_id)
    LEFT JOIN (
        SELECT vehicle_id, min(delivery_date) FILTER (WHERE action = 'replace') AS voted_date,
            max(amount) FILTER (WHERE action = 'rebuild') AS voted_rebuild
        FROM results.commitments WHERE status <> 'delivered' GROUP BY 1
    ) USING (vehicle_id)
    LEFT JOIN (
        SELECT vehicle_id, min(year) AS decided_year FROM results.decisions WHERE status = 'applied' GROUP BY 1
    ) USING (vehicle_id)
    CROSS JOIN (SELECT min(fiscal_year) FILTER (WHERE budget IS NOT NULL AND year = 1) AS first_year
        FROM results.capital_plan_years)
    WHERE r.market_value IS NOT NULL"""
)
_EARLIER_ITEMS = Query(
    f"""SELECT vehicle_id, kind, cause, min(listed_date) AS listed_date
    FROM history.attention
    WHERE as_of < $as_of AND as_of >= $as_of - {REMEMBERED_DAYS}
    GROUP BY 1, 2, 3"""
)

OpenJobs = Annotated[Rows, _OPEN_JOBS]
"""Each estimate and open order that has not been billed, cancelled or repriced, with its lines summed."""
Repairs = Annotated[Rows, _REPAIRS]
"""A year's repairs that say what was repaired."""
Services = Annotated[Rows, _SERVICES]
"""Each day on which a vehicle was serviced, with its use since then, taken as even within that month."""
Fills = Annotated[Rows, _FILLS]
"""A year's fills of liquid fuel."""
OpenOutages = Annotated[Rows, _OPEN_OUTAGES]
"""Each vehicle that is still down, with the report that says so."""
Outages = Annotated[Rows, _OUTAGES]
"""A year of `facts.outages`."""
OilResults = Annotated[Rows, _OIL_RESULTS]
"""The rows of `results.oil_status` that are past a limit or heading for one, with the usual use at a change."""
Fleet = Annotated[Rows, _FLEET]
"""Every vehicle, with its class's reserve, cost of a day down, and `large_bill`, which one repair in ten passes."""
RepairTerms = Annotated[Rows, _REPAIR_TERMS]
EarlierItems = Annotated[Rows, _EARLIER_ITEMS]

# What is shown.
ITEMS = (
    "SELECT *, count(*) OVER () AS total, count_if(is_new) OVER () AS total_new FROM results.attention ORDER BY rank"
)
_MOST_ON_THE_PAGE = 100
FOR_THE_PAGE = f"{ITEMS} LIMIT {_MOST_ON_THE_PAGE}"
SHEET = """
    SELECT if(is_new, 'New', NULL) AS "New", vehicle_id AS "Vehicle", vehicle_class AS "Class",
        department AS "Department", kind AS "Matter", since AS "Since", amount AS "At stake ($)",
        reason AS "What was seen, and what to do", file AS "File", line AS "Line", listed_date AS "First listed"
    FROM results.attention
    ORDER BY rank
"""
OF_VEHICLE = "SELECT reason FROM results.attention WHERE vehicle_id = $1 ORDER BY rank"
REPAIR_LIMIT = "FROM results.repair_limits WHERE vehicle_id = $1"
