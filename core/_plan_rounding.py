"""From the capital plan's relaxation to whole purchases."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core._plan_problem import Problem
from core._programme import Programme
from core.arrays import Bools, Floats, Ints

# A share this near to 0 or 1 is that, but for the solver's tolerance.
_WHOLE_TOLERANCE = 1e-6
# Up to this many vehicles, branching is cheap enough to search for the proven optimum.
_MOST_VEHICLES_TO_BRANCH = 12
# That search stops at a count of nodes and not a time, so that the answer repeats.
_BRANCHING_NODES = 2000
# Larger problems get the root alone, with its cuts and heuristics, to bound their time.
_ROOT_NODE_ONLY = 1
# The dearest vehicles are settled first, so later steps of a dive gain little.
_DIVING_STEPS = 20
# Fitting a rounded plan to the budgets scans the whole fleet, so a dive does it only this often.
_STEPS_BETWEEN_PLANS = 10
# A vehicle is offered only this many of its schedules in a dive: those that are best at the budgets' values.
_DIVING_SCHEDULES = 8


class _Mix(NamedTuple):
    """A programme with one option for each allowed pair of vehicle and schedule."""

    programme: Programme
    vehicle: Ints
    schedule: Ints

    def rounded(self) -> tuple[Ints, Bools]:
        """Each vehicle's main schedule in the last solution, and whether that was split with others."""
        shares = np.zeros((self.vehicle[-1] + 1, self.schedule.max() + 1))
        shares[self.vehicle, self.schedule] = self.programme.shares()
        return shares.argmax(1), shares.max(1) < 1 - _WHOLE_TOLERANCE


def _mix(problem: Problem, is_offered: Bools) -> _Mix:
    """Buying nothing is always offered, and a schedule that is dearer than that never is."""
    is_offered = is_offered & (problem.cost <= problem.cost[:, :1])
    is_offered[:, 0] = True
    vehicle, schedule = np.nonzero(is_offered)
    programme = Programme(len(problem.price), problem.budget)
    programme.add_options(vehicle, problem.cost[is_offered], problem.buys[schedule] * problem.price[vehicle, None])
    return _Mix(programme, vehicle, schedule)


def round_mix(problem: Problem, plans: Ints) -> tuple[Ints, Bools]:
    """A whole choice within budget, and the few vehicles that the relaxation split, which buy nothing in it.

    Each vehicle on which the plans differ mixes them for itself. That splits at most one for each year of budget.
    """
    choice = plans[0].astype(np.int64)
    is_split = (plans != choice).any(0)
    disputed = np.flatnonzero(is_split)
    if len(disputed):
        is_offered = np.zeros((len(disputed), len(problem.buys)), dtype=bool)
        is_offered[np.arange(len(disputed)), plans[:, disputed]] = True
        mix = _mix(problem.left_to(disputed, choice), is_offered)
        mix.programme.solve()
        choice[disputed], is_split[disputed] = mix.rounded()
    return np.where(is_split, 0, choice), is_split


def settle_exactly(problem: Problem) -> tuple[Ints, float]:
    """By integer programming: the best choice found, and a bound on its cost. For a few vehicles only."""
    mix = _mix(problem, np.isfinite(problem.cost))
    is_tiny = len(problem.price) <= _MOST_VEHICLES_TO_BRANCH
    bound = mix.programme.solve_whole(_BRANCHING_NODES if is_tiny else _ROOT_NODE_ONLY)
    return mix.rounded()[0], bound


def dive(problem: Problem, choice: Ints, vehicles: Ints, budget_value: Floats) -> Iterator[Ints]:
    """Other choices for these vehicles, which may overspend a little.

    At each step the dearest split vehicle gets a whole schedule, and the rest are mixed again. Cheap vehicles then
    fill the gaps that the dear ones leave, as small stones do between large ones.
    """
    part = problem.left_to(vehicles, choice)
    place = part.charged_cost(budget_value).argsort(1, kind="stable").argsort(1)
    mix = _mix(part, place < _DIVING_SCHEDULES)
    for step in range(_DIVING_STEPS + 1):
        if mix.programme.solve() == np.inf:
            return
        trial = choice.copy()
        trial[vehicles], is_split = mix.rounded()
        if step % _STEPS_BETWEEN_PLANS == 0 or not is_split.any():
            yield trial
        if not is_split.any():
            return
        _make_whole(mix, int((part.price * is_split).argmax()))


def _make_whole(mix: _Mix, vehicle: int) -> None:
    """Hold a split vehicle to the best of the schedules that it mixes. One that does not fit is ruled out."""
    programme = mix.programme
    options = np.flatnonzero((mix.vehicle == vehicle) & (programme.shares() > _WHOLE_TOLERANCE))
    cost = {}
    for option in options.tolist():
        programme.hold_share(option, 1, 1)
        cost[option] = programme.solve()
        programme.hold_share(option, 0, 1 if cost[option] < np.inf else 0)
    cheapest = min(cost, key=cost.__getitem__)
    if cost[cheapest] < np.inf:
        programme.hold_share(cheapest, 1, 1)
