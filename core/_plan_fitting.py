"""Fitting a choice of whole purchases to the budgets, by changing one vehicle's schedule at a time."""

import numpy as np

from core._plan_problem import Problem
from core.arrays import Floats, Ints, pick

# An overspend of less than this much money is rounding error in the sum.
_OVERSPEND_TOLERANCE = 1e-6
# Few changes fit into what a rounded plan leaves of its budgets.
_PROMISING_VEHICLES = 200


def fitted(problem: Problem, choice: Ints, budget_value: Floats) -> Ints:
    """A choice near to `choice` that keeps every budget, and leaves no money that could usefully be spent."""
    choice = choice.copy()
    charged = problem.charged_cost(budget_value)
    for year, value in enumerate(budget_value):
        while problem.unspent(choice)[year] < -_OVERSPEND_TOLERANCE:
            vehicle, schedule = _best_cut(problem, choice, charged, year, value)
            choice[vehicle] = schedule
    _spend_the_rest(problem, choice)
    return choice


def _room(problem: Problem, unspent: Floats) -> Floats:
    """From schedule, to schedule: the dearest vehicle whose change the first years' `unspent` money can pay for."""
    buys = problem.buys[:, : len(unspent)]
    return np.asarray(np.where(buys[None] > buys[:, None], unspent, np.inf).min(2, initial=np.inf))


def _best_cut(problem: Problem, choice: Ints, charged: Floats, year: int, budget_value: float) -> tuple[int, int]:
    """The vehicle and schedule that lose least for what they take off this year's overspend.

    The change may overspend a later year, whose turn is still to come.
    """
    unspent = problem.unspent(choice)
    overspend = -unspent[year]
    buyers = np.flatnonzero(problem.buys[choice, year])
    price = problem.price[buyers, None]
    is_possible = (problem.buys[:, year] == 0) & (price <= _room(problem, unspent[:year])[choice[buyers]])
    left_idle = np.maximum(price - overspend, 0)
    loss = charged[buyers] - charged[buyers, choice[buyers], None] + budget_value * left_idle
    loss_per_cut = np.where(is_possible, np.maximum(loss, 0) / np.minimum(price, overspend), np.inf)
    buyer, schedule = np.unravel_index(loss_per_cut.argmin(), loss_per_cut.shape)
    return int(buyers[buyer]), int(schedule)


def _spend_the_rest(problem: Problem, choice: Ints) -> None:
    """Change `choice` in place, by the best single change that the unspent money allows, until none is left."""
    while (gain := _gains(problem, choice, np.arange(len(choice))).max(1)).any():
        # Only the most promising vehicles are looked at again after each change.
        vehicles = np.argsort(-gain, kind="stable")[:_PROMISING_VEHICLES]
        while (gains := _gains(problem, choice, vehicles)).any():
            place, schedule = np.unravel_index(gains.argmax(), gains.shape)
            choice[vehicles[place]] = schedule


def _gains(problem: Problem, choice: Ints, vehicles: Ints) -> Floats:
    """Vehicles by schedules: what a change would save; 0 where it saves nothing, or cannot be paid for."""
    cost = problem.cost[vehicles]
    gain = pick(cost, choice[vehicles])[:, None] - cost
    is_affordable = problem.price[vehicles, None] <= _room(problem, problem.unspent(choice))[choice[vehicles]]
    return np.where(is_affordable & (gain > 0), gain, 0)
