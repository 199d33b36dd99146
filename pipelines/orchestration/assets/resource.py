"""The one resource that every asset uses."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path
from typing import Self

import dagster as dg
from pydantic import Field, PrivateAttr

from pipelines.fleet.folder import Folder, digest
from pipelines.fleet.messages import progress
from pipelines.intake import databases
from pipelines.orchestration.alerts import NOTIFIED, Alerts, problem_of
from pipelines.orchestration.digest import send_digest
from pipelines.orchestration.pruning import OURS, prune_runs
from pipelines.orchestration.run_tags import tag_refusals
from pipelines.report.published import report_published
from pipelines.stages import STAGES, working
from pipelines.stages.checks import NO_REFUSALS
from pipelines.stages.runner import Runner, StageResult
from pipelines.stages.stage import Stage
from warehouse.declaration import Table
from warehouse.errors import FleetError
from warehouse.store import Store
from warehouse.tables import audit

JOB = "refresh"


class FleetResource(dg.ConfigurableResource["FleetResource"]):
    """A fleet folder. It holds the folder's lock and its working database for a whole run."""

    directory: str = Field(description="The fleet folder.")
    as_of: str | None = Field(default=None, description="YYYY-MM-DD; else the newest record's day.")
    force: bool = Field(default=False, description="Redo stages even if they are not stale.")
    ask_databases: bool = Field(default=True, description="Fetch from database sources before loading the inbox.")
    is_in_terminal: bool = Field(default=False, description="Show progress on standard error, and not in the log.")

    _runner: Runner = PrivateAttr()
    _updated: set[Stage] = PrivateAttr(default_factory=set)
    _failures: list[str] = PrivateAttr(default_factory=list)
    _refusals: list[str] = PrivateAttr(default_factory=list)
    _refused_files: list[str] = PrivateAttr(default_factory=list)
    _has_loaded: bool = PrivateAttr(default=False)
    _has_reported: bool = PrivateAttr(default=False)

    @staticmethod
    def of(folder: Folder) -> "FleetResource":
        """The folder is made a default, so that a run can set `as_of` without repeating it."""

        class OneFleet(FleetResource):
            directory: str = Field(default=str(folder.root), description="The fleet folder.")

        return OneFleet()

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Self]:
        assert context.log and context.instance and context.run
        say = progress if self.is_in_terminal else context.log.info
        alerts = Alerts(self.folder, progress if self.is_in_terminal else context.log.warning)
        run_id = context.run.run_id
        if context.run.job_name != JOB:  # On every row of the run list, it would hide the tag of a refusal.
            context.instance.add_run_tags(run_id, {OURS: "true"})
        with ExitStack() as stack:
            try:
                with self._noting_failure():
                    as_of = date.fromisoformat(self.as_of) if self.as_of else None
                    opening = working.open_runner(self.folder, say, as_of, run_id, force=self.force)
                    self._runner = stack.enter_context(opening)
                    # Before the work, so that a disk which old runs have filled is freed.
                    prune_runs(context.instance, JOB, self._runner.request.settings.schedule.keep_runs_days)
                yield self
            finally:
                self._tell(alerts, context.instance, run_id)
                tag_refusals(context.instance, context.run, self._refused_files)

    @property
    def folder(self) -> Folder:
        return Folder(Path(self.directory))

    @property
    def store(self) -> Store:
        return self._runner.store

    def data_version(self, table: Table) -> dg.DataVersion:
        """It stays the same for a table that was not redone, so Dagster marks nothing below it as out of date."""
        return dg.DataVersion(digest(self._runner.version(table)))

    def update(self, stage: Stage) -> StageResult:
        """The command line selects only the stages that seemed due, and must not miss one that has become so."""
        for earlier in STAGES[: STAGES.index(stage)] if self.is_in_terminal else []:
            if earlier not in self._updated and (failure := self._update(earlier).failure):
                raise FleetError(failure)
        return self._update(stage)

    def _update(self, stage: Stage) -> StageResult:
        with self._noting_failure():
            if stage.is_loading and self.ask_databases:
                databases.fetch(self.folder, self._runner.request.settings, self._runner.request.say)
            outcome = self._runner.update(stage)
        self._has_loaded |= stage.is_loading
        if outcome.failure:
            self._failures.append(outcome.failure)
        else:
            self._updated.add(stage)
        for verdict in outcome.verdicts:
            if verdict.name == NO_REFUSALS.name and not verdict.passed:
                self._refusals.extend(verdict.description.splitlines())
                self._refused_files.extend(self.store.read(audit.FILES).filter(status="refused")["file"].sort())
        return outcome

    def publish(self) -> Path:
        with self._noting_failure():
            return working.publish(self._runner)

    def report(self) -> list[Path]:
        with self._noting_failure():
            paths = report_published(self._runner)
        self._has_reported = True
        return paths

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._failures.append(problem_of(error))
            raise

    def _tell(self, alerts: Alerts, instance: dg.DagsterInstance, run_id: str) -> None:
        """Later failures follow from the first, so only that one is sent. The command line sends its own."""
        if self._failures:
            if not self.is_in_terminal and alerts.failed(run_id, self._failures[0]):
                instance.add_run_tags(run_id, {NOTIFIED: "true"})
        elif self._refusals or (self._has_loaded and self._has_reported):
            alerts.published(run_id, self._refusals)
        if self._has_reported:
            send_digest(self.folder, alerts.say)
