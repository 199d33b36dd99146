"""What today's vehicles and their successors will cost and fetch, as the arrays that the plan works on."""

from typing import NamedTuple

import numpy as np
import polars as pl

from core.arrays import Floats
from core.replacement import marginal_cost
from core.unknowns import carried_forward, or_else
from transforms.arrays import by_class, floats, ints, matrix
from transforms.model.class_value import ClassValue
from transforms.model.vehicle_terms import market_values

_OFFER = ("vehicle_id", "challenger")


def chosen_years(challenger_years: pl.DataFrame, vehicles: pl.DataFrame) -> pl.DataFrame:
    return challenger_years.join(vehicles.select(_OFFER), on=_OFFER, how="semi")


class Outlook(NamedTuple):
    """Each method gives places by 2 by years: first for today's vehicle, and then for a successor.

    Past the end of its forecast, a vehicle is taken to cost what it did in the last year of that.
    """

    vehicles: pl.DataFrame
    own_years: pl.DataFrame
    """By `vehicle_id` and `year`."""
    new_years: pl.DataFrame
    """The chosen rows of `results.challenger_years`."""

    @property
    def _years(self) -> int:
        lengths = (self.own_years["year"], self.new_years["years_kept"], self.vehicles["longest_life"])
        return max(int(ints(each).max(initial=1)) for each in lengths)

    def _own(self, name: str) -> Floats:
        return matrix(self.own_years, self.vehicles["vehicle_id"], "year", name, self._years)

    def _new(self, name: str) -> Floats:
        return matrix(self.new_years, self.vehicles["vehicle_id"], "years_kept", name, self._years)

    def yearly(self, name: str) -> Floats:
        """A column that both forecasts have. NaN for a vehicle without costs."""
        return np.stack([carried_forward(self._own(name)), carried_forward(self._new(name))], axis=1)

    def waiting_cost(self, rate: float) -> Floats:
        """Each year's marginal cost, less a new one's EUAC. A vehicle without costs is taken to lose nothing."""
        value = np.column_stack([floats(self.vehicles["purchase_price"]), self._new("sale_proceeds")])
        new = marginal_cost(or_else(value, 0), or_else(self._new("running_cost"), 0), rate)
        new[np.isnan(value[:, 1:])] = np.nan
        marginal = np.stack([carried_forward(self._own("marginal_cost")), carried_forward(new)], axis=1)
        return or_else(marginal - floats(self.vehicles["challenger_euac"])[:, None, None], 0)

    def sale_value(self, values: dict[str, ClassValue], plan_years: int) -> Floats:
        """What a sale brings at the start, and then at the end of each year."""
        years = max(self._years, plan_years + 1)
        value = np.zeros((self.vehicles.height, 2, years + 1))
        for name, members in by_class(self.vehicles.with_row_index("row")).items():
            curve = values[name]
            rows = ints(members["row"])
            shares = curve.share_after_purchase(floats(members["use_ratio"]), years)
            value[rows, 0] = curve.proceeds(market_values(members, curve, years))
            value[rows, 1, 1:] = curve.proceeds(floats(members["replacement_price"])[:, None] * shares)
        # The class's curve is for like-for-like vehicles, so it serves only where no challenger has been costed.
        costed = matrix(self.new_years, self.vehicles["vehicle_id"], "years_kept", "sale_proceeds", years)
        value[:, 1, 1:] = or_else(costed, np.fmin(carried_forward(costed), value[:, 1, 1:]))
        value[:, 1, 0] = value[:, 1, 1]
        return value
