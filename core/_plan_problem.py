"""The capital plan's problem, as every step of its solution sees it."""

from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints, pick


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
        charged = np.outer(self.price, self.buys @ budget_value)
        charged += self.cost
        return charged

    def left_to(self, vehicles: Ints, choice: Ints) -> "Problem":
        """The problem of sharing among some vehicles what the others leave of the budget under `choice`."""
        of_others = choice.copy()
        of_others[vehicles] = 0
        return Problem(self.cost[vehicles], self.price[vehicles], self.buys, np.maximum(self.unspent(of_others), 0))
