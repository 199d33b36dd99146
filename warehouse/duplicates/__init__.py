"""Which rows are another version of a record that a different file, sheet or archive member holds.

Each of those is a *part*. An equal id alone shows nothing, since shops reuse numbers, parts and labour are exported
apart, and a credit follows its bill. A row loses only on the evidence of the rules here. Where that falls short, both
rows count and `_store.overlaps` says so.
"""

from warehouse.duplicates import contest, corrections, order_lines, voids
from warehouse.record_table import RecordTable
from warehouse.store import Store


def find_losers(store: Store, table: RecordTable) -> None:
    """Fill the temporary table `losers` with each losing `row`, and whether its record `is_changed` in the winner."""
    run = store.con.execute
    run("CREATE OR REPLACE TEMP TABLE losers (row BIGINT, is_changed BOOLEAN)")
    run("DELETE FROM _store.overlaps WHERE kind = ?", [table.short_name])
    if table.is_typed_by_hand:
        return
    run(contest.parts(table))
    if store.value("SELECT count(*) FROM audit.left_out WHERE kind = ?", [table.short_name]):
        run(voids.cancelled(table))
    if store.value("SELECT count(*) FROM parts") < 2:
        return
    run(contest.contested(store, table))
    if not store.value("SELECT count(*) FROM contested"):
        return
    run(corrections.IDENTICAL)
    if table.matching.key:
        run(corrections.SAME_KEY)
    if "record_id" in table.columns:
        _find_corrected(store, table)


def _find_corrected(store: Store, table: RecordTable) -> None:
    run = store.con.execute
    run("CREATE OR REPLACE TEMP TABLE sizes AS SELECT part, count(*) AS size FROM contested GROUP BY 1")
    run(corrections.UNSETTLED)
    if not store.value("SELECT count(*) FROM unsettled"):
        return
    run(corrections.PAIRS)
    run(corrections.REPRICED_WITHOUT_ID)
    run("DELETE FROM contested WHERE row NOT IN (FROM unsettled)")
    if table.matching.components:
        run(corrections.summaries(table.matching.components))
    run(corrections.SAME_AMOUNT)
    order_lines.find_changed(store)
    for statement in (corrections.CORRECTED, corrections.MOVED, corrections.SAME_WITHOUT_ID):
        run(statement)
    if table.money:
        run(corrections.overlaps(table))
