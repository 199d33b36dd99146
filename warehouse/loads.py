"""Adding and removing loads, so that `records` holds each record once whatever the order of loading.

A row that loses to another is moved aside and not deleted, so that it returns if the winner is forgotten.
Callers hold a transaction.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

import polars as pl

from warehouse import duplicates
from warehouse.declaration import Table
from warehouse.queries import ids
from warehouse.queries.ids import loose_id
from warehouse.queries.records import MONEY_BY_FILE
from warehouse.record_table import RecordTable
from warehouse.store import Store, in_memory, in_pieces
from warehouse.tables import audit, records

_MOST_CORRECTED_ROWS = 2
"""More rows than this after a new version's last date are a period that it leaves out, and not a corrected date."""
_COVERING_SHARE = 0.5
"""A new version covers the days in which it has this share of the old one's rows. Fewer are late entries."""
_IS_LOST = "rowid IN (SELECT row FROM losers)"
Memory = Literal["hashes", "units", "currency"]
"""What loading keeps between runs."""


class Part(NamedTuple):
    """The records of one sheet, section or archive member."""

    label: str
    layout: str
    rows: pl.DataFrame
    left_out: pl.DataFrame
    """Its rows of `audit.left_out`, without their kind and load."""


def versions(store: Store) -> dict[Table, list[Any]]:
    """For each table that loading writes, something that changes whenever its rows do."""
    # A file that is not loaded is noted again by every run, under a new number and time.
    is_stored = pl.col("status").is_in(["loaded", "forgotten"])
    files = store.read(audit.FILES).with_columns(pl.when(is_stored).then(pl.col("load_id", "loaded_at")))
    files = files.sort("load_id", "file")
    found = {table: files.filter(is_stored, kind=kind).rows() for kind, table in records.KINDS.items()}
    of_stored = dict.fromkeys((audit.QUARANTINE, audit.LEFT_OUT), files.filter(is_stored).rows())
    return found | of_stored | {audit.FILES: files.rows()}


class Loads:
    """One batch of changes, and all the access that loading has to the store. Call `settle` after the last change."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._run = store.con.execute
        self._added: dict[str, list[int]] = defaultdict(list)
        self._disturbed: set[str] = set()
        self._last_id = int(store.value("SELECT coalesce(max(load_id), 0) FROM audit.files"))

    def files(self) -> pl.DataFrame:
        return self._store.read(audit.FILES).sort("load_id")

    def money(self) -> pl.DataFrame:
        """The rows of `audit.money`, as they now stand."""
        return self._store.frame(MONEY_BY_FILE.sql).sort("file", "kind", "source_number")

    def clear_unloaded(self) -> None:
        """Drop the notes of files that were refused or unclaimed, so that each is looked at afresh."""
        unloaded = "FROM audit.files WHERE status IN ('refused', 'unclaimed')"
        self._run(f"DELETE FROM _store.columns WHERE load_id IN (SELECT load_id {unloaded}); DELETE {unloaded}")

    def recall(self, name: Memory) -> str | None:
        return self._store.state(name)

    def remember(self, name: Memory, value: str) -> None:
        self._store.set_state(name, value)

    def note(self, entry: dict[str, Any], columns: pl.DataFrame | None = None) -> int:
        """Add a row to `audit.files`, with its rows of `audit.columns`."""
        self._last_id += 1
        row = audit.FILES.blank_row() | entry | {"load_id": self._last_id}
        self._store.append(audit.FILES.name, audit.FILES.of_rows([row]))
        if columns is not None:
            self._store.append("_store.columns", columns, load_id=self._last_id)
        return self._last_id

    def add(
        self,
        entry: dict[str, Any],
        parts: list[Part],
        quarantine: pl.DataFrame,
        findings: pl.DataFrame,
        columns: pl.DataFrame,
        *,
        is_extract: bool = False,
    ) -> None:
        """Store a file's rows, by sheet or member. An extract holds only the rows that changed in a database."""
        kind = entry["kind"]
        table = records.KINDS[kind]
        load_id = self.note(entry | {"status": "loaded"}, columns)
        self._replace_earlier_versions(table, entry, parts, load_id)
        for position, part in enumerate(parts):
            for piece in in_pieces(part.rows):
                self._store.append(table.loaded_into, piece, file=part.label, load_id=load_id)
            self._store.append(audit.LEFT_OUT.name, part.left_out, kind=kind, load_id=load_id)
            about = [load_id, part.label, position, part.layout, is_extract]
            self._run("INSERT INTO _store.parts VALUES (?, ?, ?, ?, ?)", about)
        self._store.append(audit.QUARANTINE.name, quarantine, kind=kind, load_id=load_id)
        self._store.append("_store.file_findings", findings, load_id=load_id)
        self._added[kind].append(load_id)

    def _replace_earlier_versions(
        self, table: RecordTable, entry: dict[str, Any], parts: list[Part], load_id: int
    ) -> None:
        """Within the dates that the new version covers. The plan's workbook never replaces one that was made later."""
        is_outdated = "made_at IS NOT DISTINCT FROM ?" if table.holds_only_changes else "coalesce(made_at <= ?, true)"
        versions = self._run(
            f"""SELECT load_id FROM audit.files
            WHERE file = ? AND kind = ? AND source_number = ? AND status = 'loaded' AND load_id < ?
                AND {is_outdated}""",
            [entry["file"], entry["kind"], entry["source_number"], load_id, entry.get("made_at")],
        ).fetchall()
        # An empty export is a fault, but a sheet that is typed by hand is emptied on purpose.
        if not versions or not (table.is_typed_by_hand or any(part.rows.height for part in parts)):
            return
        covered = f"load_id IN ({', '.join(str(row[0]) for row in versions)})"
        if table.dating:
            covered += f" AND {self._covered_dates(table, entry, parts, covered)}"
        self._run(f"UPDATE {table.aside} SET replaced_by = {load_id} WHERE replaced_by IS NULL AND {covered}")
        self._move_aside(table, covered, str(load_id))
        self._disturbed.add(entry["kind"])

    def _covered_dates(self, table: RecordTable, entry: dict[str, Any], parts: list[Part], versions: str) -> str:
        """A file's own dates. Correcting its last row's date shortens them, so a row or two after them go as well."""
        day = table.day
        first = self._first_covered_day(table, entry, parts, versions)
        last = entry["last_date"]
        within, after = self._run(
            f"""SELECT count(*) FILTER (WHERE {day} <= '{last}'), count(*) FILTER (WHERE {day} > '{last}')
            FROM {table.loaded_into} WHERE {versions} AND {day} >= '{first}'"""
        ).fetchall()[0]
        is_correction = within > 0 and after <= _MOST_CORRECTED_ROWS and entry["rows_loaded"] >= within + after
        return f"{day} >= '{first}'" if is_correction else f"{day} BETWEEN '{first}' AND '{last}'"

    def _first_covered_day(self, table: RecordTable, entry: dict[str, Any], parts: list[Part], versions: str) -> Any:
        """April's export may hold a bill from early March, and does not for that replace the rest of March."""
        dated = records.DATED_BY[entry["kind"]]
        new = pl.concat(part.rows.select(day=pl.col(dated).cast(pl.Date)) for part in parts).group_by("day").len("new")
        old = self._store.frame(
            f"SELECT {dated}::DATE AS day, count(*) AS old FROM {table.loaded_into} WHERE {versions} GROUP BY 1"
        )
        if old.is_empty() or entry["last_date"] <= old["day"].max():
            return entry["first_date"]
        days = new.join(old, on="day", how="full", coalesce=True).fill_null(0).sort("day")
        is_shared = pl.col("day") <= old["day"].max()
        covers = (pl.col("new") * is_shared).cum_sum(reverse=True) >= _COVERING_SHARE * pl.col("old").cum_sum(
            reverse=True
        )
        return days.filter(covers & (pl.col("new") > 0))["day"][0]

    def read_again(self) -> None:
        """Have the next load take every file for one whose mapping has changed."""
        self._run("UPDATE audit.files SET mapping_hash = NULL WHERE status = 'loaded'")
        self._disturbed |= records.KINDS.keys()

    def discard(self, load_id: int, kind: str) -> None:
        """Remove a load without trace, because its file is being read again."""
        self._remove(load_id, kind)
        self._run("DELETE FROM audit.files WHERE load_id = ?", [load_id])

    def forget(self, load_id: int, kind: str) -> None:
        self._remove(load_id, kind)
        self._run(
            "UPDATE audit.files SET status = 'forgotten', reason = 'Undone by fleetlife forget.' WHERE load_id = ?",
            [load_id],
        )

    def _remove(self, load_id: int, kind: str) -> None:
        """Take a load's rows out, and bring back those that it replaced."""
        table = records.KINDS[kind]
        private = (f"_store.{name}" for name in ("file_findings", "parts", "columns"))
        for name in (table.loaded_into, table.aside, audit.QUARANTINE.name, audit.LEFT_OUT.name, *private):
            self._run(f"DELETE FROM {name} WHERE load_id = {load_id}")
        self._run(f"UPDATE {table.aside} SET replaced_by = NULL WHERE replaced_by = {load_id}")
        self._disturbed.add(kind)

    def settle(self, merge_register: Callable[[pl.DataFrame], records.MergedRegister]) -> None:
        """Leave one version of every record. `merge_register` makes one row a vehicle from each file's rows."""
        for kind in sorted(self._disturbed | self._added.keys()):
            table = records.KINDS[kind]
            self._bring_back(table)
            duplicates.find_losers(self._store, table)
            has_losers = self._store.value("SELECT count(*) FROM losers")
            if self._added[kind] and (has_losers or kind in self._disturbed) and not table.holds_only_changes:
                self._count_duplicates(table, _IS_LOST)
            if has_losers:
                self._move_aside(table, _IS_LOST, is_changed="rowid IN (SELECT row FROM losers WHERE is_changed)")
            if table.is_merged:
                merged = merge_register(self._register_rows())
                self._run(f"TRUNCATE {table.name}; TRUNCATE _store.former_numbers")
                self._store.append(table.name, merged.vehicles)
                self._store.append("_store.former_numbers", merged.former_numbers)

    def _bring_back(self, table: RecordTable) -> None:
        """Rows that lost are judged again, since they are evidence, and since their winner may have gone."""
        waiting = f"FROM {table.aside} WHERE replaced_by IS NULL"
        if table.short_name not in self._disturbed:  # Or nightly exports of everything would load slower each night.
            waiting += f" AND load_id IN (SELECT DISTINCT load_id FROM {table.loaded_into})"
        if self._store.value(f"SELECT count(*) FROM {table.aside}"):
            self._run(f"INSERT INTO {table.loaded_into} BY NAME SELECT * EXCLUDE (replaced_by, is_changed) {waiting}")
            self._run(f"DELETE {waiting}")

    def _move_aside(self, table: RecordTable, where: str, replaced_by: str = "NULL", is_changed: str = "NULL") -> None:
        rows = f"FROM {table.loaded_into} WHERE {where}"
        why = f"{replaced_by} AS replaced_by, {is_changed} AS is_changed"
        self._run(f"INSERT INTO {table.aside} BY NAME SELECT *, {why} {rows}")
        self._run(f"DELETE {rows}")

    def _count_duplicates(self, table: RecordTable, is_lost: str) -> None:
        """A new row was already known if it lost, or if it took the place of an older load's row just like it."""
        added = ", ".join(map(str, self._added[table.short_name]))
        content = ids.content(table)
        self._run(
            f"""WITH displaced AS (
                SELECT content, count(*) AS copies FROM (
                    SELECT {content} AS content FROM {table.loaded_into} WHERE {is_lost} AND load_id NOT IN ({added})
                    UNION ALL SELECT {content} FROM {table.aside} WHERE replaced_by IN ({added})
                ) GROUP BY 1
            ), arrivals AS (
                SELECT load_id, file, line, {is_lost} AS is_lost, {content} AS content
                FROM {table.loaded_into} WHERE load_id IN ({added})
            ), known AS (
                SELECT load_id, file, line FROM arrivals WHERE is_lost
                UNION ALL (
                    SELECT load_id, file, line FROM arrivals JOIN displaced USING (content) WHERE NOT is_lost
                    QUALIFY row_number() OVER (PARTITION BY content ORDER BY file, line) <= copies)
            )
            UPDATE audit.files AS f SET rows_duplicate = rows_duplicate + n, rows_loaded = rows_loaded - n
            FROM (SELECT load_id, count(DISTINCT (file, line)) AS n FROM known GROUP BY 1) AS k
            WHERE f.load_id = k.load_id"""
        )

    def _register_rows(self) -> pl.DataFrame:
        return self._store.frame(
            f"""SELECT r.*, {loose_id("vehicle_id")} AS loose_id, modified_at::DATE AS file_date, layout,
                dense_rank() OVER (
                    ORDER BY coalesce(snapshot_date, modified_at::DATE), modified_at, f.file, load_id, position, r.file
                ) AS newness
            FROM _store.register AS r
            LEFT JOIN _store.parts USING (load_id, file) JOIN audit.files AS f USING (load_id)"""
        )


@contextmanager
def trial_loads() -> Iterator[Loads]:
    """Loads into an empty warehouse that is then thrown away."""
    with in_memory() as store:
        yield Loads(store)
