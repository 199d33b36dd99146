"""The settings that the answers rest on."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple, Self

import polars as pl
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from transforms.settings.base import Positive, Section, Texts, listed, setting
from transforms.settings.options import LEASE, LIKE_FOR_LIKE, REBUILD, Lease, Rebuild


def _pattern(pattern: str) -> str:
    try:
        pl.Series([""]).str.contains(pattern)
    except pl.exceptions.PolarsError:
        raise ValueError("is not a regular expression; put a \\ before any of ( ) [ ] * + ? that you mean") from None
    return pattern


class Fleet(Section):
    name: str | None = setting(None, "The fleet's name, for the report.")
    currency: str = setting("USD", "The unit of money. Others are converted only by a source's exchange_rates.")
    distance_unit: Literal["mi", "km"] = setting("mi", "The unit of distance.")
    volume_unit: Literal["gal", "imp_gal", "l"] = setting("gal", "The unit of liquid fuel; gal is the US gallon.")
    working_days: int = setting(250, "Working days in a year, to turn yearly use into daily.", ge=1, le=366)
    busy_day_ratio: float = setting(1.5, "A busy day's distance over the mean day's: the range needed.", ge=1)
    little_use_share: float = setting(0.2, "Use below this share of the class's median is little use.", ge=0, le=1)


class Inflation(NamedTuple):
    """How prices have moved: by an index for the years that it lists, and at a steady rate outside them."""

    rate: float
    price_index: dict[int, float]


class Economics(Section):
    discount_rate: float = setting(0.05, "The real cost of money, a year.", ge=0, lt=1)
    inflation_rate: float = setting(0.03, "Yearly inflation, outside the years of any price index.", gt=-0.5, lt=2)
    price_index: dict[int, Positive] = setting(
        {}, "A price index by calendar year, such as { 2020 = 100, 2021 = 104.7 }."
    )
    depreciation: Literal["exponential", "linear", "sum_of_digits"] = setting(
        "exponential",
        "Write this to use one of the papers' curves, from the price to the salvage value by age alone. "
        "Left out, value falls with age and use, after a loss on the first day.",
    )
    salvage_share: float = setting(
        0.1,
        "Value at the life limit over the price, for classes with no salvage_value. "
        "It applies only if it or depreciation is written.",
        gt=0,
        lt=1,
    )
    sale_cost_share: float = setting(
        0.05,
        "Auction fees and stripping, as a share of the sale price. The papers' curves have none unless it is written.",
        ge=0,
        lt=1,
    )
    downtime_formula: Literal["full", "paper"] = setting(
        "full", "Whether a day down costs its whole price or, as in Shurrab et al., that less a day's running cost."
    )
    min_life_years: float = setting(1, "No vehicle is replaced younger than this.", ge=0)
    fuel_price: Positive | None = setting(
        None, "The price of a unit of fuel, for vehicles with no fuel costs on record."
    )

    @model_validator(mode="before")
    @classmethod
    def _index_as_rate(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("inflation_rate"), dict):
            return {("price_index" if key == "inflation_rate" else key): value for key, value in data.items()}
        return data

    @property
    def inflation(self) -> Inflation:
        return Inflation(self.inflation_rate, self.price_index)


class Forecast(Section):
    method: Literal["pooled", "rolling_trend"] = setting("pooled", "The class's curve, or each vehicle's own trend.")
    trend_years: int = setting(7, "Years in the rolling trend's window.", ge=2)
    replicates: int = setting(100, "Bootstrap replicates behind intervals and probabilities.", ge=20, le=2000)
    seed: int = setting(0, "The bootstrap's seed.", ge=0)
    log_ratio_cost_unit: Positive | None = setting(
        None, "The log-ratio estimator's unit for maintenance; else a power of ten below the least."
    )
    log_ratio_value_unit: Positive | None = setting(
        None, "The log-ratio estimator's unit for resale; else a power of ten below the least."
    )


class Limit(Section):
    lower: float | None = None
    upper: float | None = None


Limits = dict[str, Annotated[Limit, BeforeValidator(lambda v: v if isinstance(v, dict | Limit) else {"upper": v})]]
DEFAULT_OIL_LIMITS = {
    "soot": Limit(upper=1.5),
    "iron": Limit(upper=90),
    "tbn": Limit(lower=3),
    "viscosity": Limit(lower=11, upper=17),
}


class Oil(Section):
    smoothing: float = setting(0.5, "The weight of the newest sample.", gt=0, le=1)
    significance: float = setting(0.05, "The chance that the mean lies beyond its bound.", gt=0, lt=0.5)
    limits: Limits = setting(
        {},
        "Limits by analyte, such as { iron = 90, tbn = { lower = 3 } }; "
        "component.analyte for other parts than the engine.",
    )
    wear_metals: list[str] = setting(
        ["iron", "copper", "lead", "chromium", "aluminium", "tin", "nickel"],
        "Analytes that come from the part and not the oil.",
    )


class Alternative(Section):
    name: str = setting(..., "What to call it.", min_length=1)
    purchase_price: Positive = setting(..., "Its price today.")
    grant: float = setting(0, "A grant toward each purchase.", ge=0)
    charger_cost: float = setting(0, "A charger or other fitting, paid with each purchase and not resold.", ge=0)
    energy_use: Positive | None = setting(
        None, "kWh or fuel for a unit of distance; else it burns what the vehicle does."
    )
    energy_price: float | None = setting(None, "The price of a unit of that energy.", ge=0)
    co2_kg_per_unit: float | None = setting(None, "CO2 from a unit of that energy; else the change is unknown.", ge=0)
    maintenance_ratio: Positive = setting(1, "Its maintenance over that of a like-for-like vehicle.")
    daily_range: Positive | None = setting(None, "The farthest that it can go in a day.")
    age_years: int = setting(0, "Its age when bought, for a used vehicle.", ge=0, le=60)
    is_zero_emission: bool = setting(
        False, "It counts toward plan.zero_emission_share, and emits no CO2 unless co2_kg_per_unit says so."
    )

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.energy_use is None) != (self.energy_price is None):
            raise ValueError("needs both energy_use and energy_price, or neither")
        if self.grant >= self.purchase_price:
            raise ValueError("has a grant that is not below its purchase_price")
        return self


class VehicleClass(Section):
    match: Annotated[str, AfterValidator(_pattern)] | None = setting(
        None,
        "A regular expression on the description, for vehicles with no class. The first class to match wins.",
    )
    match_department: Annotated[str, AfterValidator(_pattern)] | None = setting(
        None, "A regular expression that the department must match too."
    )
    match_class: Annotated[str, AfterValidator(_pattern)] | None = setting(
        None, "A regular expression on the register's own class. The match then takes vehicles out of those too."
    )
    meter_unit: Literal["distance", "hours"] = setting("distance", "What the class's meters count.")
    purchase_price: Positive | None = setting(None, "The price of a new one, today; else from recent purchases.")
    salvage_value: float | None = setting(None, "Its value at the life limit; else from sales or market values.", ge=0)
    max_life_years: int | None = setting(None, "The life limit; else from the ages that vehicles reach.", ge=1, le=60)
    max_life_distance: Positive | None = setting(
        None, "The limit in lifetime use. A vehicle is due at this or max_life_years, whichever comes first."
    )
    worst_condition: float | None = setting(
        None, "A vehicle inspected in this condition or worse is due, from 1 (best) to 5 (worst).", gt=1, le=5
    )
    loss_rate: float | None = setting(
        None, "The share wrecked or failed for good in a year; else published rates by age.", ge=0, lt=1
    )
    fitting_cost: float = setting(0, "Lights, bodies and livery: paid with each purchase, and not resold.", ge=0)
    lead_time_months: int = setting(0, "Months from order to delivery.", ge=0, le=60)
    downtime_cost_per_day: float | None = setting(
        None, "What a day off the road costs; else what owning a spare costs a day.", ge=0
    )
    priority: float = setting(1, "The weight of downtime cost.", ge=0, le=1)
    peak_demand: int | None = setting(None, "Vehicles needed at the peak.", ge=1)
    shortage_cost_per_day: float | None = setting(
        None, "What being one vehicle short costs; else downtime_cost_per_day.", ge=0
    )
    revenue_per_year: float | None = setting(None, "What a vehicle earns in a year, for ROI.", ge=0)
    revenue_per_distance: float | None = setting(
        None, "What it earns for a unit of use, for ROI and age standards.", ge=0
    )
    rule_years: Positive | None = setting(None, "The age at which today's rule replaces; else the life limit.")
    rule_distance: Positive | None = setting(None, "The lifetime use at which today's rule replaces.")
    service_months: Positive | None = setting(None, "Months between services; else what its records show.")
    service_distance: Positive | None = setting(
        None, "Use between services. A service is due at this or service_months, whichever comes first."
    )
    oil_limits: Limits = setting({}, "Oil limits that differ from the fleet's.")
    alternatives: list[Alternative] = setting([], "Other vehicles that could replace one of this class.")
    rebuild: Rebuild | None = setting(None, "An overhaul or a remount that extends a vehicle's life.")
    lease: Lease | None = setting(None, "An offer to lease a like-for-like vehicle.")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.purchase_price and (self.salvage_value or 0) > self.purchase_price:
            raise ValueError("has a salvage_value above its purchase_price")
        names = [LIKE_FOR_LIKE, *(alternative.name for alternative in self.alternatives)]
        names += [name for name, offer in ((LEASE, self.lease), (REBUILD, self.rebuild)) if offer]
        if len(set(names)) < len(names):
            raise ValueError("has two alternatives of one name")
        return self


class Reserve(Section):
    service_level: float = setting(0.95, "The share of days on which the peak must be covered.", gt=0, lt=1)
    request_share: float = setting(0.95, "The share of requests that a pool must meet.", gt=0, lt=1)
    monitoring_cut: float = setting(
        0.25, "The share by which condition monitoring would cut MTTR or outages.", gt=0, lt=1
    )


Budget = Annotated[list[Annotated[float, Field(ge=0)]], BeforeValidator(listed)]
BudgetByYear = dict[Annotated[int, Field(ge=1900, le=2200)], Annotated[float, Field(ge=0)]]
_BY_YEAR = "Budgets for some fiscal years, in each one's own money, such as { 2027 = 900000 }. They overrule budget."


class FiscalYears(NamedTuple):
    """When fiscal years start, and the first of the plan if it is set."""

    start_month: int
    first: int | None


class PlanSection(Section):
    years: int = setting(10, "Years in the capital plan.", ge=1, le=30)
    budget: Budget = setting(
        [], "Money for purchases in each year, shared by the funds that have none of their own. The last value repeats."
    )
    budget_by_year: BudgetByYear = setting({}, _BY_YEAR)
    budget_money: Literal["today", "each_year"] = setting(
        "today", "Whether budgets are in today's money, and so rise with prices, or in each year's own."
    )
    fiscal_year_start_month: int = setting(1, "The month in which the fiscal year starts.", ge=1, le=12)
    first_fiscal_year: int | None = setting(
        None, "The year being asked for; else the next to begin after the as-of date.", ge=1900, le=2200
    )
    buy_ahead_years: int = setting(1, "How early spare money may buy, when a later year is short.", ge=0, le=30)
    overdue_charge: float = setting(
        0.25, "In the queue, the weight of how far a vehicle is past its limit, against what waiting costs.", gt=0
    )
    pins: dict[str, Annotated[int, Field(ge=1)]] = setting(
        {}, "Vehicles to replace in a given plan year or fiscal year."
    )
    exclude: Texts = setting([], "Vehicles to leave out of the plan.")
    zero_emission_share: dict[Annotated[int, Field(ge=1900, le=2200)], Annotated[float, Field(ge=0, le=1)]] = setting(
        {},
        "The least share of each fiscal year's purchases that are zero-emission, such as { 2027 = 0.5, 2030 = 1 }. "
        "Each share holds until the next.",
    )

    def share_required_in(self, fiscal_year: int) -> float | None:
        earlier = [year for year in self.zero_emission_share if year <= fiscal_year]
        return self.zero_emission_share[max(earlier)] if earlier else None

    @property
    def fiscal_years(self) -> FiscalYears:
        return FiscalYears(self.fiscal_year_start_month, self.first_fiscal_year)


class Balances(Section):
    opening_balance: float = setting(0, "What the replacement fund holds today.", ge=0)
    minimum_balance: float = setting(0, "The least that it may hold.", ge=0)

    @property
    def is_set_up(self) -> bool:
        """Whether a replacement fund is in use, which writing either balance shows."""
        return not self.model_fields_set.isdisjoint(Balances.model_fields)


class Fund(Balances):
    budget: Budget = setting(
        [], "Money that only this fund's vehicles may use, in each year; else no limit. The last value repeats."
    )
    budget_by_year: BudgetByYear = setting({}, _BY_YEAR)


class Funding(Balances):
    interest_rate: float = setting(0.02, "What a fund earns in a year, inflation included.", ge=0, lt=1)
    charges: Literal["remaining_life", "whole_life"] = setting(
        "remaining_life",
        "Whether each vehicle pays for its replacement in the years that it has left, or at the rate for a whole life, "
        "with the fund's cash pooled and any shortfall made up as catch-up.",
    )
    loan_rate: float = setting(0.045, "The yearly interest on loans, inflation included.", ge=0, lt=1)
    loan_years: int = setting(5, "The term of a loan.", ge=1, le=40)


class Points(Section):
    bands: list[float] = setting(
        [0.2, 0.4, 0.6, 0.8], "Shares of a norm at which a factor gains a point.", min_length=1
    )
    visits_norm: Positive = setting(2, "The norm for work orders, as a multiple of the class's mean.")
    cost_norm: Positive = setting(0.5, "The norm for recorded maintenance, as a share of the price.")
    consider: float = setting(12, "The total from which to consider replacing.")
    replace: float = setting(19, "The total from which to replace.")

    @model_validator(mode="after")
    def _bands_rise(self) -> Self:
        if sorted(set(self.bands)) != self.bands:
            raise ValueError("has bands that do not rise")
        return self


@dataclass(frozen=True)
class Classes:
    """The settings of every class, by its name as written."""

    named: dict[str, VehicleClass]

    def of(self, name: str) -> VehicleClass:
        """A class's settings, whatever the case of its name."""
        alike = (value for key, value in self.named.items() if key.casefold() == name.casefold())
        return self.named.get(name) or next(alike, VehicleClass())


class Membership(NamedTuple):
    """The settings that say which vehicles are in a class, and what their meters count."""

    match: str | None
    meter_unit: str
    match_department: str | None = None
    match_class: str | None = None
