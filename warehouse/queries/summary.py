"""What a refresh shows when it ends, for one fleet or for several."""

from warehouse.queries.headlines import WHY_KEPT
from warehouse.queries.page import FUND_YEARS

# The summary should fit a screen. The report has the rest.
_MOST_CANDIDATES = 5
_MOST_RESERVES = 8

TOP_CANDIDATES = f"""
    SELECT
        rank,
        vehicle_id AS vehicle,
        vehicle_class AS class,
        age_years AS age,
        if(action = 'rebuild', action, replace(verdict, '_', ' ')) AS advice,
        replace(decision, '_', ' ') AS decided,
        planned_fiscal_year AS planned,
        round(deferral_cost) AS "cost of waiting",
        {WHY_KEPT} AS "why kept",
        CASE WHEN is_thin_data THEN 'thin data' WHEN is_extrapolated THEN 'extrapolated' END AS caution
    FROM results.ranking
    WHERE basis IS NOT NULL
    ORDER BY rank
    LIMIT {_MOST_CANDIDATES}
"""

FUNDS = f"""
    SELECT
        fund,
        nominal_budget AS budget,
        purchases AS vehicles,
        nominal_cost AS purchases,
        round(sum_to_vote) AS "to vote",
        backlog_vehicles AS waiting
    FROM ({FUND_YEARS})
    WHERE year = 1
    QUALIFY count(*) OVER () > 1
    ORDER BY nominal_cost DESC, fund
"""
"""No rows unless there are several funds."""

RESERVES = f"""
    SELECT
        vehicle_class AS class,
        vehicles,
        format('{{:.1f}}%', 100 * availability) AS available,
        peak_demand AS peak,
        reserve_vehicles AS spares,
        if(spare_shortfall < 0, 0, spare_shortfall) AS "short by",
        fieldable_vehicles AS "can field",
        method
    FROM results.reserve
    WHERE is_recommended
    ORDER BY spare_shortfall DESC, vehicles DESC, vehicle_class
    LIMIT {_MOST_RESERVES}
"""

PROBLEMS = "SELECT severity, subject, finding, message FROM audit.findings WHERE severity <> 'info'"

FINDING_COUNT = "SELECT count(*) AS findings FROM audit.findings"

FLEETS = """
    SELECT
        fleet, status,
        as_of AS "as of",
        vehicles,
        due_vehicles AS due,
        currency,
        due_cost AS "they cost",
        waiting_cost AS "waiting costs",
        request_cost AS request,
        problem
    FROM rollup.fleets
"""

FLEET_STATUSES = "SELECT DISTINCT status FROM rollup.fleets"
