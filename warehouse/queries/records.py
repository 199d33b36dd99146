"""Sums and slices of the records and the monthly facts, which are too many to bring into memory whole."""

from typing import Annotated

from warehouse.declaration import Rows
from warehouse.queries.ids import loose_id
from warehouse.queries.query import Lookup, Query, Reader
from warehouse.tables import audit, records
from warehouse.tables.records import MONEY

COSTS = ("maintenance_cost", "fuel_cost", "other_cost")
FITTING_OUT_DAYS = 92
"""Work on a new vehicle can begin three months before its service does."""


def _each(queries: list[str]) -> str:
    return " UNION ALL ".join(f"({query})" for query in queries)


def _daily_counts(kind: str) -> str:
    feeds = [f"{{feed: '{kind}', records: count(*), nonzero: count(*)}}"]
    feeds += [
        f"{{feed: '{feed}', records: count({amount}), nonzero: count(nullif({amount}, 0))}}"
        for feed, amount in records.KINDS[kind].feeds.items()
    ]
    return f"""SELECT date, rows, unnest(feeds, recursive := true)
        FROM (
            SELECT {records.DATED_BY[kind]}::DATE AS date, count(*) AS rows, [{", ".join(feeds)}] AS feeds
            FROM records.{kind}
            GROUP BY 1
        )"""


def is_its_record(spans: str, day: str) -> str:
    """SQL that joins a record `r` to the row of `facts.id_spans` for its id and day."""
    return f"""r.vehicle_id = {spans}.recorded_id
        AND {day}::DATE BETWEEN coalesce({spans}.first_date, '-infinity') AND coalesce({spans}.last_date, 'infinity')"""


def _not_in_hours(kind: str, name: str, in_hours: str) -> str:
    """SQL for a column's value where it is above zero, and is not the copy of one that is known to be hours."""
    table = records.KINDS[kind]
    value = table.column_or_null(name, "DOUBLE")
    return f"if({value} > 0 AND {value} IS DISTINCT FROM {table.column_or_null(in_hours, 'DOUBLE')}, {value}, NULL)"


def _distance_reading(kind: str) -> str:
    """NULL for the reading at the end of a period, or beside a sample, which may well be hours that do not say so."""
    table = records.KINDS[kind]
    is_telling = "hour_meter" in table.columns and not (table.dating and table.dating.start_column)
    return _not_in_hours(kind, "meter", "hour_meter") if is_telling else "NULL::DOUBLE"


def _span(kind: str, vehicle: str, rows: str) -> str:
    """Use is surely distance where hours stand beside it, or where it is more than the hours in its period."""
    table = records.KINDS[kind]
    last = records.DATED_BY[kind]
    first = (table.dating and table.dating.start_column) or last
    hours = f"coalesce({', '.join(table.column_or_null(name, 'DOUBLE') for name in ('hour_meter', 'engine_hours'))})"
    distance = _not_in_hours(kind, "distance", "engine_hours")
    use = f"coalesce({distance}, {_not_in_hours(kind, 'meter', 'hour_meter')})"
    return f"""SELECT {vehicle} AS vehicle_id, min({first})::DATE AS first_date, max({last})::DATE AS last_date,
            min({_distance_reading(kind)}) AS lowest_meter, max({_distance_reading(kind)}) AS highest_meter,
            count({hours}) > 0 AS has_hours, count({use}) > 0 AS has_other_use,
            count({use} + {hours}) > 0 OR bool_or({distance} > 24 * ({last}::DATE - {first}::DATE + 1)) IS TRUE
                OR highest_meter IS NOT NULL AS has_sure_distance
        FROM {rows}
        GROUP BY 1"""


def _joined(kind: str) -> str:
    return f"""records.{kind} AS r
        JOIN facts.id_spans AS i ON {is_its_record("i", records.DATED_BY[kind])}
        WHERE {records.DATED_BY[kind]}::DATE <= $as_of"""


def _dated(kind: str, columns: str) -> tuple[str, Query]:
    return kind, Query(
        f"""SELECT vehicle, (date - DATE '1970-01-01')::INTEGER AS day, {columns}
        FROM records.{kind} AS r
        JOIN (wanted JOIN facts.id_spans USING (vehicle_id)) AS w ON {is_its_record("w", "date")}
        WHERE date <= $as_of"""
    )


def _exact_sum(column: str, where: str = "true") -> str:
    return f"coalesce(sum(round(({column}) * 10000)::BIGINT) FILTER (WHERE {where}), 0) / 10000"


def _money_in(measure: str, kind: str, column: str) -> str:
    return f"""SELECT '{measure}' AS measure, {_exact_sum(column)} AS amount,
            {_exact_sum(column, f"{records.DATED_BY[kind]} > $as_of")} AS later
        FROM records.{kind}"""


def _whole_sum(column: str) -> str:
    """NULL unless it is known for every row."""
    return f"if(count({column}) = count(*), {_exact_sum(column)}, NULL)"


def money_of_row(kind: str) -> str:
    return "(" + " + ".join(f"coalesce({name}, 0)" for name in MONEY[kind]) + ")"


def _loaded_money(kind: str) -> str:
    return f"SELECT load_id, {_exact_sum(money_of_row(kind))} AS loaded FROM records.{kind} GROUP BY 1"


def _trips(kind: str, earliest: str) -> str:
    """Each day's trips, as the total of the days since the vehicle's last. Its first take its mean wait."""
    hours = records.KINDS[kind].column_or_null("engine_hours", "DOUBLE")
    return f"""SELECT vehicle_id, date AS period_end, distance, engine_hours, '' AS newness,
            coalesce(lag(date) OVER (PARTITION BY vehicle_id ORDER BY date) + 1, greatest(
                date + 1 - ((max(date) OVER own - date) // nullif(count(*) OVER own - 1, 0))::INTEGER, {earliest}
            ), date) AS period_start
        FROM (
            SELECT i.vehicle_id, date, {_exact_sum("distance")} AS distance,
                nullif({_exact_sum(hours)}, 0) AS engine_hours
            FROM {_joined(kind)} AND distance IS NOT NULL GROUP BY 1, 2
        )
        WINDOW own AS (PARTITION BY vehicle_id)"""


def _named_sums(conditions: dict[str, str], rows: str) -> str:
    sums = (
        f"sum(round(cost * 10000)::BIGINT) FILTER (WHERE {test}) / 10000 AS {name}" for name, test in conditions.items()
    )
    return f"SELECT load_id, {', '.join(sums)} FROM {rows} GROUP BY 1"


def _lost_money(kind: str) -> str:
    is_replaced = "(replaced_by IS NOT NULL OR is_changed IS TRUE)"
    return f"""SELECT load_id, {_exact_sum(money_of_row(kind), is_replaced)} AS replaced,
            {_exact_sum(money_of_row(kind), f"NOT {is_replaced}")} AS repeated
        FROM _store.{kind}_aside GROUP BY 1"""


def _money_in_facts(cost: str) -> str:
    return f"""SELECT '{cost}' AS measure,
        (SELECT {_exact_sum(cost)} FROM facts.vehicle_months) AS in_months,
        (SELECT {_exact_sum(cost)} FROM facts.vehicle_years) AS in_years"""


_DAILY_COUNTS = Query(_each([_daily_counts(kind) for kind in records.DATED_BY]))
_OUTAGE_DATES = Query(
    """SELECT DISTINCT start_time::DATE AS first_date, (end_time - INTERVAL 1 SECOND)::DATE AS last_date
    FROM records.downtime"""
)
_REGISTER = Query(
    f"""SELECT v.*, coalesce(unit_number, vehicle_id) AS number, {loose_id("number")} AS loose_id,
        f.modified_at::DATE AS value_file_date,
        f.load_id IN (SELECT load_id FROM _store.register WHERE in_service_date IS NOT NULL OR model_year IS NOT NULL)
            AS is_value_beside_ages
    FROM records.vehicles AS v
    LEFT JOIN audit.files AS f ON f.load_id = coalesce(v.value_load_id, v.load_id)"""
)
_FORMER_NUMBERS = Query(f"SELECT *, {loose_id('number')} AS loose_id FROM _store.former_numbers")
_SPELT = [
    _span(kind, "vehicle_id", f"records.{kind} WHERE {day}::DATE <= $as_of") for kind, day in records.DATED_BY.items()
]
_SPELLINGS = Query(
    f"""SELECT vehicle_id AS recorded_id, {loose_id("vehicle_id")} AS loose_id, min(first_date) AS first_date,
        max(last_date) AS last_date, min(lowest_meter) AS lowest_meter, max(highest_meter) AS highest_meter,
        bool_or(has_hours) AS has_hours
    FROM ({_each(_SPELT)})
    GROUP BY vehicle_id"""
)
_METERED = _each(
    [
        f"SELECT vehicle_id, date, {_distance_reading(kind)} AS meter FROM records.{kind} WHERE date <= $as_of"
        for kind in ("maintenance", "fuel", "meters")
    ]
)
# A model year goes on sale in the autumn before.
_EARLY_RECORDS = Query(
    f"""WITH starts AS (
        SELECT vehicle_id, {loose_id("vehicle_id")} AS loose_id,
            coalesce(nullif(in_service_date, '1970-01-01'), make_date(model_year - 1, 7, 1)) AS start
        FROM records.vehicles
        QUALIFY count(*) OVER (PARTITION BY {loose_id("coalesce(unit_number, vehicle_id)")}) = 1
    ), suspects AS (
        SELECT s.vehicle_id, r.vehicle_id AS recorded_id, start
        FROM (SELECT vehicle_id, min(date) AS first_date FROM ({_METERED}) GROUP BY 1) AS r
        JOIN starts AS s ON s.loose_id = {loose_id("r.vehicle_id")}
        QUALIFY min(first_date) OVER (PARTITION BY s.vehicle_id) < start - {FITTING_OUT_DAYS}
    )
    SELECT s.vehicle_id, start, min(date) AS first_date, start - 1 AS last_date,
        count(*) FILTER (WHERE date < start - {FITTING_OUT_DAYS}) AS records,
        median(meter) FILTER (WHERE date < start - {FITTING_OUT_DAYS}) AS meter_before,
        arg_min(meter, date) FILTER (WHERE date >= start) AS meter_after
    FROM ({_METERED}) AS r JOIN suspects AS s ON r.vehicle_id = s.recorded_id
    GROUP BY 1, 2"""
)
_IS_FOR_ALL_TIME = "i.first_date IS NULL AND i.last_date IS NULL"
# Most ids mean one vehicle on every day, and their records are quicker to sum up before they are joined.
_OF_LASTING_IDS = f"""SELECT i.vehicle_id, s.* EXCLUDE (vehicle_id)
    FROM ({_each(_SPELT)}) AS s JOIN facts.id_spans AS i ON s.vehicle_id = i.recorded_id AND {_IS_FOR_ALL_TIME}"""
_OF_REUSED_IDS = [
    _span(kind, "i.vehicle_id", f"{_joined(kind)} AND NOT ({_IS_FOR_ALL_TIME})") for kind in records.DATED_BY
]
_ACTIVITY = Query(
    f"""SELECT vehicle_id, min(first_date) AS first_record_date, max(last_date) AS last_record_date,
        bool_or(has_hours) AS has_hours, bool_or(has_sure_distance) AS has_distance,
        bool_or(has_other_use) AS has_other_use
    FROM ({_each([_OF_LASTING_IDS, *_OF_REUSED_IDS])})
    GROUP BY 1"""
)
_OUTAGE_REPORTS = Query(
    f"""SELECT i.vehicle_id, start_time, end_time, is_planned, false AS is_work_order
    FROM {_joined("downtime")}
    UNION ALL
    SELECT i.vehicle_id, date::TIMESTAMP, date + to_seconds(round(down_hours * 3600)),
        work_type IN ('preventive', 'capital'), true
    FROM {_joined("maintenance")} AND down_hours > 0"""
)
_OIL_RESULTS = Query(
    f"""SELECT i.vehicle_id, date, component, meter, oil_use, is_oil_changed, analyte, value
    FROM {_joined("oil")}"""
)
_TOTALS = Query(
    f"""SELECT i.vehicle_id, r.* EXCLUDE (vehicle_id, file, line),
        (SELECT (f.modified_at, f.file, f.load_id)::VARCHAR FROM audit.files AS f WHERE f.load_id = r.load_id)
            || r.file AS newness
    FROM {_joined("totals")}
    UNION ALL BY NAME ({_trips("meters", "NULL")})
    -- Distance from before the first fill on record would have no fuel to set against it.
    UNION ALL BY NAME ({_trips("fuel", "min(date) OVER ()")})"""
)
_WORK = "(CASE work_type WHEN 'preventive' THEN 1 WHEN 'accident' THEN 2 WHEN 'capital' THEN 3 ELSE 0 END)::TINYINT"
_METERS = "meter, hour_meter"
_DATED_RECORDS = Lookup(
    (
        _dated("maintenance", f"cost, {_METERS}, if(record_id IS NULL, NULL, hash(record_id)) AS job, {_WORK} AS work"),
        _dated("fuel", f"cost, {_METERS}, quantity, energy_kwh, is_after_missed_fill"),
        _dated("meters", _METERS),
    )
)
_MONEY_SOURCES = [
    _money_in("maintenance_cost", "maintenance", "cost"),
    _money_in("fuel_cost", "fuel", "cost"),
    *(_money_in(cost, "totals", cost) for cost in COSTS),
]
_MONEY_IN_RECORDS = Query(
    f"SELECT measure, sum(amount) AS in_records, sum(later) AS after_as_of FROM ({_each(_MONEY_SOURCES)}) GROUP BY 1"
)
_MONEY_IN_FACTS = Query(_each([_money_in_facts(cost) for cost in COSTS]))
_NOT_WEAR = {
    "accident": "work_type = 'accident' AND recovered_from IS NULL",
    "insurance_recovery": "recovered_from = 'insurer'",
    "warranty_recovery": "recovered_from = 'warranty'",
    "capital": "work_type = 'capital' AND recovered_from IS NULL",
}
_LEFT_OUT = {name: f"money_type = '{name}'" for name in audit.LEFT_OUT_MONEY}
MONEY_BY_FILE = Query(
    f"""SELECT file, kind, source_number, {_whole_sum("money_read")} AS money_read,
        {_exact_sum("loaded")} AS money_loaded, {_exact_sum("coalesce(money_repeated, 0) + coalesce(repeated, 0)")}
            AS money_duplicate,
        {_exact_sum("replaced")} AS money_replaced, {_whole_sum("money_skipped")} AS money_skipped,
        {_whole_sum("money_quarantined")} AS money_quarantined,
        {", ".join(f"round(sum({name}), 4) AS {name}" for name in _NOT_WEAR | _LEFT_OUT)}
    FROM audit.files
    LEFT JOIN ({_named_sums(_NOT_WEAR, f"records.maintenance WHERE {' OR '.join(_NOT_WEAR.values())}")}) USING (load_id)
    LEFT JOIN ({_named_sums(_LEFT_OUT, "audit.left_out")}) USING (load_id)
    LEFT JOIN ({_each([_loaded_money(kind) for kind in MONEY])}) USING (load_id)
    LEFT JOIN ({_each([_lost_money(kind) for kind in MONEY])}) USING (load_id)
    WHERE status = 'loaded' AND kind IN {tuple(MONEY)}
    GROUP BY 1, 2, 3"""
)
_YEARLY_COSTS = Query(
    """SELECT vehicle_id, service_year, real_wear_cost, maintenance_days, real_fuel_cost, fuel_days,
        real_other_cost, other_days, down_days, downtime_days
    FROM facts.vehicle_years"""
)

DailyCounts = Annotated[Rows, _DAILY_COUNTS]
"""The columns of `facts.daily_counts`."""
OutageDates = Annotated[Rows, _OUTAGE_DATES]
"""Each different pair of a first and a last day of a reported outage."""
Register = Annotated[Rows, _REGISTER]
"""`records.vehicles`, with its `number` and `loose_id`, the date of its value's file, and whether that has ages."""
FormerNumbers = Annotated[Rows, _FORMER_NUMBERS]
"""Each `number` that a vehicle has given up, with its `loose_id` and the days for which it bore it."""
Spellings = Annotated[Rows, _SPELLINGS]
"""For each spelling of an id: its `loose_id`, the days that its records cover, and the range of its meter."""
EarlyRecords = Annotated[Rows, _EARLY_RECORDS]
"""For vehicles with records from well before their `start`: those records, and the meter before and after."""
Activity = Annotated[Rows, _ACTIVITY]
"""For each vehicle: the first and last day that its records cover, and what its readings count."""
MoneyByFile = Annotated[Rows, MONEY_BY_FILE]
OutageReports = Annotated[Rows, _OUTAGE_REPORTS]
OilResults = Annotated[Rows, _OIL_RESULTS]
Totals = Annotated[Rows, _TOTALS]
"""`records.totals`, with a `newness` by which their files sort, and the trips of other records as totals too."""
DatedRecords = Annotated[Reader, _DATED_RECORDS]
"""Given each `vehicle_id` and a number `vehicle` for it: its records by kind, with days since 1970."""
MoneyInRecords = Annotated[Rows, _MONEY_IN_RECORDS]
"""For each kind of cost: all of it in the records, and the part after the as-of date."""
MoneyInFacts = Annotated[Rows, _MONEY_IN_FACTS]
YearlyCosts = Annotated[Rows, _YEARLY_COSTS]
"""The running costs in `facts.vehicle_years`, each with the days for which it is known."""
