"""The capital plan's linear programme, kept in HiGHS so that each solve starts from the last."""

import highspy
import numpy as np

from core.arrays import Floats, Ints


class Programme:
    """Each owner mixes its options in shares that add up to 1, at the least cost that the yearly budgets allow."""

    def __init__(self, owners: int, budget: Floats) -> None:
        self._owners = owners
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.setOptionValue("output_flag", False)
        # Presolve doubles the time on these small problems.
        self._highs.setOptionValue("presolve", "off")
        least = np.append(np.ones(owners), np.full(len(budget), -np.inf))
        most = np.append(np.ones(owners), budget).astype(np.float64)
        no_entries = np.zeros(0, dtype=np.int32)
        self._highs.addRows(len(most), least, most, 0, no_entries, no_entries, np.zeros(0))

    def add_options(self, owner: Ints, cost: Floats, spending: Floats) -> None:
        """`spending` is options by years."""
        count, years = spending.shape
        entries = np.column_stack([np.ones(count), spending])
        rows = np.column_stack([owner, np.tile(self._owners + np.arange(years), (count, 1))]).astype(np.int32)
        is_entry = entries != 0
        starts = (np.cumsum(is_entry.sum(1)) - is_entry.sum(1)).astype(np.int32)
        least, most = np.zeros(count), np.full(count, np.inf)
        values = entries[is_entry]
        self._highs.addCols(count, cost.astype(np.float64), least, most, len(values), starts, rows[is_entry], values)

    def hold_share(self, option: int, least: float, most: float) -> None:
        self._highs.changeColBounds(option, least, most)

    def solve(self) -> float:
        """The least cost; infinite if no mix fits."""
        self._highs.run()
        is_solved = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self._highs.getObjectiveValue() if is_solved else np.inf

    def solve_whole(self, most_nodes: int) -> float:
        """Search for the best shares of 0 and 1. Returns a bound on their cost."""
        count = self._highs.getNumCol()
        kinds = np.full(count, highspy.HighsVarType.kInteger.value, dtype=np.uint8)
        self._highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), kinds)
        self._highs.setOptionValue("mip_rel_gap", 0.0)
        self._highs.setOptionValue("mip_max_nodes", most_nodes)
        self._highs.run()
        return self._highs.getInfo().mip_dual_bound

    def shares(self) -> Floats:
        """By option; all 0 if the last solve found nothing."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value) if solution.value_valid else np.zeros(self._highs.getNumCol())

    def budget_value(self) -> Floats:
        """What one more unit of each year's budget would have saved in the last solve."""
        duals = self._highs.getSolution().row_dual[self._owners :]
        return np.asarray(np.maximum(-np.array(duals), 0))
