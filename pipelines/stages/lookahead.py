"""Working out later stages in a second thread, while the runner is busy with earlier ones."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

import polars as pl

from pipelines.stages.stage import Stage
from warehouse.declaration import Table

StageRows = Iterable[tuple[Table, pl.DataFrame]]
Work = Callable[[], StageRows]
"""A stage's function with its arguments, which needs nothing more from the store."""


class Lookahead:
    """A stage can begin as soon as no stage that is still to come writes what it reads.

    Only the function runs early. Its rows are stored and checked in its own turn, and any error is raised then.
    """

    def __init__(self, stages: Iterable[Stage]) -> None:
        self._thread = ThreadPoolExecutor(1)
        self._coming = list(stages)
        self._begun: dict[Stage, tuple[Work, Future[StageRows]]] = {}

    def ready_besides(self, current: Stage) -> Iterator[Stage]:
        """The last comes first, so that the two threads work towards each other."""
        unwritten = {table for stage in self._coming for table in stage.writes}
        for stage in reversed(self._coming):
            is_waiting = stage is not current and stage not in self._begun
            if is_waiting and stage.is_self_contained and unwritten.isdisjoint(stage.reads):
                yield stage

    def begin(self, stage: Stage, work: Work) -> None:
        self._begun[stage] = work, self._thread.submit(lambda: list(work()))

    def take(self, stage: Stage) -> StageRows | None:
        """None if it was not begun. Work that the thread has not reached is left to the caller."""
        if stage not in self._begun:
            return None
        work, result = self._begun.pop(stage)
        return work() if result.cancel() else result.result()

    def note_done(self, stage: Stage) -> None:
        self._coming = [other for other in self._coming if other is not stage]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Drop whatever was begun and not taken, and wait for the thread."""
        self._thread.shutdown(cancel_futures=True)
