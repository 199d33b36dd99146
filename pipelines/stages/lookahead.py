"""Working out later stages in a second thread, while the runner is busy with earlier ones."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from time import perf_counter
from typing import NamedTuple, Self

import polars as pl

from pipelines.stages.stage import Stage
from warehouse.declaration import Table

StageRows = Iterable[tuple[Table, pl.DataFrame]]
Work = Callable[[], StageRows]
"""A stage's function with its arguments, which needs nothing more from the store."""


class HeadStart(NamedTuple):
    """A stage's rows, and the seconds that have already gone into them."""

    rows: StageRows
    seconds: float


def _timed(work: Work) -> HeadStart:
    start = perf_counter()
    return HeadStart(list(work()), perf_counter() - start)


class Lookahead:
    """A stage can begin as soon as no stage that is still to come writes what it reads.

    Only the function runs early. Its rows are stored and checked in its own turn, and any error is raised then.
    """

    def __init__(self, stages: Iterable[Stage]) -> None:
        self._thread = ThreadPoolExecutor(1)
        self._coming = list(stages)
        self._begun: dict[Stage, tuple[Work, Future[HeadStart]]] = {}

    def ready_besides(self, current: Stage) -> Iterator[Stage]:
        """The last comes first, so that the two threads work towards each other."""
        unwritten = {table for stage in self._coming for table in stage.writes}
        for stage in reversed(self._coming):
            is_waiting = stage is not current and stage not in self._begun
            if is_waiting and stage.is_self_contained and unwritten.isdisjoint(stage.reads):
                yield stage

    def coming_before(self, stage: Stage) -> list[Stage]:
        return self._coming[: self._coming.index(stage)] if stage in self._coming else []

    def begin(self, stage: Stage, work: Work) -> None:
        self._begun[stage] = work, self._thread.submit(_timed, work)

    def take(self, stage: Stage) -> HeadStart | None:
        """None if it was not begun. Work that the thread has not reached is left to the caller."""
        if stage not in self._begun:
            return None
        work, result = self._begun.pop(stage)
        return HeadStart(work(), 0) if result.cancel() else result.result()

    def note_done(self, stage: Stage) -> None:
        self._coming = [other for other in self._coming if other is not stage]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Drop whatever was begun and not taken, and wait for the thread."""
        self._thread.shutdown(cancel_futures=True)
