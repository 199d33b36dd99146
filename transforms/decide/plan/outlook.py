"""What each option for each place will cost and fetch, as the arrays that the plan works on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from core.arrays import Floats
from core.purchase_queue import REBUILT, TODAYS
from core.replacement import marginal_cost
from core.unknowns import carried_forward, or_else
from transforms.arrays import by_class, floats, ints
from transforms.decide.forecasts import RUNNING_COST
from transforms.model.class_value import ClassValue
from transforms.model.vehicle_terms import market_values

_OFFER = ("vehicle_id", "challenger")


def chosen_years(challenger_years: pl.DataFrame, vehicles: pl.DataFrame) -> pl.DataFrame:
    return challenger_years.join(vehicles.select(_OFFER), on=_OFFER, how="semi")


def by_place(rows: pl.DataFrame, vehicles: pl.DataFrame) -> pl.DataFrame:
    return rows.join(vehicles.select("place", "vehicle_id"), on="vehicle_id")


def own_years_of(strategies: pl.DataFrame, forecasts: pl.DataFrame, overdue_forecasts: pl.DataFrame) -> pl.DataFrame:
    """Today's vehicles by `vehicle_id` and `year`, to their limits and beyond."""
    costs = forecasts.select("vehicle_id", "year", "down_days", "maintenance_cost", running_cost=RUNNING_COST)
    studied = costs.join(strategies.select("vehicle_id", "year", "marginal_cost"), on=["vehicle_id", "year"])
    return pl.concat([studied, overdue_forecasts], how="diagonal")


@dataclass(frozen=True)
class Outlook:
    """Each method gives places by options, and then by years. The options are numbered as in `core.purchase_queue`.

    Past the end of its forecast, a vehicle is taken to cost what it did in the last year of that.
    """

    options: list[pl.DataFrame]
    """For each option, the plan's vehicles with that option's limits, or with its columns of a successor."""
    own_years: pl.DataFrame
    """From `own_years_of`, by `place`."""
    new_years: dict[int, pl.DataFrame]
    """For each option that is a successor, its rows of `results.challenger_years`, by `place`."""

    @property
    def vehicles(self) -> pl.DataFrame:
        return self.options[TODAYS]

    @cached_property
    def _years(self) -> int:
        kept = (rows["years_kept"] for rows in self.new_years.values())
        lengths = (self.own_years["year"], self.vehicles["longest_life"], *kept)
        return max(int(ints(each).max(initial=1)) for each in lengths)

    def _own(self, name: str) -> Floats:
        return self._matrix(self.own_years, "year", name, self._years)

    def _new(self, name: str, option: int, years: int | None = None) -> Floats:
        return self._matrix(self.new_years[option], "years_kept", name, years or self._years)

    def _matrix(self, rows: pl.DataFrame, year: str, name: str, years: int) -> Floats:
        values = np.full((self.vehicles.height, years), np.nan)
        values[ints(rows["place"]), ints(rows[year]) - 1] = floats(rows[name])
        return values

    def _stacked(self, todays: Floats, rebuilt: Callable[[], Floats], successor: Callable[[int], Floats]) -> Floats:
        others = (rebuilt() if option == REBUILT else successor(option) for option in range(1, len(self.options)))
        return np.stack([todays, *others], axis=1)

    def grid(self, todays: pl.Expr, successors: pl.Expr, rebuilt: pl.Expr | None = None) -> Floats:
        """One figure for each option. That of a rebuilt vehicle is worked out like today's, unless it is given."""

        def of(option: int, figure: pl.Expr) -> Floats:
            return floats(self.options[option].select("place", figure=figure)["figure"])

        once_rebuilt = todays if rebuilt is None else rebuilt
        return self._stacked(of(TODAYS, todays), lambda: of(REBUILT, once_rebuilt), lambda each: of(each, successors))

    @cached_property
    def rebuild_change(self) -> Floats:
        """What a rebuild does to each year's maintenance. Places by years."""
        ratio = or_else(floats(self.vehicles["rebuild_maintenance_ratio"]), 1)
        return or_else(carried_forward(self._own("maintenance_cost")), 0) * (ratio[:, None] - 1)

    @cached_property
    def running_cost(self) -> Floats:
        """NaN for a vehicle without costs."""
        return self._yearly("running_cost", lambda own: own + self.rebuild_change)

    @cached_property
    def down_days(self) -> Floats:
        return self._yearly("down_days", lambda own: own)

    def _yearly(self, name: str, once_rebuilt: Callable[[Floats], Floats]) -> Floats:
        own = carried_forward(self._own(name))
        return self._stacked(own, lambda: once_rebuilt(own), lambda each: carried_forward(self._new(name, each)))

    def _own_marginal_cost(self) -> Floats:
        own = carried_forward(self._own("marginal_cost"))
        own[self.vehicles["is_added"].to_numpy()] = 0  # An empty place costs nothing.
        return own

    def own_waiting_cost(self) -> Floats:
        """`waiting_cost`, for today's vehicles alone. Places by years."""
        return or_else(self._own_marginal_cost() - floats(self.vehicles["challenger_euac"])[:, None], 0)

    def waiting_cost(self, rate: float) -> Floats:
        """Each year's marginal cost, less a new one's EUAC. A vehicle without costs is taken to lose nothing."""

        def marginal(option: int) -> Floats:
            value = np.column_stack(
                [floats(self.options[option]["purchase_price"]), self._new("sale_proceeds", option)]
            )
            new = marginal_cost(or_else(value, 0), or_else(self._new("running_cost", option), 0), rate)
            new[np.isnan(value[:, 1:])] = np.nan
            return carried_forward(new)

        own = self._own_marginal_cost()
        costs = self._stacked(own, lambda: own + self.rebuild_change, marginal)
        return or_else(costs - floats(self.vehicles["challenger_euac"])[:, None, None], 0)

    def sale_value(self, values: dict[str, ClassValue], plan_years: int) -> Floats:
        """What a sale brings at the start, and then at the end of each year. A rebuild adds nothing to that."""
        years = max(self._years, plan_years + 1)
        own = np.zeros((self.vehicles.height, years + 1))
        usual = np.zeros((self.vehicles.height, years))
        for name, members in by_class(self.vehicles.with_row_index("row")).items():
            curve = values[name]
            rows = ints(members["row"])
            shares = curve.share_after_purchase(floats(members["use_ratio"]), years)
            own[rows] = curve.proceeds(market_values(members, curve, years))
            usual[rows] = curve.proceeds(floats(members["replacement_price"])[:, None] * shares)

        def of_successor(option: int) -> Floats:
            # The class's curve is for like-for-like vehicles, so it serves only where no challenger has been costed.
            costed = self._new("sale_proceeds", option, years)
            value = or_else(costed, np.fmin(carried_forward(costed), usual))
            return np.column_stack([value[:, 0], value])

        return self._stacked(own, lambda: own, of_successor)
