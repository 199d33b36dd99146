"""The capital plan with fractions of a purchase allowed, solved by column generation.

Given a value for each year's money, every vehicle can choose its schedule alone, which makes a plan.
A small linear programme mixes the plans so far within the budgets, and its duals are the next values.
"""

from typing import NamedTuple

import numpy as np

from core._plan_problem import Problem
from core._programme import Programme
from core.arrays import Floats, Ints, pick, sum_by

# Each slice of the fleet mixes its own plans, which takes far fewer rounds than one mix for all.
_MOST_SLICES = 8
# Ends a search that converges slowly. The bound reached by then still holds.
_MOST_ROUNDS = 400
# The mix is done within a millionth of a mean price per vehicle, which is near the solver's own tolerance.
_CONVERGED_GAP_PER_VEHICLE = 1e-6
# A plan with a smaller share of the mix is there only by rounding error.
_LEAST_SHARE = 1e-9


class Relaxation(NamedTuple):
    budget_value: Floats
    """What one more unit of each year's budget saves."""
    bound: float
    """No plan within the budgets costs less."""
    plans: Ints
    """Plans by vehicles: the choices that the relaxed optimum mixes."""


def relax(problem: Problem) -> Relaxation:
    """Solve the relaxation of a problem whose money is counted in vehicles."""
    vehicles = len(problem.price)
    slices = min(vehicles, _MOST_SLICES)
    slice_of = np.arange(vehicles) * slices // vehicles
    mix = Programme(slices, problem.budget)
    plans = []

    def offer(choice: Ints) -> tuple[float, Floats]:
        """Returns the plan's cost, and its spending in each year."""
        plans.append(choice.astype(np.int16))  # Hundreds may be held at once, so they are kept small.
        cost, spending = _by_slice(problem, choice, slice_of)
        mix.add_options(np.arange(slices), cost, spending)
        return float(cost.sum()), spending.sum(0)

    # Buying nothing fits any budget, so there is always a mix.
    offer(np.zeros(vehicles, dtype=np.int64))
    trial_value: Floats = np.zeros(len(problem.budget))
    best_value = trial_value
    bound = -np.inf
    for _ in range(_MOST_ROUNDS):
        cost, spending = offer(problem.best_at(trial_value))
        trial_bound = cost + float((spending - problem.budget) @ trial_value)
        is_better = trial_bound > bound
        if is_better:
            bound = trial_bound
            best_value = trial_value
        if mix.solve() - bound <= _CONVERGED_GAP_PER_VEHICLE * vehicles:
            break
        # Duals swing from round to round, so go only halfway from values that have just done well.
        trial_value = (best_value + mix.budget_value()) / 2 if is_better else mix.budget_value()
    return Relaxation(best_value, bound, _mixed_plans(np.array(plans), mix.shares().reshape(-1, slices), slice_of))


def _by_slice(problem: Problem, choice: Ints, slice_of: Ints) -> tuple[Floats, Floats]:
    """A plan's cost in each slice of the fleet, and its spending by slice and year."""
    slices = int(slice_of[-1]) + 1
    schedules = len(problem.buys)
    price_by_schedule = np.bincount(slice_of * schedules + choice, problem.price, slices * schedules)
    spending = price_by_schedule.reshape(slices, -1) @ problem.buys
    return sum_by(slice_of, pick(problem.cost, choice), slices), spending


def _mixed_plans(plans: Ints, share: Floats, slice_of: Ints) -> Ints:
    """The plans that the mix uses. In a slice that does not use a plan, the slice's main plan stands in."""
    main_plan = plans[share.argmax(0)[slice_of], np.arange(len(slice_of))]
    is_used = share > _LEAST_SHARE
    in_mix = is_used.any(1)
    return np.where(is_used[in_mix][:, slice_of], plans[in_mix], main_plan)
