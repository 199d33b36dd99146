"""The newest answers for each vehicle."""

from warehouse.declaration import Table, day, flag, money, number, share, text, whole
from warehouse.tables import glossary as g

_MARGINAL_COST = money(
    "marginal_cost", "The cost of keeping the vehicle through the year: running, interest and lost value."
)
_FISCAL_YEAR = whole(
    "fiscal_year", "The fiscal year that holds most of that year, named for the year in which it ends."
)

FORECASTS = Table(
    "results.forecasts",
    "One row a vehicle in service and coming year, to its life limit, at its present yearly use.",
    g.VEHICLE_ID,
    g.YEAR,
    g.MAINTENANCE_COST,
    money("maintenance_low", "The year's actual maintenance should be above this nine times in ten."),
    money("maintenance_high", "The year's actual maintenance should be below this nine times in ten."),
    money("fuel_cost", "The year's fuel."),
    money("other_cost", "The year's other running costs."),
    g.DOWN_DAYS,
    money("downtime_cost", "The unavailability cost, weighted by the class's priority."),
    g.DISTANCE,
    g.MARKET_VALUE,
    key="vehicle_id year",
)
STRATEGIES = Table(
    "results.strategies",
    "One row a vehicle and year at whose start it could be replaced.",
    g.VEHICLE_ID,
    g.YEAR,
    _MARGINAL_COST,
    g.CHALLENGER_EUAC,
    money("fwca", "Future worth cost advantage over keeping to the life limit, valued at that limit."),
    flag("is_acceptable", "Marginal cost is above the challenger's EUAC, and FWCA is not negative."),
    flag("is_best", "The acceptable strategy with the largest FWCA."),
    key="vehicle_id year",
)
CHALLENGERS = Table(
    "results.challengers",
    "One row a vehicle and possible replacement, for classes that list alternatives.",
    g.VEHICLE_ID,
    g.CHALLENGER.required(),
    g.PURCHASE_PRICE.meaning_here("The price, less any grant, plus any charger."),
    g.CHALLENGER_EUAC,
    g.LIFE_YEARS,
    flag("is_feasible", "It can do the vehicle's busy day, and its fuel can be priced."),
    flag("is_chosen", "It is the cheapest feasible one."),
    g.CO2_CHANGE,
    key="vehicle_id challenger",
)
RANKING = Table(
    "results.ranking",
    "One row a vehicle in service, the most urgent first.",
    g.AS_OF,
    g.VEHICLE_ID,
    g.VEHICLE_CLASS,
    whole("rank", "1 is the most urgent.", least=1).required(),
    text("verdict", "What to do.", "replace_now", "past_limit", "replace_later", "keep", "not_enough_data").required(),
    g.BASIS,
    whole("replace_in_year", "Replace at the start of this coming year: 1 is now. NULL: keep to the life limit."),
    money("deferral_cost", "What one more year costs over replacing now. Negative: keeping is cheaper."),
    text("reason", "The verdict in a sentence, with its figures.").required(),
    g.DESCRIPTION,
    g.DEPARTMENT,
    g.AGE_YEARS,
    g.MAX_LIFE_YEARS,
    whole("due_year", "The coming year in which it is due, by cost or else by the life limit."),
    g.YEARLY_USE.meaning_here("Recent yearly use: the duty at which it and its replacement are costed."),
    number("lifetime_use", "Lifetime use on the as-of date.", g.USE, 0),
    g.METER_UNIT,
    flag("is_use_estimated", "It has no usable meter, so the class's mean use stands in."),
    g.MARKET_VALUE.meaning_here("What the vehicle would sell for now."),
    flag("is_value_estimated", "That value is from the class's curve, not from a record of this vehicle."),
    _MARGINAL_COST.meaning_here("The cost of keeping it for the next twelve months."),
    g.CHALLENGER,
    g.PURCHASE_PRICE.meaning_here("What its replacement would cost."),
    g.CHALLENGER_EUAC,
    whole("challenger_life_years", "The life at which the challenger has that cost.", "years"),
    g.CO2_CHANGE,
    number(
        "cost_factor",
        "Its own maintenance record against the class's, shrunk toward 1 by credibility.",
        "ratio",
    ),
    money("keeping_advantage", "Present value of keeping it to the best later year, over replacing now."),
    share("replace_probability", "The share of bootstrap replicates in which replacing now is cheapest."),
    money("repair_limit", "The largest repair bill worth paying today."),
    flag("is_extrapolated", "The verdict needs costs at an age or lifetime use beyond the class's records."),
    flag("is_thin_data", "The class has under 30 vehicle-years of costs, or the vehicle under half a year."),
    flag("is_little_used", "It does so little that it may need no replacement."),
    key="vehicle_id",
)
YARDSTICKS = Table(
    "results.yardsticks",
    "One row a vehicle in service of known age, under the rules that fleets commonly use.",
    g.VEHICLE_ID,
    flag("is_due", "This product's verdict is replace_now or past_limit."),
    flag("is_due_by_rule", "It has reached the class's rule of age or distance."),
    *(
        whole(f"{name}_points", f"Points for {what}.")
        for name, what in (
            ("age", "age against the class's rule"),
            ("use", "lifetime use against the class's rule"),
            ("visit", "work orders in the last year"),
            ("cost", "recorded maintenance against the price"),
            ("condition", "inspected condition"),
        )
    ),
    number("points", "The total, scaled up to five factors where some are unknown."),
    text("points_verdict", "What the points say.", "keep", "consider", "replace"),
    key="vehicle_id",
)
VEHICLE_LIVES = Table(
    "results.vehicle_lives",
    "One row a vehicle in service and method: its life from new, on its own history and forecast.",
    g.VEHICLE_ID,
    *g.LIFE,
    key="vehicle_id method",
)
VEHICLE_LIFE_CURVES = Table(
    "results.vehicle_life_curves",
    "One row a vehicle in service and year of service: the curves behind results.vehicle_lives.",
    g.VEHICLE_ID,
    *g.LIFE_CURVE,
    flag("is_observed", "The year's maintenance is from records, not from the model."),
    key="vehicle_id service_year",
)
VEHICLE_CONTINUOUS_LIVES = Table(
    "results.vehicle_continuous_lives",
    "One row a vehicle in service and estimator, for vehicles with three whole years of costs.",
    g.VEHICLE_ID,
    *g.CONTINUOUS_LIFE,
    key="vehicle_id estimator",
)
OIL_STATUS = Table(
    "results.oil_status",
    "One row a vehicle in service, component and analyte, for the latest fill of oil.",
    g.VEHICLE_ID,
    g.COMPONENT,
    g.ANALYTE,
    day("date", "The day of the last sample."),
    whole("samples", "Samples of this fill."),
    number("value", "The last result.", "the lab's"),
    number("smoothed_forecast", "The next result, by exponential smoothing.", "the lab's"),
    number("lower_bound", "The one-sided Student-t lower bound on the mean.", "the lab's"),
    number("upper_bound", "The one-sided Student-t upper bound on the mean.", "the lab's"),
    number("lower_limit", "The least that is acceptable.", "the lab's"),
    number("upper_limit", "The most that is acceptable.", "the lab's"),
    text(
        "status",
        "alert: the last result is past a limit. watch: the forecast is, or the bound from three samples is.",
        "ok",
        "watch",
        "alert",
        "no_limit",
    ),
    g.OIL_USE,
    number(
        "use_to_limit",
        "Use until the trend meets a limit. NULL: no such trend, or the oil was changed.",
        "as oil_use",
    ),
    g.IS_OIL_CHANGED,
    flag(
        "is_persistent",
        "A wear metal ended both of the last two fills past its limit, which points at the part.",
    ),
    key="vehicle_id component analyte",
)
CAPITAL_PLAN = Table(
    "results.capital_plan",
    "One row a purchase in the plan.",
    g.VEHICLE_ID.meaning_here("The vehicle of today whose place is filled."),
    g.VEHICLE_CLASS,
    g.YEAR,
    _FISCAL_YEAR,
    money("purchase_cost", "What the purchase takes from the year's budget."),
    money(
        "resale_proceeds",
        "What the outgoing vehicle sells for. It lowers cost, but does not add to the budget.",
    ),
    g.CHALLENGER,
    whole("replacement", "1 replaces the vehicle of today, 2 replaces its replacement, and so on.", least=1),
    whole("due_year", "The year of its first replacement if money were no limit."),
    flag("is_pinned", "The year was fixed in the settings."),
    key="vehicle_id year",
)
CAPITAL_PLAN_OVERDUE = Table(
    "results.capital_plan_overdue",
    "One row a vehicle of today that the plan keeps past its life limit, or cannot buy in its pinned year.",
    g.VEHICLE_ID,
    g.VEHICLE_CLASS,
    whole("limit_year", "The coming year at whose start it is at its life limit."),
    whole("planned_year", "The year in which the plan replaces it. NULL: not within the plan."),
    flag("is_pin_missed", "The budget of its pinned year could not pay for it."),
    key="vehicle_id",
)
CAPITAL_PLAN_YEARS = Table(
    "results.capital_plan_years",
    "One row a year of the plan.",
    g.YEAR,
    _FISCAL_YEAR,
    money("budget", "The year's budget. NULL: none is set."),
    whole("purchases", "Vehicles bought."),
    money("purchase_cost", "What they cost."),
    money("resale_proceeds", "What the outgoing vehicles sell for."),
    whole("needed_purchases", "Vehicles that would be bought if money were no limit."),
    money("needed_cost", "What those would cost."),
    whole("backlog_vehicles", "Vehicles of today that are due but still not replaced."),
    money("backlog_cost", "What replacing those would cost."),
    whole(
        "past_limit_vehicles",
        "Vehicles that start the year at or past their life limit, after its purchases.",
    ),
    number("mean_age_years", "Mean age at the start of the year, after its purchases.", "years"),
    number(
        "budget_value",
        "Present cost, overdue charges included, saved by one more unit of this year's budget.",
        "ratio",
    ),
    key="year",
)
CAPITAL_PLAN_SUMMARY = Table(
    "results.capital_plan_summary",
    "One row: how good the plan is. Costs are present values, and count what follows the plan's last year.",
    g.VEHICLES.meaning_here("Vehicles in the plan: those with an age and a price, and not excluded."),
    money("budget_cost", "What the budget costs, over a plan with none. Overdue charges are included."),
    money("overdue_charge", "The part of that which is the charge for years past life limits."),
    money("total_cost", "The fleet's cost of owning and running over the plan's years, plus budget_cost."),
    money("bound", "No plan within the budget has a total_cost below this."),
    number("gap", "total_cost less the bound, over total_cost.", "share", 0),
    money(
        "oldest_first_saving",
        "Saving over replacing due vehicles oldest first on the same budget, in money alone.",
    ),
    money("oldest_first_saving_with_charges", "The same saving with overdue charges counted."),
)
