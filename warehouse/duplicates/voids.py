"""Records that a later export has cancelled, or has shown to be no cost of wear or fuel."""

from warehouse.duplicates.contest import HALF_A_CENT, OPEN_DAYS, words
from warehouse.queries.ids import loose_id
from warehouse.record_table import RecordTable
from warehouse.tables.audit import NOT_YET_BILLED

_WHERE_IT_STANDS = """layout, is_extract, content_hash,
    (modified_at, f.file, load_id, coalesce(position, 0)) AS newness"""
_WITH_ITS_FILE = "LEFT JOIN _store.parts USING (load_id, file) JOIN audit.files AS f USING (load_id)"
_ALIKE = "load_id, label, vehicle, record_id, day, words, cost"


def cancelled(table: RecordTable) -> str:
    """A row `n` of `audit.left_out` cancels an older part's row `o` that has its cost, and its id or else its day.

    A cancelled order whose cost has changed, often to nothing, still cancels the lines that are plainly its own.
    An estimate or an open order cancels nothing, since the bill may be in the file that was saved first.
    """
    return f"""INSERT INTO losers
        WITH notices AS ({_notices(table)}), lines AS ({_lines(table)}), matches AS (
            SELECT o.row, o.load_id, o.label, o.cost, o.copy, n.notice, n.copies, n.cost AS struck,
                o.cost IS NOT DISTINCT FROM n.cost AS is_same_cost,
                n.record_id IS NOT NULL AND n.is_void AS is_void_order,
                coalesce(o.words = n.words, o.day = n.day AND n.is_extract IS NOT TRUE) AS is_plainly_its_own
            FROM lines AS o JOIN notices AS n ON o.vehicle = n.vehicle AND o.known_by = n.known_by
            WHERE o.newness < n.newness AND coalesce(o.words = n.words, true)
                AND coalesce(abs(o.day - n.day) <= {OPEN_DAYS}, true)
                AND (n.record_id IS NOT NULL OR coalesce(o.layout = n.layout, true))
                -- Another source of the same file may want the rows that this one leaves out.
                AND (o.load_id = n.load_id OR o.content_hash IS DISTINCT FROM n.content_hash)
                -- Beside its own cancelled twin, a row was entered again.
                AND NOT EXISTS (
                    FROM notices AS own
                    WHERE (own.load_id, own.label, own.vehicle, own.known_by)
                            = (o.load_id, o.label, o.vehicle, o.known_by)
                        AND own.cost IS NOT DISTINCT FROM n.cost AND own.words IS NOT DISTINCT FROM n.words)
        )
        SELECT DISTINCT row, true FROM matches
        WINDOW of_notice AS (PARTITION BY notice, load_id, label)
        QUALIFY CASE
            WHEN bool_or(is_same_cost) OVER of_notice THEN is_same_cost AND copy <= copies
            WHEN abs(sum(cost) OVER of_notice - struck) < {HALF_A_CENT} THEN is_void_order
            ELSE is_void_order AND is_plainly_its_own AND (count(*) OVER of_notice = 1 OR coalesce(struck, 0) = 0)
        END"""


def _notices(table: RecordTable) -> str:
    return f"""SELECT *, row_number() OVER () AS notice, count(*) OVER (PARTITION BY {_ALIKE}) AS copies
        FROM (
            SELECT load_id, r.file AS label, {loose_id("vehicle_id")} AS vehicle, record_id, date AS day,
                lower(description) AS words, cost, coalesce(record_id, date::VARCHAR) AS known_by,
                money_type IN ('void', 'filtered') AS is_void, {_WHERE_IT_STANDS}
            FROM audit.left_out AS r {_WITH_ITS_FILE}
            WHERE r.kind = '{table.short_name}' AND money_type NOT IN {NOT_YET_BILLED}
        )"""


def _lines(table: RecordTable) -> str:
    """Copies count from the last, because the first ones are those that the newer part still has."""
    cost = table.column_or_null("cost", "DOUBLE")
    return f"""SELECT *, row_number() OVER (PARTITION BY {_ALIKE} ORDER BY row DESC) AS copy
        FROM (
            SELECT r.rowid AS row, load_id, r.file AS label, {loose_id("vehicle_id")} AS vehicle, record_id,
                {table.day} AS day, {words(table)} AS words, {cost} AS cost,
                coalesce(record_id, {table.day}::VARCHAR) AS known_by, {_WHERE_IT_STANDS}
            FROM {table.name} AS r {_WITH_ITS_FILE}
            WHERE record_id IN (SELECT record_id FROM notices)
                OR hash({table.day}, {cost}) IN (SELECT hash(day, cost) FROM notices WHERE record_id IS NULL)
        )"""
