"""What a stage may ask for besides tables and queries: settings, single values, and things outside the warehouse.

A stage is redone when what it asked for changes, so it should ask for no more than it uses.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from operator import attrgetter
from typing import Annotated, Any, Literal

from transforms import settings
from warehouse.declaration import Table
from warehouse.tables import facts


@dataclass(frozen=True)
class Setting:
    path: str
    """An attribute of `Settings`, such as `economics.discount_rate`; empty for the whole."""
    is_as_written: bool = False
    """From fleet.toml alone, without the answers that came in spreadsheets."""

    def of(self, whole: settings.Settings) -> Any:
        return attrgetter(self.path)(whole) if self.path else whole


@dataclass(frozen=True)
class Cell:
    """One value of a table that has one row. The table's other values may change without making a reader stale."""

    table: Table
    column: str


@dataclass(frozen=True)
class Outside:
    """Something that can change without the warehouse's knowing, so a stage that asks for it runs in every refresh."""

    name: Literal["today", "now", "requested_as_of", "run_id", "format_version", "folder", "inbox", "loads", "say"]


@dataclass(frozen=True)
class Derived:
    """What a function makes of its own inputs, which it asks for as a stage does. Stages in a row share one result."""

    function: Callable[..., Any]


@dataclass(frozen=True)
class Rerun:
    """A function from other settings to what would then be derived. No table that it works out is kept."""

    wanted: Derived


@dataclass(frozen=True)
class ClassTrial(Rerun):
    """The same, for settings that differ in a class's limits, price or resale. Other classes are not costed again."""

    held: tuple[Table, ...]
    """These are taken as they stand."""


@dataclass(frozen=True)
class SettingsText:
    """fleet.toml as it was written."""


AsOf = Annotated[date, Cell(facts.SNAPSHOT, "as_of")]
NewestRecordDate = Annotated[date, Cell(facts.SNAPSHOT, "newest_record_date")]

Today = Annotated[date, Outside("today")]
RequestedAsOf = Annotated[date | None, Outside("requested_as_of")]

AllSettings = Annotated[settings.Settings, Setting("")]
ReadingSettings = Annotated[settings.Settings, Setting("for_reading", is_as_written=True)]
WrittenSettings = Annotated[settings.Settings, Setting("", is_as_written=True)]
FleetSettings = Annotated[settings.Fleet, Setting("fleet")]
EconomicsSettings = Annotated[settings.Economics, Setting("economics")]
ForecastSettings = Annotated[settings.Forecast, Setting("forecast")]
ClassSettings = Annotated[settings.Classes, Setting("by_class")]
ReserveSettings = Annotated[settings.Reserve, Setting("reserve")]
PlanSettings = Annotated[settings.PlanSection, Setting("plan")]
FundingSettings = Annotated[settings.Funding, Setting("funding")]
FundSettings = Annotated[dict[str, settings.Fund], Setting("funds")]
PointsSettings = Annotated[settings.Points, Setting("points")]
OilSettings = Annotated[settings.Oil, Setting("oil")]

Memberships = Annotated[dict[str, settings.Membership], Setting("memberships")]
DistanceUnit = Annotated[str, Setting("fleet.distance_unit")]
VolumeUnit = Annotated[str, Setting("fleet.volume_unit")]
DiscountRate = Annotated[float, Setting("economics.discount_rate")]
InflationSettings = Annotated[settings.Inflation, Setting("economics.inflation")]
DowntimeFormula = Annotated[str, Setting("economics.downtime_formula")]
MinLifeYears = Annotated[float, Setting("economics.min_life_years")]
FiscalYearStart = Annotated[int, Setting("plan.fiscal_year_start_month")]
FiscalYearSettings = Annotated[settings.FiscalYears, Setting("plan.fiscal_years")]
Pins = Annotated[dict[str, int], Setting("plan.pins")]
Exclusions = Annotated[list[str], Setting("plan.exclude")]
YearsAhead = Annotated[int, Setting("years_ahead")]
