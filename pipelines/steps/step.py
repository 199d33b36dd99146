"""What a step is, and running one: write its tables in one transaction, then check them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from pipelines.folder import digest
from pipelines.work import Work
from warehouse.database import transaction
from warehouse.declaration import Table

Frames = Iterable[tuple[Table, pl.DataFrame]]
SCHEMA_CHECK = "pandera"


@dataclass(frozen=True)
class Verdict:
    passed: bool
    description: str
    figures: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Check:
    table: Table
    name: str
    meaning: str
    run: Callable[[Work], Verdict]
    is_blocking: bool = False


@dataclass(frozen=True)
class Step:
    name: str
    progress: str
    run: Callable[[Work], Frames]
    """Gives its tables' rows, in as many parts as it likes."""
    inputs: tuple[Table, ...]
    outputs: tuple[Table, ...]
    checks: tuple[Check, ...]
    is_cumulative: bool
    """Its tables are added to by the step itself, and are not rebuilt."""

    def execute(self, work: Work) -> dict[tuple[Table, str], Verdict]:
        """The verdict of each check. Only a step that passed its blocking checks counts as done."""
        work.say(self.progress)
        faults: dict[Table, list[str]] = {} if self.is_cumulative else {table: [] for table in self.outputs}
        with transaction(work.store.con):
            for table in faults:
                work.store.clear(table)
            for table, rows in self.run(work):
                rows = table.conform(rows)
                faults[table] += _faults(table, rows)
                work.store.append(table.name, rows)
            verdicts = {
                (t, SCHEMA_CHECK): Verdict(not found, "; ".join(found[:5]) or "Every row fits the declaration.")
                for t, found in faults.items()
            }
            blocking = list(verdicts)
            for check in self.checks:
                verdicts[check.table, check.name] = check.run(work)
                blocking += [(check.table, check.name)] * check.is_blocking
            failed = [
                f"{table.name} failed its check {name}: {verdicts[table, name].description}"
                for table, name in blocking
                if not verdicts[table, name].passed
            ]
            work.failure = work.failure or "\n".join(failed) or None
            work.store.set_state(f"step {self.name}", "failed" if failed else self._fingerprint(work))
        return verdicts

    def _fingerprint(self, work: Work) -> str:
        loads = work.store.value(
            """SELECT max(load_id) || ' ' || max(loaded_at) || ' ' || count(*) FILTER (WHERE status = 'loaded')
            FROM audit.files"""
        )
        return digest(work.settings_text, loads, work.as_of if self.inputs else None)

    def is_done(self, work: Work) -> bool:
        """Whether it last ran, and passed, on the present settings, records and as-of date."""
        return work.store.state(f"step {self.name}") == self._fingerprint(work)


def _faults(table: Table, rows: pl.DataFrame) -> list[str]:
    failures = (
        table.failures(rows)
        .group_by("column", "check", maintain_order=True)
        .agg(pl.len(), pl.col("failure_case").first())
    )
    found = [
        f"{count} value(s) of {column} fail {check}, such as {value}"
        for column, check, count, value in failures.iter_rows()
    ]
    if table.key and rows.select(table.key).n_unique() < rows.height:
        found.append(f"rows repeat the key {', '.join(table.key)}")
    return found


def step(
    into: list[Step],
    progress: str,
    *,
    inputs: Iterable[Table],
    outputs: Iterable[Table],
    checks: Iterable[Check] = (),
    is_cumulative: bool = False,
) -> Callable[[Callable[[Work], Frames]], Step]:
    def register(run: Callable[[Work], Frames]) -> Step:
        into.append(Step(run.__name__, progress, run, tuple(inputs), tuple(outputs), tuple(checks), is_cumulative))
        return into[-1]

    return register
