"""The newest answers for each vehicle."""

from typing import Annotated

from warehouse.declaration import Rows, Table, day, flag, money, number, share, text, whole
from warehouse.tables import glossary as g

_MARGINAL_COST = money(
    "marginal_cost", "The cost of keeping the vehicle through the year: running, interest and lost value."
)
_CHALLENGER_LIFE = whole("challenger_life_years", "The life at which the challenger has that cost.", "years")
_AGE_WHEN_BOUGHT = whole("age_when_bought", "The replacement's age when bought: 0 if new.", "years").required()
_WAIT_REASON = text(
    "wait_reason",
    "Why it is kept although waiting a year costs money. NULL: it is due, or waiting saves.",
    "close call",
    "small gain",
    "later years are cheaper",
    "too young",
)
_OF_AN_OFFER = (
    g.IS_ZERO_EMISSION,
    number("co2_kg", "Its yearly CO2. NULL: unknown, or it burns what the vehicle does.", "kg a year"),
    money("lease_cost", "A year's payments and charge for excess use. NULL: it is bought."),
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
    money("downtime_cost", "What its days down cost, weighted by the class's priority."),
    g.DISTANCE,
    g.MARKET_VALUE,
    g.SALE_PROCEEDS,
    money("loss_cost", "The risk of losing it, over a new one's, times the cost of waiting for its replacement."),
    key="vehicle_id year",
)
OVERDUE_FORECASTS = Table(
    "results.overdue_forecasts",
    "One row a vehicle in service and coming year past its forecast, as far as the plan may keep it: what that costs.",
    g.VEHICLE_ID,
    g.YEAR,
    _MARGINAL_COST.required(),
    g.RUNNING_COST.required(),
    g.DOWN_DAYS,
    g.MAINTENANCE_COST,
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
    "One row a vehicle and possible replacement, for classes that list alternatives or a lease.",
    g.VEHICLE_ID,
    g.CHALLENGER.required(),
    g.PURCHASE_PRICE.meaning_here("The price, less any grant, plus any charger and fitting out."),
    g.CHALLENGER_EUAC,
    g.LIFE_YEARS,
    flag("is_feasible", "It can do the vehicle's busy day, and its fuel can be priced."),
    flag("is_chosen", "It is the cheapest feasible one."),
    g.CO2_CHANGE,
    *_OF_AN_OFFER,
    text("obstacle", "Why it is not feasible.", "range", "unknown use", "unknown fuel", "term"),
    key="vehicle_id challenger",
)
CHALLENGER_YEARS = Table(
    "results.challenger_years",
    "One row a vehicle, feasible replacement and number of years for which that could be kept.",
    g.VEHICLE_ID,
    g.CHALLENGER.required(),
    whole("years_kept", "Years since it was bought, at the end of this one.", "years", least=1).required(),
    _AGE_WHEN_BOUGHT,
    g.MAINTENANCE_COST.required(),
    g.SALE_PROCEEDS.meaning_here("What selling it then brings, after the cost of selling.").required(),
    g.RUNNING_COST.required(),
    g.DOWN_DAYS,
    money("euac", "Equivalent uniform annual cost of selling it then. NULL: too soon to sell."),
    key="vehicle_id challenger years_kept",
)
REPLACEMENTS = Table(
    "results.replacements",
    "One row a vehicle judged on costs: the cheapest feasible replacement for it.",
    g.VEHICLE_ID,
    g.CHALLENGER.required(),
    CHALLENGERS.columns["purchase_price"].required(),
    g.CHALLENGER_EUAC.required(),
    _CHALLENGER_LIFE.required(),
    _AGE_WHEN_BOUGHT,
    g.CO2_CHANGE,
    *_OF_AN_OFFER,
    key="vehicle_id",
)
RANKING = Table(
    "results.ranking",
    "One row a vehicle in service, in the order of the plan's queue.",
    g.AS_OF,
    g.VEHICLE_ID,
    g.VEHICLE_CLASS,
    whole(
        "rank", "Its place in the queue: 1 is the head. Each fund buys its own vehicles in this order.", least=1
    ).required(),
    text(
        "verdict",
        "The advice, whatever has been decided.",
        "replace_now",
        "past_limit",
        "replace_later",
        "keep",
        "not_enough_data",
    ).required(),
    g.BASIS,
    whole(
        "replace_in_year",
        "Replace at the start of this coming year, by any decision or else the advice: 1 is due. NULL: keep it.",
    ),
    money("deferral_cost", "What one more year costs over replacing now. Negative: keeping is cheaper."),
    text("reason", "The verdict with its figures, and why it is bought or waits.").required(),
    g.DESCRIPTION,
    g.DEPARTMENT,
    g.AGE_YEARS,
    g.MAX_LIFE_YEARS,
    whole("due_year", "The coming year in which it is due, by cost or else by a limit, whatever has been decided."),
    g.YEARLY_USE.meaning_here("Recent yearly use: the duty at which it and its replacement are costed."),
    g.LIFETIME_USE,
    g.METER_UNIT,
    flag("is_use_estimated", "It has no usable meter, so the class's mean use stands in."),
    g.MARKET_VALUE.meaning_here("What the vehicle would sell for now."),
    flag("is_value_estimated", "That value is from the class's curve, not from a record of this vehicle."),
    _MARGINAL_COST.meaning_here("The cost of keeping it for the next twelve months."),
    g.CHALLENGER,
    g.PURCHASE_PRICE.meaning_here("What its replacement would cost, fitted out."),
    g.CHALLENGER_EUAC,
    _CHALLENGER_LIFE,
    g.CO2_CHANGE,
    number(
        "cost_factor",
        "Its own maintenance record against the class's, shrunk toward 1 by credibility.",
        "ratio",
    ),
    money("keeping_advantage", "Present value of keeping it to the best later year, over replacing now."),
    share("replace_probability", "The share of bootstrap replicates in which replacing now is cheapest."),
    money("repair_limit", "The largest repair bill worth paying today: never more than its value and fitting out."),
    flag("is_extrapolated", "The verdict needs costs at an age or lifetime use beyond the class's records."),
    flag("is_thin_data", "The class has under 30 vehicle-years of costs, or the vehicle under half a year."),
    flag("is_little_used", "It does so little that it may need no replacement."),
    g.MAX_LIFE_DISTANCE,
    g.SALE_PROCEEDS.meaning_here("market_value, less what selling costs."),
    _WAIT_REASON,
    g.FUND,
    whole("planned_year", "The year of the plan in which its replacement is ordered. NULL: not within the plan."),
    whole("planned_fiscal_year", "The fiscal year of planned_year."),
    g.DECISION,
    g.DECISION_REASON,
    money("decision_cost", "The present cost of that decision over the advice. Negative: a saving."),
    *g.PLACE_IN_QUEUE,
    g.IS_UNFIT,
    *g.NEXT_ACTION,
    key="vehicle_id",
)
COMPARISONS = Table(
    "results.comparisons",
    "One row a vehicle judged on costs: keeping it against replacing it, before any limit is applied.",
    g.VEHICLE_ID,
    whole("advised_year", "The coming year at whose start to replace it. NULL: keep it to its limit.", least=1),
    _WAIT_REASON,
    *(
        RANKING.columns[name].required()
        for name in (
            "marginal_cost",
            "deferral_cost",
            "keeping_advantage",
            "replace_probability",
            "repair_limit",
            "is_extrapolated",
            "is_thin_data",
        )
    ),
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

Forecasts = Annotated[Rows, FORECASTS]
OverdueForecasts = Annotated[Rows, OVERDUE_FORECASTS]
Strategies = Annotated[Rows, STRATEGIES]
Challengers = Annotated[Rows, CHALLENGERS]
ChallengerYears = Annotated[Rows, CHALLENGER_YEARS]
Replacements = Annotated[Rows, REPLACEMENTS]
Ranking = Annotated[Rows, RANKING]
Comparisons = Annotated[Rows, COMPARISONS]
Yardsticks = Annotated[Rows, YARDSTICKS]
OilStatus = Annotated[Rows, OIL_STATUS]
