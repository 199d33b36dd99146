"""Who pays for each vehicle, and with how much. A fund that the settings name has its own money; the others share."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from core.arrays import Floats
from core.unknowns import or_else
from transforms.settings import Fund, PlanSection
from transforms.settings.answers import ALL_FUNDS, OTHER_FUNDS


def fund_key(name: str) -> str:
    """Names are matched whatever their case, and without the spaces around them."""
    return name.strip().lower()


FUND_KEY = pl.col("fund").str.strip_chars().str.to_lowercase()


def settings_of(name: str, funds: dict[str, Fund]) -> Fund | None:
    """None for the money that is shared."""
    return next((fund for written, fund in funds.items() if fund_key(written) == fund_key(name)), None)


@dataclass(frozen=True)
class Funds:
    """The funds that pay for the plan's vehicles, with the shared one last."""

    own: list[str]
    """As the settings spell them."""
    shared: str | None
    """What to call the money that the other vehicles share. None if there are no others."""

    @classmethod
    def of(cls, vehicles: pl.DataFrame, named: dict[str, Fund]) -> "Funds":
        keys = set(vehicles.select(FUND_KEY.unique()).to_series())
        own = sorted(name for name in named if fund_key(name) in keys)
        others = vehicles.filter(~FUND_KEY.is_in(list(map(fund_key, own))).fill_null(False))["fund"].unique()
        if others.is_empty():
            return cls(own, None)
        only_name = others[0] if len(others) == 1 else None
        return cls(own, only_name or (OTHER_FUNDS if own else ALL_FUNDS))

    @property
    def names(self) -> list[str]:
        return [*self.own, self.shared] if self.shared else self.own

    @property
    def row(self) -> pl.Expr:
        """The place in `names` of whoever pays for each `fund` of the register."""
        rows = {fund_key(name): row for row, name in enumerate(self.own)}
        return FUND_KEY.replace_strict(rows, default=len(rows), return_dtype=pl.Int64)

    def budget(self, plan: PlanSection, named: dict[str, Fund], price_level: Floats, first_fiscal_year: int) -> Floats:
        """Funds by years, in today's money; infinite where none is set."""
        sections: list[Fund | PlanSection] = [*(named[name] for name in self.own), *[plan] * bool(self.shared)]
        written = [section.budget for section in sections]
        repeated = [amounts + amounts[-1:] * plan.years if amounts else [np.inf] * plan.years for amounts in written]
        budget = np.array([amounts[: plan.years] for amounts in repeated], dtype=np.float64)
        years = range(first_fiscal_year, first_fiscal_year + plan.years)
        by_year = np.array([[section.budget_by_year.get(year, np.nan) for year in years] for section in sections])
        return or_else(by_year / price_level, budget if plan.budget_money == "today" else budget / price_level)
