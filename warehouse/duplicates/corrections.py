"""The rules by which a contested row loses to another version of its record."""

from warehouse.duplicates.contest import HALF_A_CENT, IS_LEFT, OPEN_DAYS
from warehouse.record_table import RecordTable

_REDATED_DAYS = 7
"""A record dated less than this from its other version is the same, even if the newer export omits the older day.
Charges that recur under one number come weekly at most."""
_FEWEST_MATCHES = 3
"""Fewer amounts than this can agree, or all differ, by chance."""
_MOSTLY = 2 / 3

# Conditions on a row or group `o` of an older part, and one `n` of a newer.
_SAME_TRADE = "(o.trades = 0 OR n.trades = 0 OR o.trades & n.trades > 0)"
"""One is not parts alone while the other is labour alone."""
_SAME_WORDS = "coalesce(o.line_id = n.line_id, o.words = n.words, true)"
_SAME_RECORD = "o.record_id = n.record_id AND o.vehicle = n.vehicle AND o.part < n.part"
_PAIR = "pair.older = o.part AND pair.newer = n.part"
_IS_NEW_TO_OLDER = "NOT EXISTS (FROM contested AS twin WHERE twin.item = n.item AND twin.part = o.part)"
"""The newer row has not already taken the place of an identical one in the older part."""

IDENTICAL = "INSERT INTO losers SELECT row, false FROM contested QUALIFY part < max(part) OVER (PARTITION BY item)"

# The same outage or sample, without need of an id. One that has closed wins over one still open, whichever is newer.
# Two jobs can begin together, so otherwise the newer part must repeat most of what the older says of those days.
SAME_KEY = f"""INSERT INTO losers
    WITH remaining AS (FROM contested JOIN parts USING (part) WHERE {IS_LEFT}), twins AS (
        SELECT o.row, o.part AS older, n.part AS newer,
            o.is_open <> n.is_open OR n.is_extract OR o.record_id = n.record_id AS is_shown
        FROM remaining AS o JOIN remaining AS n USING (vehicle, own_key)
        WHERE o.part <> n.part AND if(
            o.is_open = n.is_open,
            o.part < n.part AND o.layout = n.layout AND coalesce(o.record_id = n.record_id, true),
            o.is_open)
    ), spans AS (
        SELECT DISTINCT part AS newer, vehicle, first_day, last_day FROM contested JOIN parts USING (part)
    ), repeats AS (
        SELECT older, newer
        FROM (SELECT DISTINCT older, newer FROM twins) JOIN spans USING (newer)
        JOIN contested AS o ON o.part = older AND o.vehicle = spans.vehicle AND o.day BETWEEN first_day AND last_day
        LEFT JOIN contested AS n ON n.part = newer AND n.vehicle = o.vehicle AND n.own_key = o.own_key
        GROUP BY 1, 2 HAVING 2 * count(n.row) >= count(*)
    )
    SELECT row, true FROM twins WHERE is_shown
    UNION SELECT row, true FROM twins SEMI JOIN repeats USING (older, newer)"""

# Identical rows are nearly all that overlapping exports share, so the slower rules get only what is left.
UNSETTLED = f"""CREATE OR REPLACE TEMP TABLE unsettled AS
    WITH remaining AS (FROM contested WHERE {IS_LEFT}), ids AS (
        SELECT record_id FROM remaining WHERE record_id IS NOT NULL GROUP BY 1 HAVING min(part) < max(part)
    ), days AS (
        SELECT vehicle, day FROM remaining GROUP BY 1, 2 HAVING min(part) < max(part)
    )
    SELECT row FROM contested SEMI JOIN ids USING (record_id)
    UNION SELECT row FROM contested SEMI JOIN days USING (vehicle, day)"""

# Two parts are exports of the same thing if most of the records that they share agree. So are two with the same
# headers, unless they list the same records and disagree on all of them, as an export of parts and one of labour do.
PAIRS = f"""CREATE OR REPLACE TEMP TABLE pairs AS
    WITH orders AS (
        SELECT part, record_id, vehicle, sum(amount) AS amount, list(amount) AS amounts, bit_or(trades) AS trades,
            bool_or(words IS NOT NULL) AS has_words, count(*) OVER (PARTITION BY part) AS in_part
        FROM contested WHERE record_id IS NOT NULL GROUP BY 1, 2, 3
    ), compared AS (
        SELECT o.part AS older, n.part AS newer, count(*) AS shared, max(greatest(o.in_part, n.in_part)) AS listed,
            bool_or(o.has_words) AS has_words,
            count(*) FILTER (WHERE {_SAME_TRADE} AND coalesce(
                abs(o.amount - n.amount) < {HALF_A_CENT} OR list_has_any(o.amounts, n.amounts),
                o.amount IS NULL AND n.amount IS NULL)) AS agreed
        FROM orders AS o JOIN orders AS n ON {_SAME_RECORD} GROUP BY 1, 2
    )
    SELECT older, newer, agreed, b.first_day, b.last_day, b.is_extract, 2 * agreed >= shared OR (
            coalesce(a.layout = b.layout, true)
            AND NOT (agreed = 0 AND NOT has_words AND shared >= greatest({_FEWEST_MATCHES}, {_MOSTLY} * listed))
        ) AS is_one_series
    FROM compared JOIN parts AS a ON a.part = older JOIN parts AS b ON b.part = newer"""

# Without ids, a vehicle's only such row of a day has been repriced if the newer part repeats most of the older.
REPRICED_WITHOUT_ID = f"""INSERT INTO losers
    WITH singles AS (
        FROM contested JOIN parts USING (part)
        WHERE record_id IS NULL AND amount IS NOT NULL AND {IS_LEFT} AND row IN (FROM unsettled)
        QUALIFY count(*) OVER (PARTITION BY part, vehicle, day, words, amount < 0) = 1
    ), repriced AS (
        SELECT o.row, o.part AS older, n.part AS newer, n.first_day, n.last_day
        FROM singles AS o JOIN singles AS n USING (vehicle, day, layout)
        WHERE o.part < n.part AND o.words IS NOT DISTINCT FROM n.words AND (o.amount < 0) = (n.amount < 0)
            AND {_SAME_TRADE} AND {_IS_NEW_TO_OLDER}
    ), repeats AS (
        SELECT older, newer
        FROM (SELECT DISTINCT older, newer, first_day, last_day FROM repriced)
        JOIN contested AS o ON o.part = older AND o.day BETWEEN first_day AND last_day
        LEFT JOIN contested AS n ON n.part = newer AND n.item = o.item
        GROUP BY 1, 2 HAVING 2 * count(n.row) >= count(*)
    )
    SELECT DISTINCT row, true FROM repriced JOIN repeats USING (older, newer)"""


def summaries(components: tuple[str, ...]) -> str:
    """One part lists an order as a single row, and others list its lines.

    The lines go if they are only some of the order, or if the single row has a meter or the like that they lack.
    """
    explains = " AND ".join(
        f"coalesce(abs(l.{name} - s.{name}) < {HALF_A_CENT}, l.{name} IS NULL OR l.{name} = 0)" for name in components
    )
    return f"""INSERT INTO losers
        WITH remaining AS (
            FROM contested WHERE record_id IS NOT NULL AND {IS_LEFT}
            QUALIFY min(part) OVER (PARTITION BY record_id, vehicle)
                < max(part) OVER (PARTITION BY record_id, vehicle)
        ), singles AS (
            FROM remaining QUALIFY count(*) OVER (PARTITION BY record_id, vehicle, part) = 1
        ), lines AS (
            SELECT s.row, list(r.row) AS rows, sum(r.amount) AS amount, bool_or(r.has_details) AS has_details,
                bool_and(bit_count(r.trades) = 1) AS are_of_one_trade,
                {", ".join(f"sum(r.{name}) AS {name}" for name in components)}
            FROM singles AS s
            JOIN remaining AS r ON s.record_id = r.record_id AND s.vehicle = r.vehicle AND s.row <> r.row
            GROUP BY 1
        ), matched AS (
            SELECT s.row, l.rows,
                abs(s.amount - l.amount) < {HALF_A_CENT} AND (l.has_details OR NOT s.has_details) AS goes
            FROM singles AS s JOIN lines AS l USING (row)
            WHERE s.amount <> 0 AND (
                (len(l.rows) > 1 AND abs(s.amount - l.amount) < {HALF_A_CENT}
                    AND (bit_count(s.trades) <> 1 OR {explains}))
                OR (bit_count(s.trades) > 1 AND l.are_of_one_trade AND {explains}))
            QUALIFY row_number() OVER (PARTITION BY s.record_id, s.vehicle ORDER BY s.part DESC) = 1
        )
        SELECT unnest(if(goes, [row], rows)), false FROM matched"""


# The same line of the same record, from a report with other columns.
SAME_AMOUNT = f"""INSERT INTO losers
    WITH remaining AS (
        SELECT *, row_number() OVER (PARTITION BY part, record_id, vehicle, day, amount ORDER BY row) AS copy
        FROM contested WHERE record_id IS NOT NULL AND {IS_LEFT}
    )
    SELECT DISTINCT o.row, false FROM remaining AS o
    JOIN remaining AS n ON {_SAME_RECORD} AND o.day = n.day AND o.copy = n.copy
        AND o.amount IS NOT DISTINCT FROM n.amount
    JOIN pairs AS pair ON {_PAIR}
    WHERE is_one_series AND {_SAME_TRADE} AND ({_SAME_WORDS} OR agreed >= {_FEWEST_MATCHES})
        AND {_IS_NEW_TO_OLDER}"""

# The same line with another amount or day. A newer part that has only some of the older one's lines replaces none.
CORRECTED = f"""INSERT INTO losers
    WITH lines AS (
        SELECT part, record_id, vehicle, day, words, line_id, coalesce(amount < 0, false) AS is_credit,
            bit_or(trades) AS trades, bool_or(row IN (SELECT row FROM alike_lines)) AS is_judged,
            list(struct_pack(row, item, amount)) AS rows, list(item) AS items, list(amount) AS amounts,
            count(DISTINCT day) OVER (PARTITION BY record_id, vehicle, is_credit) AS days,
            count(DISTINCT day) OVER (PARTITION BY record_id, vehicle, is_credit, part) AS own_days
        FROM contested
        WHERE record_id IS NOT NULL AND item IN (SELECT item FROM contested WHERE {IS_LEFT})
        GROUP BY 1, 2, 3, 4, 5, 6, 7
    ), replaced AS (
        SELECT unnest(o.rows, recursive := true), n.items, n.amounts, o.day = n.day AS is_same_day
        FROM lines AS o JOIN lines AS n ON {_SAME_RECORD} AND o.is_credit = n.is_credit JOIN pairs AS pair ON {_PAIR}
        WHERE is_one_series AND {_SAME_TRADE} AND {_SAME_WORDS} AND NOT list_has_all(o.items, n.items)
            AND NOT (o.is_judged AND n.is_judged AND (o.day = n.day OR pair.is_extract))
            AND (o.day = n.day OR (o.own_days = 1 AND n.own_days = 1 AND o.days = 2 AND (
                abs(o.day - n.day) < {_REDATED_DAYS}
                OR (abs(o.day - n.day) <= {OPEN_DAYS} AND o.day BETWEEN pair.first_day AND pair.last_day))))
    )
    SELECT DISTINCT row, true FROM replaced
    WHERE {IS_LEFT} AND NOT list_contains(items, item)
        AND NOT (is_same_day AND list_contains(amounts, amount) IS TRUE)"""

# The same record booked to another vehicle. With a file for each vehicle, that is one invoice for several.
MOVED = f"""INSERT INTO losers
    WITH singles AS (
        SELECT contested.*, layout FROM contested JOIN parts USING (part)
        WHERE record_id IS NOT NULL AND has_many_vehicles QUALIFY count(*) OVER (PARTITION BY part, record_id) = 1
    )
    SELECT DISTINCT o.row, true FROM singles AS o
    JOIN singles AS n ON o.record_id = n.record_id AND o.day = n.day AND o.amount = n.amount AND o.part < n.part
    JOIN pairs AS pair ON {_PAIR}
    WHERE o.vehicle <> n.vehicle AND agreed > 0 AND o.layout = n.layout AND {_SAME_WORDS} AND o.{IS_LEFT}"""

# Without an id on both sides, the same vehicle, day and amount show one record only if much of the two parts is so.
SAME_WITHOUT_ID = f"""INSERT INTO losers
    WITH remaining AS (
        SELECT *, row_number() OVER (PARTITION BY part, vehicle, day, amount ORDER BY row) AS copy
        FROM contested WHERE amount <> 0 AND {IS_LEFT}
    ), matches AS (
        SELECT o.row, o.part AS older, n.part AS newer
        FROM remaining AS o JOIN remaining AS n USING (vehicle, day, amount, copy)
        WHERE o.part < n.part AND (o.record_id IS NULL OR n.record_id IS NULL) AND {_SAME_TRADE} AND {_SAME_WORDS}
            AND {_IS_NEW_TO_OLDER}
    )
    SELECT DISTINCT row, false FROM (
        SELECT row FROM matches JOIN sizes AS a ON a.part = older JOIN sizes AS b ON b.part = newer
        QUALIFY count(*) OVER (PARTITION BY older, newer) >= greatest({_FEWEST_MATCHES}, least(a.size, b.size) / 2))"""


def overlaps(table: RecordTable) -> str:
    def found(name: str, alike: str) -> str:
        return f"""SELECT o.row, o.part AS older, n.part AS newer, '{name}' AS finding
            FROM remaining AS o JOIN remaining AS n ON o.vehicle = n.vehicle AND o.part < n.part AND {alike}
            WHERE {_SAME_TRADE}"""

    same_amount = found("possible_duplicates", "o.day = n.day AND o.amount = n.amount")
    same_id = found("shared_ids", "o.record_id = n.record_id AND sign(o.amount) = sign(n.amount)")
    return f"""INSERT INTO _store.overlaps
        WITH remaining AS (FROM contested WHERE amount <> 0 AND {IS_LEFT}), doubts AS (
            SELECT row, min(older) AS older, max(newer) AS newer, min(finding) AS finding
            FROM ({same_amount} UNION ALL {same_id}) GROUP BY row
        )
        SELECT '{table.short_name}', finding, a.file, b.file, count(*), sum(r.cost), min(r.line)
        FROM doubts JOIN {table.name} AS r ON r.rowid = row
        JOIN parts AS a ON a.part = older JOIN parts AS b ON b.part = newer
        GROUP BY 2, 3, 4"""
