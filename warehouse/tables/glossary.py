"""Columns that mean the same wherever they stand."""

from warehouse.declaration import booked, day, flag, money, number, share, text, whole

USE = "the fleet's distance unit, or hours for a class metered in hours"

AS_OF = day("as_of", "The day that the answer is for. Nothing dated later is used.").required()
VEHICLE_ID = text("vehicle_id", "The vehicle's id.").required()
VEHICLE_CLASS = text("vehicle_class", "The group of like vehicles.").required()
DESCRIPTION = text("description", "The fleet's own description.")
DEPARTMENT = text("department", "Who runs the vehicle.")
FUEL_TYPE = text("fuel_type", "What the vehicle runs on.")
FUEL_ECONOMY = number("fuel_economy", "Distance for a unit of fuel.", "distance per volume unit", 0)
TANK_SIZE = number("tank_size", "What its fuel tanks hold.", "the fleet's volume unit", 0, 1e6)
CONDITION = number("condition", "Inspected condition, from 1 (best) to 5 (worst).", "", 1, 5)
VEHICLE_TYPE = text("vehicle_type", "Such as pickup or trailer, from its description or else its class's name.")
IS_UNFIT = flag("is_unfit", "Its inspected condition is its class's worst_condition or worse, so it is due.")
RETIRED_DATE = day("retired_date", "The day that the vehicle left service.")
SALE_PRICE = booked("sale_price", "What the vehicle was sold for.", 0)
FUND = text("fund", "Who pays for the vehicle's replacement.")
OWN_LIMITS = (
    number("life_years", "The owner's life limit for this vehicle, from new.", "years", 0, 100),
    number("life_distance", "The owner's limit on this vehicle's lifetime use.", USE, 0, 1e8),
    whole("replacement_year", "The year in which the owner means to replace it.", least=1900, most=2200),
)
AGE_YEARS = number("age_years", "Time since it was new.", "years", 0)
METER_UNIT = text("meter_unit", "What the meter counts.", "mi", "km", "hours")
VEHICLES = whole("vehicles", "Vehicles in service.")
DISTANCE = number("distance", "Use in the period.", USE, 0, 1e9)
YEARLY_USE = number("yearly_use", "Use in a year.", USE, 0)
DOWN_DAYS = number("down_days", "Time out of service, planned or not.", "days", 0)
AVAILABILITY = share("availability", "The share of time fit for work.")
MTTR_DAYS = number("mttr_days", "Mean length of an unplanned outage.", "days", 0)
COMPONENT = text("component", "The part that the oil came from.").required()
ANALYTE = text("analyte", "What was measured, such as iron or soot.").required()
OIL_USE = number("oil_use", "Use since the oil was new.", "as the lab reports it, else as the meter counts", 0)
IS_OIL_CHANGED = flag("is_oil_changed", "The oil was changed when this sample was taken.")

YEAR = whole("year", "The coming year: 1 is the twelve months after the as-of date.", least=1).required()
SERVICE_YEAR = whole("service_year", "The year of service: 1 is the first twelve months.")
PURCHASE_PRICE = money("purchase_price", "The price of a new vehicle.")
MARKET_VALUE = money("market_value", "What the vehicle would sell for at the end of the year.")
MAINTENANCE_COST = money(
    "maintenance_cost", "The year's preventive work and repairs, without accidents or capital work."
)
RUNNING_COST = money("running_cost", "The year's maintenance, fuel and other costs, and the weighted cost of downtime.")
MAX_LIFE_YEARS = whole("max_life_years", "The life limit: the oldest that a vehicle may be.", "years")
MAX_LIFE_DISTANCE = number("max_life_distance", "The limit in lifetime use. NULL: none, as without meters.", USE, 0)
SALE_PROCEEDS = money("sale_proceeds", "That value, less what selling costs. Marginal costs use this.")
FISCAL_YEAR = whole("fiscal_year", "The fiscal year, named for the year in which it ends.")
LIFETIME_USE = number("lifetime_use", "Lifetime use on the as-of date.", USE, 0)
DECISION = text(
    "decision", "What the manager has decided.", "replace", "keep", "on_order", "retire", "approved", "rebuild", "add"
)
ACTION = text(
    "action",
    "replace: buy a successor. lease: lease one. rebuild: overhaul today's vehicle. add: one more vehicle.",
    "replace",
    "rebuild",
    "lease",
    "add",
)
IS_ZERO_EMISSION = flag("is_zero_emission", "It counts toward plan.zero_emission_share.")
CO2_TONNES = number(
    "co2_tonnes", "CO2 from the fuel and electricity of the vehicles for which that is known.", "tonnes"
)
PAYING_FUND = text("paying_fund", "The fund of results.fund_years whose budget pays for it.")
DUE_DATE = day("due_date", "The day that it reaches a limit or, if sooner, that a new one becomes cheaper.")
PLACE_IN_QUEUE = (
    PAYING_FUND,
    DUE_DATE,
    text(
        "queue_group",
        "Its group in the first year's queue. in_time: not yet due, but to be ordered that year to come in time. "
        "surplus: the fleet could do without it. NULL: it needs no order that year.",
        "decided",
        "pinned",
        "due",
        "in_time",
        "surplus",
    ),
    number("overrun", "The share by which it is past its nearer limit, when the year of its turn starts.", "share", 0),
    number("urgency", "Its cost of waiting over its price, plus plan.overdue_charge times its overrun.", "ratio"),
    money("money_to_reach", "What the first year's budget lacks to buy it and all above it. NULL: it does not wait."),
    text("queue_reason", "Why it is bought in the first year, or waits."),
)
NEXT_ACTION = (
    ACTION.meaning_here("What the plan next does for it: replace, rebuild or lease; or add, for an added vehicle."),
    text("option", "Which of results.options that is."),
    text("option_reason", "Why that option is chosen. NULL: it is the cheapest one, and is bought."),
    money("queue_price", "What it asks of the budget in the first year's queue, before any quote."),
)
DECISION_REASON = text("decision_reason", "Why, in the manager's words.")
BASIS = text("basis", "What the answer rests on: costs, or age against the life limit.", "economic", "age")
LIFE_YEARS = whole("life_years", "The best age at which to replace.", "years")
ANNUAL_COST = money("annual_cost", "The method's yearly cost at that life.")
IS_AT_LIMIT = flag("is_at_limit", "Cost is still falling at the life limit, so the limit decides.")
CHALLENGER = text("challenger", "The replacement: 'like for like', 'lease', or the name of an alternative.")
CHALLENGER_EUAC = money("challenger_euac", "A new vehicle's least equivalent uniform annual cost, on the same duty.")
CO2_CHANGE = number("co2_change_kg", "The change in yearly CO2 from fuel, against like for like.", "kg a year")

LIFE_METHOD = text(
    "method",
    "How life is judged; euac decides. Uniform annual income is in the money of each year's day.",
    "euac",
    "uniform_annual_income",
    "average_cost",
    "average_present_cost",
    "useful_life",
).required()
LIFE = (
    LIFE_METHOD,
    LIFE_YEARS,
    ANNUAL_COST,
    IS_AT_LIMIT,
    whole("shortest_years", "The shortest life that costs within 1% of the least.", "years"),
    whole("longest_years", "The longest life that costs within 1% of the least.", "years"),
    whole("profit_year", "The first year in which ROI is positive. Needs a revenue setting."),
    whole("income_year", "The first year in which ROI passes the uniform annual income."),
)
LIFE_CURVE = (
    SERVICE_YEAR.required(),
    MAINTENANCE_COST,
    RUNNING_COST,
    MARKET_VALUE,
    money("euac", "Equivalent uniform annual cost of replacing at the end of this year."),
    number("uniform_annual_income", "The same at the apparent rate.", "money of each year's day"),
    money("average_cost", "Undiscounted cost per year of replacing at the end of this year."),
    money("average_present_cost", "Present cost per year of replacing at the end of this year."),
    money("roi", "Discounted revenue less running cost so far, less the price. Needs a revenue setting."),
)
CONTINUOUS_LIFE = (
    text("estimator", "How the curves were fitted; prefer regression.", "regression", "mean_ratio", "log_ratio"),
    money("alpha", "Maintenance runs at alpha * exp(beta * age) a year."),
    number("beta", "The growth of maintenance.", "a year"),
    money("gamma", "Resale value is gamma * exp(-phi * age)."),
    number("phi", "The decay of resale value.", "a year"),
    number("maintenance_error", "Absolute error of the maintenance curve, over the history's total.", "share"),
    number("resale_error", "Absolute error of the resale curve, over the history's total.", "share"),
    text("outcome", "Whether cost per year has a least point.", "optimum", "no interior optimum"),
    number("life_years", "The age with the least cost per year.", "years", 0),
    ANNUAL_COST,
    *(
        number(f"{name}_elasticity", f"The percentage by which life moves when {name} rises by 1%.")
        for name in ("purchase_price", "alpha", "beta", "gamma", "phi")
    ),
)
