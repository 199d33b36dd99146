"""An executor that holds a folder's lock for a whole run, so that a free lock shows the run to be dead."""

from collections.abc import Callable, Iterator
from typing import Any

import dagster as dg

from pipelines.fleet.folder import Folder


class _Locking(dg.Executor):
    def __init__(self, inner: dg.Executor, folder: Folder) -> None:
        self._inner = inner
        self._folder = folder

    def __getattr__(self, name: str) -> Any:
        """Celery's executor finds its own settings through the run, which knows only this one."""
        return getattr(self._inner, name)

    @property
    def retries(self) -> Any:
        return self._inner.retries

    def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
        with self._folder.locked(plan_context.log.info):
            yield from self._inner.execute(plan_context, execution_plan)


def locking(folder: Folder, name: str, make_inner: Callable[[], dg.Executor]) -> dg.ExecutorDefinition:
    @dg.executor(name=name)
    def executor(context: dg.InitExecutorContext) -> dg.Executor:
        return _Locking(make_inner(), folder)

    return executor
