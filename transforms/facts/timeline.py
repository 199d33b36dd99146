"""Many vehicles' days laid end to end on one line and cut into slices, so that spreading is array work.

Days count from 1970-01-01, and every span includes its start but not its stop. A position is a
place on the line, in days from its beginning.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.arrays import Floats, Ints, ranks_within, ratio, starts, sum_by

FAR_PAST = -(10**6)
FAR_FUTURE = 10**6

# Months are looked up, which is quicker than converting dates. The tables run from 1870 to 2219.
_FIRST_MONTH = -1200
_STOP_MONTH = 3000
_MONTH_STARTS = np.arange(_FIRST_MONTH, _STOP_MONTH).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
_MONTHS = np.repeat(np.arange(_FIRST_MONTH, _STOP_MONTH - 1), np.diff(_MONTH_STARTS))
_FIRST_DAY = int(_MONTH_STARTS[0])


def month_of(day: ArrayLike) -> Ints:
    """Months since January 1970."""
    return np.asarray(_MONTHS[np.asarray(day) - _FIRST_DAY])


def month_start(month: ArrayLike) -> Ints:
    return np.asarray(_MONTH_STARTS[np.asarray(month) - _FIRST_MONTH])


def anniversary(anchor: ArrayLike, years: ArrayLike) -> Ints:
    month = month_of(anchor)
    return np.asarray(month_start(month + 12 * np.asarray(years)) + np.asarray(anchor) - month_start(month))


def whole_years(anchor: ArrayLike, day: ArrayLike) -> Ints:
    """Anniversaries of `anchor` reached by `day`: 0 in the first year, -1 in the year before."""
    years = (month_of(day) - month_of(anchor)) // 12
    return np.asarray(years - (np.asarray(day) < anniversary(anchor, years)))


@dataclass(frozen=True)
class _Line:
    """Each vehicle's days from `first` to `stop`, which begin at the position `offset`."""

    first: Ints
    stop: Ints
    offset: Ints

    @property
    def vehicle_count(self) -> int:
        return len(self.first)

    def position(self, vehicle: Ints, day: NDArray[Any]) -> NDArray[Any]:
        first = self.first[vehicle]
        return np.asarray(np.clip(day, first, self.stop[vehicle]) - first + self.offset[vehicle])


@dataclass(frozen=True)
class Timeline(_Line):
    """The line cut into slices, none of which holds days of two vehicles."""

    edges: Ints
    """The position at which each slice starts, and then the end of the line."""
    vehicle: Ints
    start: Ints
    """Each slice's first day."""
    days: Ints

    @cached_property
    def _slice_at(self) -> Ints:
        return np.repeat(np.arange(len(self.days), dtype=np.int32), self.days)

    def slice_of(self, vehicle: Ints, day: Ints) -> Ints:
        """The slice that holds each day, which must lie on its vehicle's line."""
        return np.asarray(self._slice_at[day + (self.offset - self.first)[vehicle]], dtype=np.int64)

    def tally(self, row_slice: Ints, amount: ArrayLike | None = None) -> Floats:
        """Each slice's sum of its rows' amounts or, with no amounts, its count of rows."""
        return sum_by(row_slice, np.ones(len(row_slice)) if amount is None else amount, len(self.days))

    def accrue(self, position: NDArray[Any], total: Floats) -> Floats:
        """Each slice's part of a running total that is known at these positions and straight between them."""
        return np.diff(np.interp(self.edges, position, total)) if len(position) else np.zeros(len(self.days))

    def overlap(self, vehicle: Ints, start: NDArray[Any], stop: NDArray[Any]) -> Floats:
        """Each slice's days inside these spans, which are sorted and do not overlap each other."""
        ends = np.column_stack([self.position(vehicle, start), self.position(vehicle, stop)])
        length = ends[:, 1] - ends[:, 0]
        total = np.cumsum(length, dtype=np.float64)
        return self.accrue(ends.ravel(), np.column_stack([total - length, total]).ravel())

    def span_of(self, vehicle: Ints, start: Ints, stop: Ints) -> Ints:
        """The span that holds each slice, or -1. Spans are sorted, apart, and were among the cuts."""
        span = np.searchsorted(self.position(vehicle, start), self.edges[:-1], side="right") - 1
        return np.where(self.edges[:-1] < np.append(self.position(vehicle, stop), 0)[span], span, -1)


def lay_out(first: Ints, stop: Ints, anchors: list[Ints], cuts: list[tuple[Ints, Ints]]) -> Timeline:
    """Each vehicle's days from `first` to `stop`, cut at months, at anniversaries of `anchors` and at `cuts`.

    An anchor has a day for each vehicle; a cut has vehicles and their days.
    """
    stop = np.maximum(stop, first)
    length = stop - first
    line = _Line(first, stop, offset=np.cumsum(length) - length)
    all_cuts = [_month_cuts(line), *(_anniversary_cuts(line, anchor) for anchor in anchors), *cuts]
    positions = np.concatenate([np.zeros(1, np.int64), *(line.position(*cut) for cut in all_cuts)])
    positions.sort(kind="stable")  # Which only has to merge the cuts that are in order already.
    edges = positions[starts(positions)]
    vehicle = np.searchsorted(line.offset, edges[:-1], side="right") - 1
    start = edges[:-1] + (first - line.offset)[vehicle]
    return Timeline(first, stop, line.offset, edges, vehicle, start, days=np.diff(edges))


def _month_cuts(line: _Line) -> tuple[Ints, Ints]:
    """They reach past both ends of each vehicle's days, and so cut there too."""
    first_month = month_of(line.first)
    vehicle, place = ranks_within(month_of(line.stop) - first_month + 2)
    return vehicle, month_start(first_month[vehicle] + place)


def _anniversary_cuts(line: _Line, anchor: Ints) -> tuple[Ints, Ints]:
    vehicle, place = ranks_within((line.stop - line.first) // 365 + 2)
    return vehicle, anniversary(anchor[vehicle], whole_years(anchor, line.first)[vehicle] + place)


def apportion(amount: Floats, owner: Ints, weight: Floats) -> Floats:
    """Split whole amounts by weight among the parts of each (sorted) owner, losing nothing to rounding."""
    first = starts(owner)
    running = np.cumsum(weight)
    running -= (running - weight)[first][np.cumsum(first) - 1]
    reached = np.round(amount[owner] * ratio(running, sum_by(owner, weight, len(amount))[owner]))
    return np.where(first, reached, np.diff(reached, prepend=0))
