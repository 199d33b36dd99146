"""The capital plan's problem, as every step of its solution sees it."""

from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints, pick

# So many vehicles' costs stay in the processor's cache, which doubles the speed of a pass over a large fleet.
_CACHED_VEHICLES = 500


class Problem(NamedTuple):
    """The arguments of `capital_plan.solve`, checked. A choice gives each vehicle a schedule; 0 buys nothing."""

    cost: Floats
    """Vehicles by schedules."""
    price: Floats
    """By vehicle."""
    buys: Floats
    """Schedules by years: 1 in a year of purchase, else 0."""
    budget: Floats
    """By year."""

    def total_cost(self, choice: Ints) -> float:
        return float(pick(self.cost, choice).sum())

    def spending(self, choice: Ints) -> Floats:
        """What a choice takes from each year's budget."""
        return np.bincount(choice, self.price, len(self.buys)) @ self.buys

    def unspent(self, choice: Ints) -> Floats:
        """What a choice leaves of each year's budget."""
        return self.budget - self.spending(choice)

    def charged_cost(self, budget_value: Floats) -> Floats:
        """`cost`, plus a charge for the budget that each schedule uses."""
        return self.cost + self.price[:, None] * (self.buys @ budget_value)

    def best_at(self, budget_value: Floats) -> Ints:
        """The choice with the least `charged_cost`."""
        parts = (slice(first, first + _CACHED_VEHICLES) for first in range(0, len(self.price), _CACHED_VEHICLES))
        charge = self.buys @ budget_value
        return np.concatenate([(self.cost[part] + self.price[part, None] * charge).argmin(1) for part in parts])

    def left_to(self, vehicles: Ints, choice: Ints) -> "Problem":
        """The problem of sharing among some vehicles what the others leave of the budget under `choice`."""
        of_others = choice.copy()
        of_others[vehicles] = 0
        return Problem(self.cost[vehicles], self.price[vehicles], self.buys, np.maximum(self.unspent(of_others), 0))
