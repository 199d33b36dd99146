"""Running stages against a store: fetch what each asks for, store and check what it gives, and know what is stale."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from functools import cache, partial
from typing import Any

import polars as pl
from pydantic import TypeAdapter

from pipelines.fleet.folder import Folder, code_version, digest
from pipelines.intake.loading import settled_inbox
from pipelines.stages import STAGES, leading_to
from pipelines.stages.checks import SCHEMA_CHECK, CheckResult, checks_of
from pipelines.stages.stage import AS_OF, Input, Stage, parameters_of, tables_behind, underlying
from pipelines.stages.trials import tried
from transforms.inputs import Cell, ClassTrial, Derived, Outside, Rerun, Setting, SettingsText
from transforms.settings import Settings
from transforms.settings.answers import answered
from warehouse import loads
from warehouse.database import format_version, transaction, trial
from warehouse.declaration import ColumnMismatch, Table
from warehouse.errors import FleetError
from warehouse.queries.answers import ANSWERS
from warehouse.queries.query import Lookup, Query, Reader
from warehouse.store import Store, as_stored, in_whole_row_groups

_StageRows = Iterable[tuple[Table, pl.DataFrame]]

_FAILED = "failed"
_REMEMBERED = ("inbox", "requested_as_of")
"""Outside values that are stored, so that a later refresh can tell at once that nothing has changed."""
_MOST_FAULTS_SHOWN = 5
_MOST_BYTES_KEPT = 40_000_000
"""A larger table is read afresh each time, so that memory does not grow with the fleet."""
_FEWEST_CELLS_WORTH_FREEING = 3_000_000
"""About ten megabytes. Freeing takes a checkpoint, which costs as much as compacting that would."""
_WRITER = {table: stage for stage in STAGES for table in stage.writes}
_AS_JSON: TypeAdapter[Any] = TypeAdapter(Any)


@dataclass(frozen=True)
class Request:
    """What a run was asked to do."""

    folder: Folder
    settings: Settings
    settings_text: str
    say: Callable[[str], None]
    as_of: date | None = None
    run_id: str = ""
    force: bool = False
    """Redo stages even if they are not stale."""
    is_trial: bool = False
    """Its settings are final: the answers from spreadsheets were laid over them before they were changed."""


@dataclass(frozen=True)
class StageResult:
    verdicts: list[CheckResult]
    is_redone: bool

    @property
    def failure(self) -> str:
        """Each blocking check that failed, in words; empty if none did."""
        return "\n".join(
            f"{verdict.table.name} failed its check {verdict.name}: {verdict.description}"
            for verdict in self.verdicts
            if verdict.is_blocking and not verdict.passed
        )


@dataclass(frozen=True)
class Runner:
    store: Store
    request: Request
    _kept: dict[Table, pl.DataFrame] = field(default_factory=dict)
    """Tables as they now stand in the store. Most are asked for by several stages."""
    _ran_on: dict[str, str] = field(default_factory=dict)
    """The stored fingerprint of each stage's last run, which every stage asks for."""
    _loaded: dict[Table, list[Any]] = field(default_factory=dict)
    """The versions of the tables that loading writes, until it runs again."""
    _in_force: list[Settings] = field(default_factory=list)
    """The settings with the answers that were loaded, likewise."""
    _derived: dict[Derived, tuple[str, Any]] = field(default_factory=dict)
    """Each with the fingerprint of what it was made from."""

    @property
    def settings(self) -> Settings:
        """Those of fleet.toml, with the answers from spreadsheets laid over them."""
        if self.request.is_trial:
            return self.request.settings
        if not self._in_force:
            self._in_force.append(answered(self.request.settings, self._argument(ANSWERS)).settings)
        return self._in_force[0]

    def run(self, stages: Sequence[Stage]) -> list[Stage]:
        """Bring these stages up to date, in order, and return those that had to be redone."""
        redone = []
        for stage in stages:
            outcome = self.update(stage)
            if outcome.failure:
                raise FleetError(outcome.failure)
            if outcome.is_redone:
                redone.append(stage)
        return redone

    def update(self, stage: Stage) -> StageResult:
        """Redo a stage, in one transaction, unless it is up to date. One that fails a blocking check stays stale."""
        if not self._is_due(stage):
            passed = [_schema_verdict(table, []) for table in stage.writes]
            return StageResult(passed + self._checked(stage), is_redone=False)
        self.request.say(stage.progress)
        if not stage.derives:
            self._derived.clear()  # It can be large.
        return self._renew(stage)

    def likely_due(self) -> list[Stage]:
        """The stages that a run would redo, as far as that can be told beforehand."""
        asked = {"inbox": self.request.folder.inbox_state(), "requested_as_of": self.request.as_of}
        if any(self.store.state(name) != json.dumps(value, default=str) for name, value in asked.items()):
            return list(STAGES)
        due = []
        rewritten: set[Table] = set()
        for stage in STAGES:
            is_changed = self.request.force or rewritten.intersection(stage.reads) or self.is_stale(stage)
            if is_changed:
                rewritten.update(stage.writes)
            if is_changed or stage.reads_outside:
                due.append(stage)
        return due

    def _is_due(self, stage: Stage) -> bool:
        return self.request.force or stage.reads_outside or self.is_stale(stage)

    def _renew(self, stage: Stage) -> StageResult:
        rows = self._rows(stage)
        if stage.reruns_others:  # They run in a transaction that is thrown away, so not within this stage's own.
            rows = list(rows)
        try:
            self._make_room(stage)
            with transaction(self.store.con):
                return self._redo(stage, rows)
        except BaseException:
            self._forget(stage)  # What was noted within the transaction has been rolled back.
            self._ran_on.clear()
            raise

    def _make_room(self, stage: Stage) -> None:
        """Free a large stage's old rows for its new ones. Otherwise the file holds both, and has to be compacted."""
        rebuilt = [table for table in stage.writes if table.lifetime == "rebuilt" and not stage.is_loading]
        has_run = _state_name(stage) in self._fingerprints()
        if not has_run or self.store.cell_count(rebuilt) < _FEWEST_CELLS_WORTH_FREEING:
            return
        with transaction(self.store.con):
            self._note_run(stage, _FAILED)
            for table in rebuilt:
                self.store.clear(table)
        self.store.checkpoint()

    def _note_run(self, stage: Stage, fingerprint: str) -> None:
        self.store.set_state(_state_name(stage), fingerprint)
        self._fingerprints()[_state_name(stage)] = fingerprint

    def is_stale(self, stage: Stage) -> bool:
        """Whether its tables, the settings that it reads or the product have changed since it last passed."""
        return self._fingerprints().get(_state_name(stage)) != self._fingerprint(stage.inputs)

    def _fingerprints(self) -> dict[str, str]:
        if not self._ran_on:
            self._ran_on.update(self.store.states())
        return self._ran_on

    def _checked(self, stage: Stage) -> list[CheckResult]:
        return [check.verdict(self.store) for check in checks_of(stage)]

    def _rows(self, stage: Stage) -> _StageRows:
        """Nothing is fetched or worked out until the first row is asked for."""
        yield from stage.rows(self._arguments(stage.function))

    def _redo(self, stage: Stage, rows: _StageRows) -> StageResult:
        self._forget(stage)
        faults = self._write(stage, rows)
        verdicts = [_schema_verdict(table, found) for table, found in faults.items()]
        outcome = StageResult(verdicts + self._checked(stage), is_redone=True)
        self._note_run(stage, _FAILED if outcome.failure else self._fingerprint(stage.inputs))
        return outcome

    def _write(self, stage: Stage, rows: _StageRows) -> dict[Table, list[str]]:
        """Returns what is wrong with each table."""
        faults: dict[Table, list[str]] = {} if stage.is_loading else {table: [] for table in stage.writes}
        for table in faults:
            self.store.clear(table)
        try:
            for table, part in in_whole_row_groups(self._inspected(stage, rows, faults)):
                self.store.append(table.name, part)
        except ColumnMismatch as mismatch:
            if mismatch.table not in faults:
                raise
            faults[mismatch.table].append(str(mismatch))
        return faults

    def _inspected(self, stage: Stage, rows: _StageRows, faults: dict[Table, list[str]]) -> _StageRows:
        """Each part in its table's shape, with what is wrong with it added to `faults`."""
        for table, given in rows:
            part = table.conform(given)
            faults[table] += table.faults(part)
            if table.lifetime == "rebuilt" and not stage.writes_in_parts:
                self._keep(table, as_stored(part))
            yield table, part

    def _rerun(self, wanted: Derived, settings: Settings) -> Any:
        request = replace(self.request, settings=settings, as_of=self._argument(AS_OF), is_trial=True)
        known = self._kept.copy(), self._ran_on.copy(), self._loaded.copy()
        other = Runner(self.store, request, *known, _derived=self._derived.copy())
        with trial(self.store.con):
            for stage in leading_to(tables_behind(wanted)):
                is_needed = not stage.is_loading and other.is_stale(stage)
                if is_needed and (failure := other._redo(stage, other._rows(stage)).failure):
                    raise FleetError(failure)
            return other.derived(wanted)

    def _arguments(self, function: Callable[..., Any]) -> dict[str, Any]:
        return {name: self._argument(source) for name, source in parameters_of(function).items()}

    def _argument(self, source: Input) -> Any:
        match source:
            case Table():
                return self._read(source)
            case Cell(table, column):
                return self._read(table)[column].first()
            case Query():
                return self.store.frame(source.sql, {"as_of": self._argument(AS_OF)} if source.uses_as_of else {})
            case Lookup():
                return self._reader(source)
            case ClassTrial():
                return partial(tried, source, cache(self._argument))
            case Rerun(wanted):
                return partial(self._rerun, wanted)
            case Derived():
                return self.derived(source)
            case Setting():
                return source.of(self.request.settings if source.is_as_written else self.settings)
            case SettingsText():
                return self.request.settings_text
            case Outside(name):
                value = self._outside(name)
                if name in _REMEMBERED:
                    self.store.set_state(name, json.dumps(value, default=str))
                return value

    def derived(self, source: Derived) -> Any:
        fingerprint = self._fingerprint(underlying(source))
        if source not in self._derived or self._derived[source][0] != fingerprint:
            self._derived[source] = fingerprint, source.function(**self._arguments(source.function))
        return self._derived[source][1]

    def _read(self, table: Table) -> pl.DataFrame:
        rows = self._kept[table] if table in self._kept else self.store.read(table)
        self._keep(table, rows)
        return rows.clone()

    def _keep(self, table: Table, rows: pl.DataFrame) -> None:
        if rows.estimated_size() <= _MOST_BYTES_KEPT:
            self._kept[table] = rows

    def _forget(self, stage: Stage) -> None:
        for table in stage.writes:
            self._kept.pop(table, None)
        if stage.is_loading:
            self._loaded.clear()
            self._in_force.clear()

    def _reader(self, lookup: Lookup) -> Reader:
        def read(wanted: pl.DataFrame) -> dict[str, pl.DataFrame]:
            self.store.hold("wanted", wanted)
            return {name: self._argument(query) for name, query in lookup.queries}

        return read

    def _outside(self, name: str) -> Any:
        request = self.request
        makers: dict[str, Callable[[], Any]] = {
            "today": date.today,
            "now": lambda: datetime.now(UTC).replace(tzinfo=None),
            "requested_as_of": lambda: request.as_of,
            "run_id": lambda: request.run_id,
            "format_version": format_version,
            "folder": lambda: request.folder,
            "inbox": lambda: settled_inbox(request.folder),
            "loads": lambda: loads.Loads(self.store),
            "say": lambda: request.say,
        }
        return makers[name]()

    def _fingerprint(self, inputs: Sequence[Input]) -> str:
        """Outside values are left out: a file that arrives during a run must not stop that run from publishing."""
        versions: list[object] = [code_version()]
        for source in inputs:
            if isinstance(source, Table):
                versions.append(self.version(source))
            elif not isinstance(source, Outside):
                versions.append(_AS_JSON.dump_python(self._argument(source), mode="json", exclude_unset=True))
        return digest(*versions)

    def version(self, table: Table) -> object:
        """Equal inputs give equal rows, so a table is known by its stage's fingerprint, unless that looks outside."""
        writer = _WRITER[table]
        if writer.is_loading:
            self._loaded.update(self._loaded or loads.versions(self.store))
            return self._loaded[table]
        return self._read(table).rows() if writer.reads_outside else self._fingerprints().get(_state_name(writer))


def _state_name(stage: Stage) -> str:
    return f"stage {stage.name}"


def _schema_verdict(table: Table, faults: list[str]) -> CheckResult:
    description = "; ".join(faults[:_MOST_FAULTS_SHOWN]) or "Every row fits the declaration."
    return CheckResult(table, SCHEMA_CHECK, is_blocking=True, passed=not faults, description=description, figures={})
