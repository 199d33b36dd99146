"""Views of the budget request, and of who pays."""

from warehouse.declaration import flag, money, number, text, whole
from warehouse.tables import glossary as g
from warehouse.tables.plan_results import CAPITAL_PLAN
from warehouse.tables.request_results import MEASURES, OUTCOMES, TIER
from warehouse.tables.vehicle_results import RANKING
from warehouse.views.view import View, columns_of

_HAS_TURN = "(ranked.replace_in_year = 1 OR ranked.queue_group IS NOT NULL)"
_ADDED = """SELECT
    vehicle_id, vehicle_class, department, fund, paying_fund, queue_group, due_date, action, option, queue_price
FROM results.plan_vehicles WHERE action = 'add' AND queue_group IS NOT NULL"""
_STANDING = f"""CASE
    WHEN bought.vehicle_id IS NOT NULL THEN if({_HAS_TURN}, 'requested', 'brought_forward')
    WHEN ranked.purchase_price IS NULL OR ranked.age_years IS NULL THEN 'not_planned'
    ELSE 'deferred'
END"""
_TIER = """coalesce(candidate.tier, CASE
    WHEN ranked.decision IS NOT NULL OR terms.limit_origin IN ('own', 'set') THEN 'required'
    WHEN terms.limit_origin IS NOT NULL THEN 'could_extend'
END)"""
"""A vehicle with no price is no candidate, and is due only by a limit or a decision."""
_OF_EACH_OUTCOME = " UNION ALL ".join(
    f"""SELECT '{outcome}' AS outcome, {"purchase_cost" if outcome == "approved" else "0"} AS purchase_cost,
        {", ".join(f"{outcome}_{measure.name} AS {measure.name}" for measure in MEASURES)}
    FROM results.candidates SEMI JOIN (FROM results.request WHERE requested_cost IS NOT NULL) USING (vehicle_id)"""
    for outcome in OUTCOMES
)
_NOMINAL = "money of that year"

VIEWS = (
    View(
        "results.request",
        "Vehicles in the first year's queue, and those that it buys ahead. One that has been voted is not among them. "
        "One that is added has no rank.",
        f"""FROM (FROM results.ranking UNION ALL BY NAME {_ADDED}) AS ranked
        LEFT JOIN (FROM results.capital_plan WHERE year = 1) AS bought ON bought.vehicle_id = ranked.vehicle_id
        LEFT JOIN results.candidates AS candidate ON candidate.vehicle_id = ranked.vehicle_id
        LEFT JOIN model.vehicle_terms AS terms ON terms.vehicle_id = ranked.vehicle_id
        WHERE ({_HAS_TURN} OR bought.vehicle_id IS NOT NULL) AND bought.timing IS DISTINCT FROM 'approved'
        ORDER BY ranked.rank, ranked.vehicle_id""",
        (
            *(
                (f"ranked.{column.name}", column)
                for column in columns_of(RANKING, "rank vehicle_id vehicle_class department fund")
            ),
            (
                "coalesce(bought.challenger, ranked.option, ranked.challenger)",
                CAPITAL_PLAN.columns["challenger"],
            ),
            (
                _STANDING,
                text(
                    "standing",
                    "requested: needed and bought. brought_forward: bought ahead of need. deferred: needed, and waits. "
                    "not_planned: due, but with no price or no age.",
                    "requested",
                    "brought_forward",
                    "deferred",
                    "not_planned",
                ),
            ),
            (
                "coalesce(ranked.queue_price, ranked.purchase_price)",
                g.PURCHASE_PRICE.meaning_here("What it asks of the budget, before any quote."),
            ),
            (
                "bought.purchase_cost",
                money(
                    "requested_cost", "What the first year pays for it, at any quoted price. NULL: it is not bought."
                ),
            ),
            *((f"bought.{column.name}", column) for column in columns_of(CAPITAL_PLAN, "resale_proceeds order_by")),
            (
                "coalesce(bought.reason, ranked.queue_reason)",
                text("reason", "Why it is bought in the first year, or waits."),
            ),
            (
                "coalesce(ranked.replace_in_year = 1, false)",
                flag("is_due", "It is due on the as-of date, and not only in time for the year's orders."),
            ),
            *(
                (f"ranked.{column.name}", column)
                for column in columns_of(RANKING, "paying_fund queue_group due_date money_to_reach")
            ),
            *((f"bought.{column.name}", column) for column in columns_of(CAPITAL_PLAN, "delivery_date nominal_cost")),
            (_TIER, TIER),
            ("coalesce(bought.action, ranked.action, 'replace')", g.ACTION),
        ),
    ),
    View(
        "results.outcomes",
        "The vehicles requested, if the request is approved, and if it is refused and they wait for the next year's "
        "money. Both are over the twelve months from the day that each new vehicle would come.",
        f"FROM ({_OF_EACH_OUTCOME}) GROUP BY outcome ORDER BY outcome",
        (
            text("outcome", "What becomes of the request.", *OUTCOMES),
            ("count(*)", whole("vehicles", "The vehicles requested.")),
            ("count(present_cost)", whole("costed_vehicles", "Those of them whose costs are known.")),
            ("round(sum(purchase_cost), 2)", money("purchase_cost", "What the first year pays for them.")),
            *((f"round(sum({measure.name}), 2)", measure) for measure in MEASURES),
        ),
    ),
    View(
        "results.plan_by_department",
        "The plan's purchases, by department, fund and fiscal year.",
        "FROM results.capital_plan GROUP BY department, fund, fiscal_year ORDER BY 1, 2, 3",
        (
            *columns_of(CAPITAL_PLAN, "department fund fiscal_year"),
            ("count(*)", whole("purchases", "Vehicles bought.")),
            ("round(sum(purchase_cost), 2)", money("purchase_cost", "What they cost.")),
            ("round(sum(nominal_cost), 2)", CAPITAL_PLAN.columns["nominal_cost"]),
        ),
    ),
    View(
        "results.charges_by_department",
        "What the replacement fund charges this year, by department and fund.",
        "FROM results.charge_rates GROUP BY department, fund ORDER BY 1, 2",
        (
            g.DEPARTMENT,
            g.FUND,
            ("count(*)", whole("vehicles", "Vehicles charged for.")),
            ("round(sum(yearly_charge), 2)", number("yearly_charge", "This year's charges.", _NOMINAL)),
            (
                "round(sum(whole_life_charge), 2)",
                number("whole_life_charge", "What they would be, spread over whole lives from new.", _NOMINAL),
            ),
        ),
    ),
)
