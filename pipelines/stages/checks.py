"""Checks beyond a table's own declaration."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

from pipelines.stages.stage import Stage
from warehouse.declaration import Table
from warehouse.queries import operations
from warehouse.store import Store
from warehouse.tables import audit, records

SCHEMA_CHECK = "pandera"
_MOST_QUARANTINED = 0.01
"""Typing errors alone spoil fewer rows than this; more points at the mapping."""
_HALF_A_CENT = 0.005
_DOUBLE_PRECISION = 1e-14
"""Sums beyond a thousand billion cannot hold a cent in double precision."""

Result = tuple[bool, str, dict[str, Any]]
"""Whether a check passed, what it found in words, and figures to plot."""


@dataclass(frozen=True)
class CheckResult:
    table: Table
    name: str
    is_blocking: bool
    passed: bool
    description: str
    figures: dict[str, Any]


@dataclass(frozen=True)
class Check:
    table: Table
    name: str
    meaning: str
    run: Callable[[Store], Result]
    is_blocking: bool = False

    def verdict(self, store: Store) -> CheckResult:
        return CheckResult(self.table, self.name, self.is_blocking, *self.run(store))


def _quarantine_rate(kind: str) -> Check:
    def run(store: Store) -> Result:
        [(read, bad)] = store.con.execute(operations.QUARANTINED_ROWS, [kind]).fetchall()
        rate = bad / max(read, 1)
        description = f"{bad:,} of {read:,} rows failed parsing or pandera."
        return rate <= _MOST_QUARANTINED, description, {"rate": rate, "rows_quarantined": bad}

    meaning = f"At most {_MOST_QUARANTINED:.0%} of rows failed parsing or pandera."
    return Check(records.KINDS[kind], "quarantine_rate", meaning, run)


def _freshness(kind: str, fresh_days: int) -> Check:
    def run(store: Store) -> Result:
        newest = store.value(operations.newest_record(kind), [date.today()])
        if newest is None:
            return True, "The fleet has no such feed.", {}
        age = (date.today() - newest).days
        return age <= fresh_days, f"The newest record is from {newest}.", {"age_days": age}

    return Check(records.KINDS[kind], "freshness", f"The newest record is at most {fresh_days} days old.", run)


def _no_refusals(store: Store) -> Result:
    reasons = store.frame(operations.REFUSALS)["reason"]
    return reasons.is_empty(), "\n".join(reasons) or "No file was refused.", {"files_refused": len(reasons)}


def _is_possible(store: Store) -> Result:
    causes = store.frame(operations.IMPOSSIBLE_RESULTS)["message"]
    return causes.is_empty(), "\n".join(causes) or "Nothing in the result is impossible.", {"impossible": len(causes)}


def _conserved(store: Store) -> Result:
    sums = store.read(audit.RECONCILIATION)
    difference = float(sums["difference"].abs().sum())
    allowed = max(_HALF_A_CENT, _DOUBLE_PRECISION * float(sums["in_records"].abs().sum()))
    return difference < allowed, f"The facts differ from the records by {difference:,.2f}.", {"difference": difference}


def _accounted_for(store: Store) -> Result:
    files = store.read(audit.MONEY).drop_nulls("money_read")
    gaps = files["money_read"] - files.select("^money_.*$").drop("money_read").sum_horizontal()
    difference = float(gaps.abs().sum())
    allowed = max(_HALF_A_CENT, _DOUBLE_PRECISION * float(files["money_read"].abs().sum()))
    return difference < allowed, f"{difference:,.2f} of the money read is unaccounted for.", {"difference": difference}


NO_REFUSALS = Check(audit.FILES, "no_refused_files", "Every claimed file in the inbox could be loaded.", _no_refusals)
_CHECKS = (
    *map(_quarantine_rate, records.KINDS),
    *(_freshness(kind, table.dating.fresh_days) for kind, table in records.KINDS.items() if table.dating),
    NO_REFUSALS,
    Check(audit.FINDINGS, "result_is_possible", "No result points at a column that was misread.", _is_possible),
    Check(audit.MONEY, "money_is_accounted_for", "All the money in the files has a known fate.", _accounted_for),
    Check(
        audit.RECONCILIATION,
        "money_is_conserved",
        "The facts hold the records' money, to the cent.",
        _conserved,
        is_blocking=True,
    ),
)


def checks_of(stage: Stage) -> list[Check]:
    return [check for check in _CHECKS if check.table in stage.writes]
