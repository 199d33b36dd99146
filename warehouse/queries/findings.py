"""Searches of the records and the files for what would mislead."""

from typing import Annotated

from warehouse.declaration import Rows
from warehouse.queries.ids import content, loose_id
from warehouse.queries.query import Query
from warehouse.queries.records import FITTING_OUT_DAYS, is_its_record, money_of_row
from warehouse.tables import records

CURRENT_LOADS = "SELECT max(load_id) FROM audit.files WHERE status = 'loaded' GROUP BY file, kind, source_number"
_AMOUNTS = {"maintenance": ("cost",), "fuel": ("cost", "quantity")}
_SAMPLE_RECORDS = 200_000
"""From this many records of a kind, a sample of days is enough to show their usual sizes."""
_LATE_BILL_DAYS = 31
"""A bill can follow a vehicle's retirement by a month."""
_MODEL_YEAR_DAYS = 366
"""An in-service date that is taken from the model year can be a year late."""
_PRICE_MISMATCH_SHARE = 0.3
"""Tax and discounts explain less than this of a fill's cost; a wrong unit is out by more."""
_ROUNDING = 1
"""A fill's cost can be rounded to a whole unit of money."""

_VEHICLES = "(facts.id_spans JOIN facts.vehicles USING (vehicle_id))"
_EXAMPLES = "array_to_string(list_transform(min((file, line), 3), lambda x: x[1] || ' line ' || x[2]), ', ')"
_IS_OUTSIDE_SERVICE = f"""date > v.retired_date + {_LATE_BILL_DAYS}
    OR date < v.in_service_date - if(v.is_age_estimated, {_MODEL_YEAR_DAYS}, {FITTING_OUT_DAYS})"""
_IS_PRICE_MISMATCH = f"""abs(coalesce(quantity, energy_kwh) * unit_price - cost)
    > {_ROUNDING} + {_PRICE_MISMATCH_SHARE} * abs(cost)"""


def _sample(kind: str, amount: str) -> str:
    """Whole days, so that it does not depend on the order of rows; at a step that passes through every weekday.

    The OFFSET makes DuckDB take the sample before it joins.
    """
    step = f"(SELECT count(*) // {_SAMPLE_RECORDS} * 7 + 1 FROM records.{kind})"
    return f"""SELECT vehicle_class, '{kind}' AS kind, '{amount}' AS amount, list(abs(r.{amount})) AS sizes
        FROM (FROM records.{kind} WHERE (date - DATE '1970-01-01') % {step} = 0 AND {amount} <> 0 OFFSET 0) AS r
        JOIN {_VEHICLES} AS v ON {is_its_record("v", "date")}
        GROUP BY 1"""


def _doubtful(kind: str) -> str:
    ceilings = ", ".join(f"max(ceiling) FILTER (WHERE amount = '{name}') AS most_{name}" for name in _AMOUNTS[kind])
    tests = {
        "outside_service": _IS_OUTSIDE_SERVICE,
        "outlier": " OR ".join(f"abs({name}) > most_{name}" for name in _AMOUNTS[kind]),
    }
    if kind == "fuel":
        tests["price_mismatch"] = _IS_PRICE_MISMATCH
    labels = ", ".join(f"if({test}, '{name}', NULL)" for name, test in tests.items())
    return f"""SELECT '{kind}' AS kind, finding, count(*) AS records, sum(cost) AS amount, {_EXAMPLES} AS examples
        FROM (
            SELECT unnest([{labels}]) AS finding, file, line, cost
            FROM records.{kind} AS r
            JOIN (
                {_VEHICLES}
                LEFT JOIN (SELECT vehicle_class, {ceilings} FROM model.record_ceilings WHERE kind = '{kind}' GROUP BY 1)
                USING (vehicle_class)
            ) AS v ON {is_its_record("v", "date")}
            WHERE date <= $as_of AND ({" OR ".join(f"({test})" for test in tests.values())})
        )
        WHERE finding IS NOT NULL
        GROUP BY finding"""


def _each_once(kind: str, name: str, rows: str) -> str:
    """A finding about rows that were put aside. Several versions of a file may each have held the same record."""
    table = records.KINDS[kind]
    return f"""SELECT '{kind}' AS kind, '{name}' AS finding, count(*) AS records, sum(money) AS amount,
            {_EXAMPLES} AS examples
        FROM (
            FROM (
                SELECT load_id, file, line, {money_of_row(kind)} AS money, {content(table)} AS content,
                    row_number() OVER (PARTITION BY load_id, file, content ORDER BY line) AS copy
                FROM {table.aside} {rows}
            )
            QUALIFY row_number() OVER (PARTITION BY content, copy ORDER BY load_id DESC, file) = 1
        )
        HAVING count(*) > 0"""


def _replaced(kind: str) -> str:
    return _each_once(kind, "replaced_records", "WHERE replaced_by IS NULL AND is_changed")


def _dropped(kind: str) -> str:
    """What a file's earlier version had for a vehicle and day, and no file has now, even as a cancelled row.

    A row that the file still has under another id was only corrected.
    """
    day = records.DATED_BY[kind]
    rows = f"""ANTI JOIN records.{kind} USING (vehicle_id, {day})
        ANTI JOIN (SELECT vehicle_id, date AS {day} FROM audit.left_out WHERE kind = '{kind}') USING (vehicle_id, {day})
        ANTI JOIN (SELECT file AS own_file, {day} AS own_day, {money_of_row(kind)} AS own_money FROM records.{kind})
            ON (own_file, own_day, own_money) = (file, {day}, {money_of_row(kind)})
        WHERE replaced_by IS NOT NULL AND {money_of_row(kind)} <> 0"""
    return _each_once(kind, "dropped_records", rows)


_OVERLAPS = """SELECT kind, finding, sum(records)::BIGINT, sum(amount),
        array_to_string(min(file || ' line ' || line || ' and ' || other_file, 3), '; ')
    FROM _store.overlaps
    GROUP BY 1, 2"""
_RECORD_SIZES = Query(" UNION ALL ".join(_sample(kind, name) for kind, names in _AMOUNTS.items() for name in names))
_DOUBTFUL_RECORDS = Query(
    " UNION ALL ".join([*map(_doubtful, _AMOUNTS), *map(_replaced, _AMOUNTS), *map(_dropped, records.MONEY), _OVERLAPS])
    + " ORDER BY 1, 2"
)
_FILE_FINDINGS = Query(
    f"""SELECT * EXCLUDE (load_id)
    FROM _store.file_findings
    WHERE load_id IN ({CURRENT_LOADS})
    ORDER BY subject, finding"""
)
_DROPPED_VEHICLES = Query(
    f"""SELECT DISTINCT vehicle_id
    FROM _store.vehicles_aside
    WHERE {loose_id("vehicle_id")} NOT IN (SELECT {loose_id("vehicle_id")} FROM records.vehicles)
        AND {loose_id("vehicle_id")} NOT IN (SELECT {loose_id("number")} FROM _store.former_numbers)
    ORDER BY 1"""
)
_CURRENT_FILES = Query(
    f"""FROM audit.files
    WHERE load_id IN ({CURRENT_LOADS}) OR status IN ('refused', 'unclaimed')
    ORDER BY file, kind"""
)
_FILE_COLUMNS = Query(
    f"""SELECT c.*, f.kind AS source_kind, source_number, modified_at, status = 'refused' AS is_refused,
        load_id IN ({CURRENT_LOADS}) AS is_current
    FROM _store.columns AS c JOIN audit.files AS f USING (load_id)
    ORDER BY modified_at, f.file, load_id, c.file, position"""
)
_DOUBLED_COSTS = Query(
    """SELECT file, count(*) AS records, sum(cost) AS cost
    FROM (
        SELECT file, cost, coalesce(labor_cost, 0) + coalesce(parts_cost, 0) + coalesce(outside_cost, 0) AS of_parts
        FROM records.maintenance WHERE of_parts <> 0
    )
    GROUP BY file HAVING count(*) > 1 AND avg((abs(cost - 2 * of_parts) < 0.02)::INTEGER) > 0.9
    ORDER BY file"""
)

FileColumns = Annotated[Rows, _FILE_COLUMNS]
"""The columns of every load and refused file, oldest first, and whether each load `is_current` or `is_refused`."""
DoubledCosts = Annotated[Rows, _DOUBLED_COSTS]
"""The files in which nine costs in ten are exactly twice their labour, parts and outside work."""
RecordSizes = Annotated[Rows, _RECORD_SIZES]
"""For each class, `kind` and `amount`: a list of the `sizes` of its records, zeros aside."""
DoubtfulRecords = Annotated[Rows, _DOUBTFUL_RECORDS]
"""For each kind and finding: how many records raise it, their cost, and where the first few stand."""
FileFindings = Annotated[Rows, _FILE_FINDINGS]
"""Findings made while reading the newest version of each file."""
DroppedVehicles = Annotated[Rows, _DROPPED_VEHICLES]
"""Vehicles that an earlier version of the register had, and no file has now."""
CurrentFiles = Annotated[Rows, _CURRENT_FILES]
"""The newest version of each file, and the files in the inbox that are not loaded."""
OpenOutages = Annotated[Rows, Query("FROM facts.outages WHERE is_open")]
