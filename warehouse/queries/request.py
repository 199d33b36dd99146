"""The case for the request, as the first page, the workbook's summary and the terminal all give it."""

from warehouse.tables.request_results import MEASURES, OUTCOMES

TIERS = """
    SELECT
        tier,
        count(*) AS vehicles,
        sum(requested_cost) AS cost,
        sum(refused_present_cost - approved_present_cost) AS net
    FROM results.request
    LEFT JOIN (SELECT * EXCLUDE (tier) FROM results.candidates) USING (vehicle_id)
    WHERE tier IS NOT NULL AND (requested_cost IS NOT NULL OR NOT EXISTS (FROM results.capital_plan_years))
    GROUP BY tier
"""
"""Of the vehicles requested or, with no plan, of those that are due. `net` is what refusing them costs."""

OUTCOME_ROWS = "FROM results.outcomes ORDER BY outcome"

QUESTIONS = "FROM results.questions ORDER BY rank"

TOTALS = """
    SELECT
        (SELECT needed_cost FROM results.capital_plan_years WHERE year = 1) AS need,
        (SELECT needed_purchases FROM results.capital_plan_years WHERE year = 1) AS needed_vehicles,
        (SELECT contingency FROM results.capital_plan_summary) AS contingency,
        (
            SELECT sum(amount) FROM results.commitments
            WHERE decision = 'approved' AND fiscal_year = (SELECT min(fiscal_year) - 1 FROM results.capital_plan_years)
        ) AS adopted_last_year
"""
"""One row."""

_PAYER = """coalesce(
    (SELECT min(fund) FROM results.fund_years WHERE NOT is_shared AND lower(trim(fund)) = lower(trim(voted.fund))),
    (SELECT min(fund) FROM results.fund_years WHERE is_shared)
)"""

ADOPTED_BY_FUND = f"""
    SELECT {_PAYER} AS fund, sum(amount) AS amount
    FROM results.commitments AS voted
    WHERE decision = 'approved' AND fiscal_year = (SELECT min(fiscal_year) - 1 FROM results.capital_plan_years)
    GROUP BY 1
"""
"""Last year's."""

LIMIT_REVIEW = """
    SELECT *, vehicles * yearly_cost_of_limit AS class_cost, vehicles * added_down_days AS class_down_days,
        economic_life_years < limit_years AS is_sooner
    FROM results.limit_review
    JOIN (SELECT vehicle_class, is_limit_set FROM results.classes) USING (vehicle_class)
    ORDER BY class_cost DESC, vehicle_class
"""

CANDIDATES = f"""
    SELECT
        candidates.vehicle_id, department, paying_fund, tier, turn, standing_in_line, may_go_early,
        candidates.purchase_cost, share_premium, first_year_sale,
        bought.timing IS NOT NULL AS is_bought,
        coalesce(bought.timing = 'approved', false) AS is_voted,
        {", ".join(f"round({each}_{m.name}, 4) AS {each}_{m.name}" for each in OUTCOMES for m in MEASURES)}
    FROM results.candidates
    JOIN (SELECT vehicle_id, department, paying_fund, queue_place FROM results.plan_vehicles) USING (vehicle_id)
    LEFT JOIN (SELECT vehicle_id, timing FROM results.capital_plan WHERE year = 1) AS bought USING (vehicle_id)
    ORDER BY queue_place
"""
"""All that the page needs to walk the first year's queue again, in its order."""

FUND_MONEY = """
    SELECT fund, year, budget, spent_cost, price_level, purchases, nominal_sales FROM results.fund_years ORDER BY year
"""
