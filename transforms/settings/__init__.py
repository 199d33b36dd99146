"""The shape of fleet.toml: every setting, its bounds, its default and its meaning."""

import math
from typing import Any, Self

from pydantic import model_validator

from transforms.settings.analysis import (
    DEFAULT_OIL_LIMITS,
    Alternative,
    Balances,
    Classes,
    Economics,
    FiscalYears,
    Fleet,
    Forecast,
    Fund,
    Funding,
    Inflation,
    Membership,
    Oil,
    PlanSection,
    Points,
    Reserve,
    VehicleClass,
)
from transforms.settings.base import Section
from transforms.settings.options import Lease, Rebuild
from transforms.settings.schedule import Schedule
from transforms.settings.sources import Source

__all__ = [
    "DEFAULT_OIL_LIMITS",
    "MAIN_SCENARIO",
    "Alternative",
    "Balances",
    "Classes",
    "Economics",
    "FiscalYears",
    "Fleet",
    "Forecast",
    "Fund",
    "Funding",
    "Inflation",
    "Lease",
    "Membership",
    "Oil",
    "PlanSection",
    "Points",
    "Rebuild",
    "Reserve",
    "Schedule",
    "Settings",
    "Source",
    "VehicleClass",
    "overlaid",
]


MAIN_SCENARIO = "as planned"


def overlaid(written: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Nested tables merged key by key, whatever the case of a key."""
    merged = dict(written)
    for name, value in changes.items():
        key = next((key for key in written if str(key).casefold() == str(name).casefold()), name)
        is_table = isinstance(value, dict) and isinstance(written.get(key), dict) and not isinstance(value, _Whole)
        merged[key] = overlaid(written[key], value) if is_table else value
    return merged


class _Whole(dict[Any, Any]):
    """A table that takes the place of the one written, and is not merged with it."""


def _with_whole_budgets(changes: dict[str, Any]) -> dict[str, Any]:
    """A scenario's budget is for every year, so the budgets that were set for single years do not overrule it."""
    nested = {key: _with_whole_budgets(value) if isinstance(value, dict) else value for key, value in changes.items()}
    by_year = changes.get("budget_by_year", {})
    has_budget = isinstance(changes.get("budget"), list | int | float) and isinstance(by_year, dict)
    return nested | {"budget_by_year": _Whole(by_year)} if has_budget else nested


class Settings(Section):
    fleet: Fleet = Fleet()
    economics: Economics = Economics()
    forecast: Forecast = Forecast()
    classes: dict[str, VehicleClass] = {}
    reserve: Reserve = Reserve()
    plan: PlanSection = PlanSection()
    funding: Funding = Funding()
    funds: dict[str, Fund] = {}
    points: Points = Points()
    oil: Oil = Oil()
    schedule: Schedule = Schedule()
    sources: list[Source] = []
    scenarios: dict[str, dict[str, Any]] = {}

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        if len({name.casefold() for name in self.classes}) < len(self.classes):
            raise ValueError("two classes have names that differ only by case")
        if len({name.strip().casefold() for name in self.funds}) < len(self.funds):
            raise ValueError("two funds have names that differ only by case")
        return self

    @model_validator(mode="after")
    def _share_can_be_met(self) -> Self:
        alternatives = (each for options in self.classes.values() for each in options.alternatives)
        if any(self.plan.zero_emission_share.values()) and not any(each.is_zero_emission for each in alternatives):
            raise ValueError(
                "plan.zero_emission_share is set, but no alternative can meet it. "
                "Add one under [[classes.NAME.alternatives]], with is_zero_emission = true"
            )
        return self

    def changed(self, changes: dict[str, Any]) -> "Settings":
        """These settings with a scenario's laid over them. Raises pydantic's error if those are bad."""
        written = self.model_dump(exclude_unset=True, exclude={"scenarios"})
        return Settings.model_validate(overlaid(written, _with_whole_budgets(changes)))

    def reads_files_like(self, other: "Settings") -> bool:
        is_same_distance = self.fleet.distance_unit == other.fleet.distance_unit
        return self.sources == other.sources and is_same_distance and self.fleet.volume_unit == other.fleet.volume_unit

    @property
    def by_class(self) -> Classes:
        return Classes(self.classes)

    @property
    def years_ahead(self) -> int:
        """How long the plan may keep a vehicle: until the first year begins, through the plan, and to delivery."""
        longest_lead = max((options.lead_time_months for options in self.classes.values()), default=0)
        return 1 + self.plan.years + math.ceil(longest_lead / 12)

    @property
    def plan_without_budget(self) -> PlanSection:
        about_budget = {"budget", "budget_by_year", "budget_money"}
        return PlanSection(**self.plan.model_dump(exclude_unset=True, exclude=about_budget))

    @property
    def funds_without_money(self) -> dict[str, Fund]:
        return dict.fromkeys(self.funds, Fund())

    @property
    def memberships(self) -> dict[str, Membership]:
        return {
            name: Membership(each.match, each.meter_unit, each.match_department, each.match_class)
            for name, each in self.classes.items()
        }

    @property
    def prices(self) -> dict[str, float]:
        """The prices that are set, by the class's name in lower case."""
        return {name.casefold(): each.purchase_price for name, each in self.classes.items() if each.purchase_price}

    @property
    def for_reading(self) -> "Settings":
        """Only the settings that bear on how files are read."""
        in_hours = (name for name, options in self.classes.items() if options.meter_unit == "hours")
        return Settings(
            fleet=Fleet(**self.fleet.model_dump(include={"currency", "distance_unit", "volume_unit"})),
            classes=dict.fromkeys(in_hours, VehicleClass(meter_unit="hours")),
            schedule=Schedule(timezone=self.schedule.timezone),
            sources=self.sources,
        )
