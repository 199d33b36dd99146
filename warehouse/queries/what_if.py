"""The published answers, set beside those under other settings."""

from warehouse.tables import class_results, plan_results, vehicle_results

COMPARED = (
    vehicle_results.RANKING,
    class_results.ECONOMIC_LIFE,
    class_results.RESERVE,
    plan_results.CAPITAL_PLAN_YEARS,
    plan_results.CAPITAL_PLAN_SUMMARY,
    plan_results.FUND_ACCOUNTS,
)
KEEP_PUBLISHED = "".join(f"CREATE TEMP TABLE old_{table.short_name} AS FROM {table.name};" for table in COMPARED)
CHANGES = {
    "Verdicts": """
        SELECT replace(o.verdict, '_', ' ') AS published, replace(n.verdict, '_', ' ') AS "what if",
            count(*) AS vehicles,
            array_to_string(min(vehicle_id, 4), ', ') AS "such as"
        FROM old_ranking AS o
        JOIN results.ranking AS n USING (vehicle_id)
        WHERE o.verdict <> n.verdict
        GROUP BY 1, 2
        ORDER BY 3 DESC, 1, 2""",
    "Economic lives": """
        SELECT vehicle_class AS class, o.life_years AS "years, published", n.life_years AS "years, what if",
            o.annual_cost AS "EUAC, published", n.annual_cost AS "EUAC, what if"
        FROM (FROM old_economic_life WHERE method = 'euac') AS o
        FULL JOIN (FROM results.economic_life WHERE method = 'euac') AS n USING (vehicle_class)
        WHERE (o.life_years, round(o.annual_cost)) IS DISTINCT FROM (n.life_years, round(n.annual_cost))
        ORDER BY 1""",
    "Reserves": """
        SELECT vehicle_class AS class, o.reserve_vehicles AS published, n.reserve_vehicles AS "what if"
        FROM (FROM old_reserve WHERE is_recommended) AS o
        FULL JOIN (FROM results.reserve WHERE is_recommended) AS n USING (vehicle_class)
        WHERE o.reserve_vehicles IS DISTINCT FROM n.reserve_vehicles
        ORDER BY 1""",
}
PLAN_YEARS = """
    SELECT
        fiscal_year AS year,
        purchases AS bought,
        purchase_cost AS purchases,
        running_cost AS running,
        round(down_days) AS "days down",
        mean_age_years AS "mean age",
        past_limit_vehicles AS "past limit",
        backlog_cost AS backlog
    FROM results.capital_plan_years
    ORDER BY fiscal_year
"""
FUNDS = "SELECT DISTINCT fund FROM facts.vehicles WHERE is_in_service AND fund IS NOT NULL ORDER BY fund"
