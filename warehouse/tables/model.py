"""What we believe about each class and vehicle: the fitted model, from which every result is worked out."""

from typing import Annotated

from warehouse.declaration import Column, Rows, Table, day, flag, money, number, share, text, whole
from warehouse.tables import glossary as g

_USE_RATIO = number("use_ratio", "Yearly use over the class's mean; 1 without meters.", "ratio", 0).required()
_WEAR = number("wear_years", "Lifetime use, in years of the class's mean use; the age, without meters.", "years", 0)
_MEAN_USE = number("class_mean_use", "The class's mean yearly use. NULL: it has no meters.", g.USE, 0)
_MEASURE = text("measure", "What the curve forecasts.", "maintenance_cost", "down_days").required()


def _origin(name: str, of: str) -> tuple[Column, Column]:
    return (
        text(f"{name}_origin", f"Where {of} came from.", "set", "estimated", "default").required(),
        text(f"{name}_note", "How it was arrived at.").required(),
    )


DUTY = Table(
    "model.duty",
    "One row a vehicle with a class, retired ones included: how hard and how long it has worked by the as-of date.",
    g.VEHICLE_ID,
    g.VEHICLE_CLASS,
    flag("is_in_service", "The vehicle is in service on the as-of date.").required(),
    number("age_years", "Age on the as-of date, had it stayed in service. NULL: unknown.", "years"),
    flag("has_meter", "Its use is from its own readings, and not the class's mean.").required(),
    _USE_RATIO,
    _WEAR.required(),
    _MEAN_USE,
    key="vehicle_id",
)
DUTY_YEARS = Table(
    "model.duty_years",
    "One row a row of facts.trailing_years that the curves are fitted to: the vehicle's duty in the middle of it.",
    g.VEHICLE_ID,
    whole("years_ago", "0 is the twelve months that end on the as-of date.").required(),
    g.AGE_YEARS.meaning_here("Its age then; the time since its first record stands in for an unknown one.").required(),
    _USE_RATIO,
    _WEAR.required(),
    key="vehicle_id years_ago",
)
CLASS_PRICES = Table(
    "model.class_prices",
    "One row a class: what a new one of its vehicles costs.",
    g.VEHICLE_CLASS,
    g.PURCHASE_PRICE,
    *_origin("price", "the price"),
    key="vehicle_class",
)
VEHICLE_PRICES = Table(
    "model.vehicle_prices",
    "One row a vehicle with a class: what it cost new, and what its like costs today.",
    g.VEHICLE_ID,
    money("price_when_new", "The price that its value is a share of, in constant money."),
    money("replacement_price", "What a like-for-like replacement costs, before it is fitted out."),
    key="vehicle_id",
)
LIFETIME_COSTS = Table(
    "model.lifetime_costs",
    "One row a vehicle whose latest year's maintenance is estimated from the register's cost to date.",
    g.VEHICLE_ID,
    money("maintenance_cost", "The estimate, which the cost curves are fitted to in place of its records.").required(),
    number("years", "The time that it is for: a year, or as long as the fleet has had the vehicle.", "years", 0, 1),
    number("power", "Maintenance to date is taken to grow with this power of lifetime use."),
    key="vehicle_id",
)
COST_CURVES = Table(
    "model.cost_curves",
    "One row a class: how its running costs change with use and age, and how much evidence there is for that.",
    g.VEHICLE_CLASS,
    text("method", "The way of forecasting, from the settings.", "pooled", "rolling_trend").required(),
    flag("has_costs", "It has enough maintenance on record to be judged on costs.").required(),
    number("observed_years", "Usable maintenance costs behind the curve.", "vehicle-years", 0).required(),
    whole("capped_years", "Vehicle-years so large and so alone that they were cut down as typos.").required(),
    money("capped_cost", "What was cut from them.").required(),
    number("youngest_age_years", "The youngest age with a cost on record.", "years", 0),
    number("oldest_age_years", "The oldest such age, rare ones aside.", "years", 0),
    number("most_wear_years", "The most wear with a cost on record, rare cases aside.", "years", 0),
    money("dispersion", "The variance of a year's maintenance over its mean."),
    number("low_decile", "One in ten past bills was further below its forecast than this.", "standard deviations"),
    number("high_decile", "One in ten past bills was further above its forecast than this.", "standard deviations"),
    number("vehicle_spread", "How far vehicles differ for good in maintenance, over the mean.", "ratio", 0),
    share("memory", "The weight of a year of a vehicle's own record, against the year after it."),
    flag("has_repeated_years", "Some vehicle in the fleet has the years of costs to show those last two.").required(),
    number("fuel_growth", "The rise with age in fuel cost for a unit of use.", "a year", 0).required(),
    number("use_exponent", "b in a plain fit of maintenance to a * use^b * lifetime_use^c. Needs 30 metered years."),
    number("lifetime_exponent", "c in that fit: above 0, cost rises with lifetime use."),
    key="vehicle_class",
)
COST_COEFFICIENTS = Table(
    "model.cost_coefficients",
    "One row a class, measure, replicate and term. A curve is exp(the sum of each coefficient times its term).",
    g.VEHICLE_CLASS,
    _MEASURE,
    whole("replicate", "0 is the fit. Each later one is a bootstrap replicate, as a shift from the fit.").required(),
    text("term", "The level, an exponent, or a bend between two ages or amounts of wear.").required(),
    number("coefficient", "Its coefficient, or the shift in it.").required(),
    key="vehicle_class measure replicate term",
)
COSTS_BY_AGE = Table(
    "model.costs_by_age",
    "One row a class, measure and year of service on record: the recorded mean, brought to the class's mean use.",
    g.VEHICLE_CLASS,
    _MEASURE,
    g.SERVICE_YEAR.required(),
    number("recorded", "The mean for one vehicle.", "money of the as-of date, or days", 0).required(),
    key="vehicle_class measure service_year",
)
VEHICLE_FACTORS = Table(
    "model.vehicle_factors",
    "One row a vehicle with a class: its own record against the class's curves, shrunk toward 1 by credibility.",
    g.VEHICLE_ID,
    number("cost_factor", "What multiplies the class's maintenance. NULL: the fleet has no costs.", "ratio", 0),
    number("cost_factor_variance", "How unsure that is: its variance over its square.", "ratio", 0),
    number("downtime_factor", "What multiplies the class's down days. NULL: the fleet has no downtime.", "ratio", 0),
    number("observed_years", "Its own maintenance costs on record.", "years", 0).required(),
    key="vehicle_id",
)
RECENT_COSTS = Table(
    "model.recent_costs",
    "One row a vehicle with a class: its yearly costs at present.",
    g.VEHICLE_ID,
    money("recent_maintenance_cost", "Preventive work and repairs, at the rate of its latest year on record."),
    number("recent_jobs", "Work orders, at the rate of its latest year on record.", "a year", 0),
    number("fuel_quantity", "Fuel in a year, from its use and economy.", "the fleet's volume unit", 0),
    money("fuel_cost", "Fuel in a year: its own, else its quantity at the set price, else the class's for its use."),
    money("other_cost", "Other running costs in a year: its own, else the class's mean."),
    key="vehicle_id",
)
OWN_TRENDS = Table(
    "model.own_trends",
    "One row a vehicle in service and coming year, where forecast.method is rolling_trend and it has a trend.",
    g.VEHICLE_ID,
    g.YEAR,
    g.MAINTENANCE_COST,
    g.DOWN_DAYS,
    key="vehicle_id year",
)
CLASS_TERMS = Table(
    "model.class_terms",
    "One row a class: what its vehicles cost to buy, how long they may serve, and what their downtime costs.",
    g.VEHICLE_CLASS,
    flag("is_economic", "It has costs and a price, and so is judged on economics.").required(),
    g.METER_UNIT,
    _MEAN_USE,
    g.PURCHASE_PRICE,
    *_origin("price", "the price"),
    g.MAX_LIFE_YEARS.required(),
    *_origin("life", "the life limit"),
    g.MAX_LIFE_DISTANCE,
    *_origin("distance", "the limit in use"),
    money("fitting_cost", "Paid with each purchase, and not recovered at sale.").required(),
    money("downtime_cost_per_day", "What a day off the road costs. NULL: what owning a spare costs a day."),
    share("priority", "The weight of that cost.").required(),
    text("downtime_formula", "paper: a day's running cost comes off each day down.", "full", "paper").required(),
    whole("lead_time_months", "From order to delivery.", "months").required(),
    number("worst_condition", "A vehicle in this condition or worse is due.", "", 1, 5),
    share("loss_rate", "The share wrecked or failed for good in a year, if it is set."),
    text("loss_curve", "The published rates by age that serve otherwise.", "car", "pickup", "heavy truck").required(),
    number("loss_factor", "What the class's own early losses multiply those by.", "ratio", 0).required(),
    *_origin("loss", "the share lost"),
    key="vehicle_class",
)
VALUE_CURVES = Table(
    "model.value_curves",
    "One row a class: how its vehicles lose value. By age_and_use, the share of the price that is left is "
    "first_day_share * exp(-age_decay * age_years - wear_decay * wear_years), bent by the four steepnesses.",
    g.VEHICLE_CLASS,
    text("method", "The shape of the curve.", "age_and_use", "exponential", "linear", "sum_of_digits").required(),
    share("first_day_share", "What is left of the price once a vehicle is no longer new.").required(),
    number("age_decay", "The loss with each year of age.", "a year", 0).required(),
    number("wear_decay", "The further loss with each year of the class's mean use.", "a year", 0).required(),
    whole("values_seen", "The class's sales or market values that the curve was fitted to.").required(),
    share("fitted_first_day_share", "first_day_share from the evidence alone, before any set value.").required(),
    number("fitted_age_decay", "age_decay likewise.", "a year", 0).required(),
    number("fitted_wear_decay", "wear_decay likewise.", "a year", 0).required(),
    whole("salvage_age_years", "The age at which an ordinary vehicle reaches a limit.", "years").required(),
    share("salvage_share", "Its value then, over the price.").required(),
    money("salvage_value", "Its value then."),
    *_origin("salvage", "that value"),
    share("sale_cost_share", "What selling costs, over the sale price.").required(),
    money("ownership_cost", "The level yearly cost of buying one and keeping it that long, as a spare is kept."),
    *(
        number(f"steepness_{place}", f"How fast value falls {when}, against the unbent curve. 1: no bend.", "ratio", 0)
        for place, when in enumerate(
            ("until it halves", "until it halves again", "in its third halving", "after that"), 1
        )
    ),
    key="vehicle_class",
)
VEHICLE_TERMS = Table(
    "model.vehicle_terms",
    "One row a vehicle with a class: its price, value and time left, beside its duty, factors and recent costs.",
    *DUTY.columns.values(),
    *list(VEHICLE_FACTORS.columns.values())[1:],
    *list(RECENT_COSTS.columns.values())[1:],
    money("fitting_cost", "What fitting out a replacement costs.").required(),
    money("new_fuel_cost", "What a new vehicle would burn in its place, in a year."),
    g.FUEL_TYPE,
    *list(VEHICLE_PRICES.columns.values())[1:],
    g.MARKET_VALUE.meaning_here("What it would sell for now."),
    g.SALE_PROCEEDS.meaning_here("That value, less what selling costs."),
    flag("is_value_estimated", "That value is from the class's curve, not from a record of this vehicle.").required(),
    money("unrepaired_value", "What it would sell for if it broke down and was not repaired."),
    g.MAX_LIFE_YEARS.required(),
    g.MAX_LIFE_DISTANCE,
    flag("is_limited_by_use", "It reaches its limit in use before its limit in years.").required(),
    text(
        "limit_origin", "Where that first limit came from.", "own", "set", "estimated", "benchmark", "default"
    ).required(),
    whole("years_left", "Whole years that it may still serve: 0 at a limit. NULL: its age is unknown.", "years"),
    whole("new_life_years", "Whole years that a new vehicle may serve in its place.", "years", least=1).required(),
    whole("earliest_year", "The first coming year in which it is old enough to be replaced.", least=1),
    whole("new_max_life_years", "The life limit of its successors. A replacement year is not one.", "years", least=1),
    g.VEHICLE_TYPE,
    g.IS_UNFIT,
    flag("is_life_set", "Its limit in years is from the settings or the register, and is not assumed."),
    flag("is_distance_set", "So is its limit in use."),
    whole("replacement_year", "The year in which the register says to replace it, moved on by any rebuild."),
    day("rebuilt_date", "When it was rebuilt. Its limits and its cost_factor allow for that. NULL: it has not been."),
    text("rebuilt_origin", "What shows that.", "records", "decision"),
    money("rebuild_cost", "What its class's rebuild costs. NULL: none is set."),
    whole("added_years", "What that adds to its life limit.", "years"),
    number("added_distance", "What that adds to its limit in use.", g.USE, 0),
    number("rebuild_maintenance_ratio", "Its maintenance afterwards, over what it would have been.", "ratio", 0),
    whole("rebuilt_years_left", "years_left if it were rebuilt. NULL: it cannot be.", "years"),
    key="vehicle_id",
)
RELIABILITY = Table(
    "model.reliability",
    "One row a class with known downtime and cut-off: its reliability in the latest two years that have records.",
    g.VEHICLE_CLASS,
    whole("years_ago", "0 is what is known now; 1 is what was known a year ago, for the backtest.").required(),
    g.VEHICLES.required(),
    g.AVAILABILITY.required(),
    g.MTTR_DAYS,
    number("outages_per_year", "Unplanned outages of a vehicle.", "a year", 0),
    share("unplanned_share", "The share of downtime that is repairs; 1 where outages are not known singly.").required(),
    key="vehicle_class years_ago",
)
RECORD_CEILINGS = Table(
    "model.record_ceilings",
    "One row a class, kind of record and amount: the size above which a single record is reported as a likely typo.",
    g.VEHICLE_CLASS,
    text("kind", "The kind of record.", "maintenance", "fuel").required(),
    text("amount", "The column of that kind.", "cost", "quantity").required(),
    number("ceiling", "The largest ordinary size.", "as that column", 0).required(),
    key="vehicle_class kind amount",
)

Duty = Annotated[Rows, DUTY]
DutyYears = Annotated[Rows, DUTY_YEARS]
ClassPrices = Annotated[Rows, CLASS_PRICES]
VehiclePrices = Annotated[Rows, VEHICLE_PRICES]
LifetimeCosts = Annotated[Rows, LIFETIME_COSTS]
CostCurves = Annotated[Rows, COST_CURVES]
CostCoefficients = Annotated[Rows, COST_COEFFICIENTS]
CostsByAge = Annotated[Rows, COSTS_BY_AGE]
VehicleFactors = Annotated[Rows, VEHICLE_FACTORS]
RecentCosts = Annotated[Rows, RECENT_COSTS]
OwnTrends = Annotated[Rows, OWN_TRENDS]
ClassTerms = Annotated[Rows, CLASS_TERMS]
ValueCurves = Annotated[Rows, VALUE_CURVES]
VehicleTerms = Annotated[Rows, VEHICLE_TERMS]
Reliability = Annotated[Rows, RELIABILITY]
RecordCeilings = Annotated[Rows, RECORD_CEILINGS]
