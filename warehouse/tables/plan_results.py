"""The capital plan: decisions, purchases, scenarios and paying for it."""

from typing import Annotated

from warehouse.declaration import Column, Rows, Table, booked, day, flag, money, number, text, whole
from warehouse.tables import glossary as g


def _nominal(name: str, meaning: str) -> Column:
    return number(name, meaning, "money of that year")


_SCENARIO = text("scenario", 'The scenario\'s name; "as planned" is the plan itself.').required()
_YEAR = g.YEAR.meaning_here("The year of the plan: 1 is the fiscal year that is being asked for.")
_FUND = text("fund", "A fund that the settings name, or the money that the others share.").required()
_LEAST_BUDGET = (
    money(
        "least_budget",
        "A year's budget on which the plan has been worked out and leaves no backlog, apart from vehicles that the "
        "fleet could do without.",
    ).required(),
    money("too_little", "The largest budget below that which was found not to be enough. NULL: none was."),
)
_OF_OPTIONS = (
    money("rebuild_cost", "The part of purchase_cost that is rebuilds."),
    money("growth_cost", "The part of purchase_cost that adds vehicles to the fleet."),
    money("lease_cost", "Lease payments and charges for excess use. They are running money."),
    g.CO2_TONNES,
)

DECISIONS = Table(
    "results.decisions",
    "One row a decision in the records, or a pin or exclusion in the settings, and what became of it.",
    g.VEHICLE_ID.meaning_here("The vehicle, or the id as written if there is none, or one made for a vehicle to add."),
    g.DECISION.required(),
    g.FISCAL_YEAR.meaning_here("The fiscal year given."),
    whole("year", "That year as a year of the plan: 1 is the first, as is a year before it.", least=1),
    _nominal("price", "The price quoted for the replacement."),
    g.DECISION_REASON,
    text("origin", "Where it was made.", "file", "pin", "exclusion").required(),
    text("source", "The file and line, or the setting.").required(),
    text(
        "status",
        "Only an applied one is obeyed. overruled: a newer file, or any file over a setting, says otherwise. "
        "former_vehicle: it is about the vehicle that bore the number before. done: the vehicle has been rebuilt. "
        "no_rebuild: its class has none set. unknown_class: the class to add is not known, or has no price.",
        "applied",
        "repeated",
        "overruled",
        "contradictory",
        "unknown_vehicle",
        "not_in_service",
        "former_vehicle",
        "done",
        "no_rebuild",
        "unknown_class",
    ).required(),
    day("delivery_date", "The day that the replacement is expected."),
    flag("is_voted", "It is approved or on order, or is a replacement for a year before the plan's first."),
    flag("is_last_word", "It is the decision that stands for its vehicle, or that stood when that left service."),
    g.ACTION.meaning_here("What it spends money on: replace, rebuild or add. NULL: nothing."),
    text("option", "The option that it names."),
    text("vehicle_class", "The class of a vehicle to add."),
    g.DEPARTMENT.meaning_here("Who will run it: as written, else the commonest in its class."),
    g.FUND.meaning_here("Who pays for it: as written, else the commonest in its class and department."),
)
COMMITMENTS = Table(
    "results.commitments",
    "One row a purchase that has been voted: approved, on order, or decided for a year before the plan's first.",
    g.VEHICLE_ID.meaning_here("The vehicle to be replaced, by the id that it had when that was voted."),
    g.FISCAL_YEAR.meaning_here("The fiscal year given."),
    _nominal("amount", "What was voted or quoted."),
    text(
        "status",
        "delivered: the register shows a successor. late: it does not, 90 days after the date given or, with none, "
        "a lead time after the year's end.",
        "waiting",
        "late",
        "delivered",
    ).required(),
    g.DECISION.required(),
    text("vehicle_class", g.VEHICLE_CLASS.meaning),
    g.DEPARTMENT,
    g.FUND,
    day("delivery_date", "The day that it is expected: the one given, else a lead time after the year's start."),
    text("successor_id", "The vehicle that took its number or, once it has gone, a new one of its class."),
    day("delivered_date", "The day that the successor entered service."),
    booked("paid", "The successor's price in the register."),
    DECISIONS.columns["source"],
    g.ACTION.meaning_here(
        "What was voted: replace, which includes by a lease; rebuild; or add. A rebuild is taken as done once its "
        "year is over."
    ),
)
CAPITAL_PLAN = Table(
    "results.capital_plan",
    "One row a purchase, lease or rebuild in the plan.",
    g.VEHICLE_ID.meaning_here("The vehicle of today whose place is filled, or the id of an added one."),
    g.VEHICLE_CLASS,
    _YEAR,
    g.FISCAL_YEAR.meaning_here("The fiscal year of the order, whose budget pays."),
    money("purchase_cost", "What the purchase takes from the year's budget."),
    money(
        "resale_proceeds",
        "What the outgoing vehicle brings on the day of delivery, after the cost of selling. It adds to no budget.",
    ),
    g.CHALLENGER.meaning_here("The option that is had: see results.options."),
    whole(
        "replacement",
        "1 replaces the vehicle of today, 2 replaces its replacement, and so on. NULL: it replaces nothing.",
        least=1,
    ),
    whole("due_year", "The year of its first replacement if money were no limit."),
    flag("is_pinned", "The year was fixed in the settings."),
    g.DEPARTMENT,
    g.FUND,
    g.DESCRIPTION,
    g.AGE_YEARS.meaning_here("The outgoing vehicle's age on the day of delivery."),
    g.LIFETIME_USE.meaning_here("Its lifetime use then."),
    _nominal("nominal_cost", "purchase_cost in that year's money."),
    day("order_by", "A lead time before it is due, but within its fiscal year, and at the earliest tomorrow."),
    text(
        "timing", "Its year against the advice.", "due", "deferred", "brought_forward", "decided", "approved"
    ).required(),
    text("reason", "Why it is bought in that year.").required(),
    g.DUE_DATE.meaning_here("The day that the outgoing vehicle is due."),
    day("delivery_date", "The day that the new vehicle comes, and the old one is sold."),
    g.PAYING_FUND,
    g.ACTION,
    g.IS_ZERO_EMISSION,
    key="vehicle_id year",
)
CAPITAL_PLAN_OVERDUE = Table(
    "results.capital_plan_overdue",
    "One row a vehicle of today that the plan orders later than its life limit asks, or cannot buy in its pinned year.",
    g.VEHICLE_ID,
    g.VEHICLE_CLASS,
    whole("limit_year", "The year of the plan in which it reaches its life limit; 1 if it already has."),
    whole("planned_year", "The year in which the plan replaces it. NULL: not within the plan."),
    flag("is_pin_missed", "The budget of its pinned year could not pay for it."),
    flag("is_past_limit", "It runs past its limit for want of an order in time."),
    key="vehicle_id",
)
CAPITAL_PLAN_YEARS = Table(
    "results.capital_plan_years",
    "One row a year of the plan.",
    _YEAR,
    g.FISCAL_YEAR,
    money("budget", "The year's budget, in today's money. NULL: it is not set for every fund."),
    whole("purchases", "Vehicles ordered, leased and rebuilt."),
    money("purchase_cost", "What they cost."),
    money("resale_proceeds", "What the vehicles that go in this year sell for, retired ones included."),
    whole("needed_purchases", "Vehicles that would be bought if money were no limit."),
    money("needed_cost", "What those would cost."),
    whole("backlog_vehicles", "Vehicles, successors included, that should have been ordered by now and wait."),
    money("backlog_cost", "What replacing those would cost."),
    whole(
        "past_limit_vehicles",
        "Vehicles that start the year at or past their life limit.",
    ),
    number("mean_age_years", "Mean age at the start of the year.", "years"),
    number(
        "budget_value",
        "The worth of one more unit of this year's budget: the urgency of the first vehicle that waits, or 0.",
        "ratio",
    ),
    _nominal("nominal_budget", "The budget in that year's money."),
    _nominal("nominal_cost", "purchase_cost in that year's money."),
    g.RUNNING_COST.meaning_here("Running cost of the vehicles judged on costs, downtime included."),
    g.DOWN_DAYS.meaning_here("Their days out of service."),
    *_OF_OPTIONS,
    key="year",
)
CAPITAL_PLAN_SUMMARY = Table(
    "results.capital_plan_summary",
    "One row: how good the plan is. Costs are present values, and count what follows the plan's last year.",
    g.VEHICLES.meaning_here("Vehicles in the plan: those with an age and a price, and not excluded."),
    money("budget_cost", "What the budget costs, over a plan with none. Negative: running past limits saves money."),
    money("overdue_charge", "The part of that which is not money: 0, since the queue charges nothing."),
    money("total_cost", "The fleet's cost of owning and running over the plan's years, plus budget_cost."),
    money("bound", "No plan within the budget has a total_cost below this. NULL: the queue proves no bound."),
    number("gap", "total_cost less the bound, over total_cost. NULL, as the bound is.", "share", 0),
    money("oldest_first_saving", "Saving over the same queue and budgets with the oldest vehicles first."),
    money("oldest_first_saving_with_charges", "The same as oldest_first_saving."),
    money("budget_cost_in_money", "The same as budget_cost."),
    money("total_cost_in_money", "total_cost for the vehicles judged on costs."),
    whole("past_limit_years", "Years that vehicles start at or past a limit, summed over the plan."),
    whole("oldest_first_past_limit_years", "The same for oldest first: what any saving in money is bought with."),
    day("first_day", "The day that the plan's first fiscal year starts."),
    whole("years", "Years in the plan.", "years", least=1),
    number("discount_rate", "The real rate of its present values.", "a year"),
    money(
        "contingency", "The expected price of the first year's wrecks and failures, before insurance. Not requested."
    ),
)
FUND_YEARS = Table(
    "results.fund_years",
    "One row a fund and year of the plan. The funds add up to results.capital_plan_years.",
    _FUND,
    g.FISCAL_YEAR.required(),
    _YEAR,
    money("budget", "The fund's budget, in today's money. NULL: none is set."),
    *(
        CAPITAL_PLAN_YEARS.columns[name]
        for name in (
            "nominal_budget",
            "purchases",
            "purchase_cost",
            "nominal_cost",
            "resale_proceeds",
            "backlog_vehicles",
            "backlog_cost",
        )
    ),
    _nominal("nominal_sales", "resale_proceeds in that year's money."),
    flag("is_shared", "It is the money that the vehicles of every fund which the settings do not name share."),
    money("spent_cost", "What was voted from its budget for vehicles that have already been delivered."),
    number("price_level", "That year's money over today's.", "ratio", 0),
    key="fund fiscal_year",
)
PLAN_VEHICLES = Table(
    "results.plan_vehicles",
    "One row a vehicle with an age and a price, unless it is excluded: its place in the plan.",
    g.VEHICLE_ID,
    whole(
        "planned_year", "The year of the plan that orders its replacement or, if that is on order, gets it.", least=1
    ),
    money("decision_cost", "The present cost of any decision about it, over the advice. Negative: a saving."),
    whole("cycle_years", "The years for which a replacement is best kept.", "years", least=1).required(),
    money("cycle_proceeds", "What selling one then brings.").required(),
    money("purchase_price", "What one costs, fitted out.").required(),
    whole("next_year", "The year of the first order for its place after the plan ends.", least=1),
    money("next_proceeds", "What the outgoing vehicle then brings."),
    whole("queue_place", "Its place in the first year's queue, over all funds.", least=1),
    *g.PLACE_IN_QUEUE,
    flag("is_too_dear", "It is never bought, and costs more than its fund's budget in every year."),
    g.VEHICLE_CLASS,
    g.DEPARTMENT,
    g.FUND,
    *g.NEXT_ACTION,
    day("rebuild_date", "The best day to rebuild it, or the one decided. NULL: it cannot be rebuilt."),
    number("rebuilt_life_years", "How long it would then serve.", "years", 0),
    money("rebuild_yearly_cost", "Its level cost in those years, with the rebuild and its own worth counted in."),
    money("rebuild_saving", "The present value of that, over the cheapest course without a rebuild."),
    key="vehicle_id",
)
LEAST_BUDGET = Table(
    "results.least_budget",
    "One row, if there is a plan: the least level budget on which it ends with no backlog, summed over the funds.",
    *_LEAST_BUDGET,
)
FUND_LEAST_BUDGETS = Table(
    "results.fund_least_budgets",
    "One row a fund: the least level budget on which it ends the plan with no backlog.",
    _FUND,
    *_LEAST_BUDGET,
    key="fund",
)
SCENARIO_YEARS = Table(
    "results.scenario_years",
    "One row a scenario and year of its plan.",
    _SCENARIO,
    *CAPITAL_PLAN_YEARS.columns.values(),
    key="scenario year",
)
SCENARIOS = Table(
    "results.scenarios",
    "One row a scenario: its totals over the plan's years.",
    _SCENARIO,
    text("changes", "The settings that differ from the plan's."),
    money("purchase_cost", "All purchases."),
    g.RUNNING_COST.meaning_here("All running cost of the vehicles judged on costs."),
    g.DOWN_DAYS.meaning_here("All of their days out of service."),
    number("mean_age_years", "Mean age in the last year.", "years"),
    whole("backlog_vehicles", "Vehicles still waiting in the last year."),
    money("backlog_cost", "What replacing those would cost."),
    CAPITAL_PLAN_SUMMARY.columns["past_limit_years"],
    money(
        "extra_cost",
        "Present cost over the plan's, purchases that are only put off included. NULL also where there is a caveat.",
    ),
    text(
        "caveat",
        "Why it cannot be set against the plan. NULL: it can.",
        "other years",
        "another rate",
        "other vehicles",
    ),
    *_OF_OPTIONS,
    key="scenario",
)
CHARGE_RATES = Table(
    "results.charge_rates",
    "One row a vehicle in the plan: what the replacement fund charges for it.",
    g.VEHICLE_ID,
    g.DEPARTMENT,
    g.FUND,
    _nominal("yearly_charge", "This year's charge toward its place's next purchase.").required(),
    whole("years_to_pay", "The years until that purchase. One made now is paid from the balance or the catch-up."),
    _nominal("opening_balance", "Its share of the fund's opening balance, after this year's purchases.").required(),
    _nominal("whole_life_charge", "What the charge would be if it were spread over a whole life from new.").required(),
    key="vehicle_id",
)
FUNDING_YEARS = Table(
    "results.funding_years",
    "One row a way of paying and year of the plan, over all funds. A year closes at the last balance, plus "
    "appropriation, interest and sales, less purchases.",
    text("method", "The way of paying.", "cash", "fund", "loan", "level").required(),
    g.FISCAL_YEAR.required(),
    _nominal("appropriation", "What must be voted for the year.").required(),
    _nominal("catch_up", "The part of a fund's appropriation that is not vehicles' charges."),
    _nominal("purchases", "What is bought.").required(),
    _nominal("sales", "What the vehicles that go in the year bring, after the cost of selling.").required(),
    _nominal("interest", "Earned by the fund; negative for that paid on loans.").required(),
    _nominal("closing_balance", "Held in the fund; negative for debt.").required(),
    flag("is_to_vote", "This is the way that the request leads with: level if a fund has a balance set, else cash."),
    key="method fiscal_year",
)
FUND_ACCOUNTS = Table(
    "results.fund_accounts",
    "One row a fund, way of paying and year of the plan. The funds add up to results.funding_years.",
    _FUND,
    *FUNDING_YEARS.columns.values(),
    key="fund method fiscal_year",
)
SURPLUS_VEHICLES = Table(
    "results.surplus_vehicles",
    "One row a vehicle that the fleet could do without, and that so stands last in the queue.",
    g.VEHICLE_ID,
    text("reason", "Why it could go.").required(),
    key="vehicle_id",
)
RIGHT_SIZING = Table(
    "results.right_sizing",
    "One row a vehicle that the fleet could do without. It stays in the plan until a decision retires it.",
    g.VEHICLE_ID,
    g.VEHICLE_CLASS,
    g.DEPARTMENT,
    g.DESCRIPTION,
    g.YEARLY_USE,
    SURPLUS_VEHICLES.columns["reason"],
    whole("planned_fiscal_year", "The year in which the plan replaces it."),
    money("avoided_cost", "The plan's purchases for its place. NULL: it is not in the plan."),
    g.SALE_PROCEEDS.meaning_here("What selling it now would bring."),
    money("yearly_cost", "Its next twelve months, all in: running, downtime, interest and lost value."),
    money("cost_per_distance", "That for each unit of its use, to set beside a mileage allowance or a rental."),
    money("new_cost_per_distance", "The same for its cheapest successor, over that one's whole life."),
    g.METER_UNIT,
    key="vehicle_id",
)

CapitalPlan = Annotated[Rows, CAPITAL_PLAN]
CapitalPlanOverdue = Annotated[Rows, CAPITAL_PLAN_OVERDUE]
CapitalPlanYears = Annotated[Rows, CAPITAL_PLAN_YEARS]
CapitalPlanSummary = Annotated[Rows, CAPITAL_PLAN_SUMMARY]
Decisions = Annotated[Rows, DECISIONS]
Commitments = Annotated[Rows, COMMITMENTS]
FundYears = Annotated[Rows, FUND_YEARS]
FundAccounts = Annotated[Rows, FUND_ACCOUNTS]
FundLeastBudgets = Annotated[Rows, FUND_LEAST_BUDGETS]
SurplusVehicles = Annotated[Rows, SURPLUS_VEHICLES]
PlanVehicles = Annotated[Rows, PLAN_VEHICLES]
LeastBudget = Annotated[Rows, LEAST_BUDGET]
ScenarioYears = Annotated[Rows, SCENARIO_YEARS]
Scenarios = Annotated[Rows, SCENARIOS]
ChargeRates = Annotated[Rows, CHARGE_RATES]
FundingYears = Annotated[Rows, FUNDING_YEARS]
RightSizing = Annotated[Rows, RIGHT_SIZING]
