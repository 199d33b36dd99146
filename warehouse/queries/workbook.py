"""What plan.xlsx holds, under the page's words. In a heading, $ stands for the currency."""

from warehouse.queries import attention
from warehouse.queries.headlines import CHANGE_OF_TYPE, PLANNED_TYPE, WHY_KEPT
from warehouse.queries.page import FUND_YEARS, FUNDING
from warehouse.queries.request import LIMIT_REVIEW

CURRENCY_MARK = "$"
DECISIONS_TITLE = "Decisions"
DECISION_HEADERS = ("Decision", "Fiscal year", "Quoted price", "Reason")
"""The columns that the manager fills in. With "Vehicle", they are the ones that are read back."""

BY_DEPARTMENT = """
    SELECT coalesce(department, 'No department') AS department, fiscal_year, sum(nominal_cost) AS cost
    FROM results.plan_by_department
    GROUP BY ALL
    ORDER BY ALL
"""

YEARS = "FROM results.capital_plan_years ORDER BY year"

_IS_SURPLUS = "if(vehicle_id IN (SELECT vehicle_id FROM results.right_sizing), 'Yes', NULL)"

_REQUEST = f"""
    SELECT
        rank AS "Rank",
        vehicle_id AS "Vehicle",
        description AS "Description",
        vehicle_class AS "Class",
        department AS "Department",
        fund AS "Fund",
        age_years AS "Age (years)",
        lifetime_use AS "Odometer",
        meter_unit AS "Unit",
        standing AS "Standing",
        tier AS "Tier",
        action AS "Action",
        requested_cost AS "Requested ($)",
        if(requested_cost IS NULL, purchase_price, NULL) AS "Due, not requested ($)",
        money_to_reach AS "More money to reach it ($)",
        {CHANGE_OF_TYPE} AS "Changes to",
        due_date AS "Due on",
        order_by AS "Order by",
        delivery_date AS "Delivery",
        planned_fiscal_year AS "Planned for",
        {_IS_SURPLUS} AS "Could do without",
        coalesce(reason, advice) AS "Why"
    FROM results.request
    LEFT JOIN (
        SELECT vehicle_id, description, age_years, lifetime_use, meter_unit, planned_fiscal_year, reason AS advice
        FROM results.ranking
    ) USING (vehicle_id)
    ORDER BY requested_cost IS NULL, rank, vehicle_id
"""

_RANKING = f"""
    SELECT
        rank AS "Rank",
        vehicle_id AS "Vehicle",
        vehicle_class AS "Class",
        description AS "Description",
        department AS "Department",
        verdict AS "Advice",
        basis AS "Judged on",
        replace_in_year AS "Replace in year (1: due)",
        planned_fiscal_year AS "Planned for",
        age_years AS "Age (years)",
        max_life_years AS "Limit (years)",
        lifetime_use AS "Odometer",
        max_life_distance AS "Limit in use",
        meter_unit AS "Unit",
        deferral_cost AS "Cost of waiting a year ($)",
        {WHY_KEPT} AS "Why it is kept",
        purchase_price AS "New one ($)",
        {PLANNED_TYPE} AS "Changes to",
        action AS "Action",
        repair_limit AS "Largest repair worth paying ($)",
        replace_probability AS "Chance that now is right",
        decision AS "Decided",
        decision_reason AS "Reason for the decision",
        decision_cost AS "Cost of the decision ($)",
        as_of AS "As of",
        reason AS "Why"
    FROM results.ranking
    ORDER BY rank
"""

_DECISIONS = f"""
    SELECT
        vehicle_id AS "Vehicle",
        made.decision AS "Decision",
        made.fiscal_year AS "Fiscal year",
        made.price AS "Quoted price",
        made.decision_reason AS "Reason",
        description AS "Description",
        department AS "Department",
        age_years AS "Age (years)",
        lifetime_use AS "Odometer",
        verdict AS "Advice",
        planned_fiscal_year AS "Planned for",
        purchase_price AS "New one ($)",
        {PLANNED_TYPE} AS "Changes to"
    FROM results.ranking
    LEFT JOIN (
        SELECT vehicle_id, decision, fiscal_year, price, decision_reason
        FROM results.decisions WHERE status = 'applied' AND origin = 'file' AND decision <> 'approved'
    ) AS made USING (vehicle_id)
    ORDER BY rank
"""
"""Approvals stay in their own file, so that forgetting it undoes them."""

_NOT_APPLIED = """
    SELECT
        vehicle_id AS "Vehicle",
        decision AS "Decided",
        fiscal_year AS "For fiscal year",
        price AS "Quote ($)",
        decision_reason AS "Reason for the decision",
        source AS "Where",
        status AS "Why it was not applied"
    FROM results.decisions
    ANTI JOIN results.commitments USING (vehicle_id, source)
    WHERE status NOT IN ('applied', 'repeated', 'done')
    ORDER BY vehicle_id, source
"""

_PLAN = f"""
    SELECT
        year AS "Year",
        fiscal_year AS "Fiscal year",
        vehicle_id AS "Vehicle",
        vehicle_class AS "Class",
        description AS "Description",
        department AS "Department",
        fund AS "Fund",
        action AS "Action",
        age_years AS "Age then (years)",
        lifetime_use AS "Odometer then",
        nominal_cost AS "Cost ($ of that year)",
        purchase_cost AS "Cost ($ of today)",
        {CHANGE_OF_TYPE} AS "Changes to",
        resale_proceeds AS "Sale of the old one ($ of today)",
        fiscal_year - year + due_year AS "First due in",
        due_date AS "Due on",
        order_by AS "Order by",
        delivery_date AS "Delivery",
        {_IS_SURPLUS} AS "Could do without",
        reason AS "Why"
    FROM results.capital_plan
    ORDER BY year, department, vehicle_class, vehicle_id
"""

_YEAR_COLUMNS = """
    year AS "Year",
    fiscal_year AS "Fiscal year",
    purchases AS "Bought",
    nominal_budget AS "Budget ($ of that year)",
    nominal_cost AS "Cost ($ of that year)",
    budget AS "Budget ($ of today)",
    purchase_cost AS "Cost ($ of today)",
    rebuild_cost AS "Of which rebuilds ($ of today)",
    growth_cost AS "Of which growth ($ of today)",
    needed_cost AS "If money were no limit ($ of today)",
    backlog_vehicles AS "Due but waiting",
    backlog_cost AS "Backlog ($ of today)",
    past_limit_vehicles AS "Past a limit",
    mean_age_years AS "Mean age (years)",
    running_cost AS "Running cost ($ of today)",
    lease_cost AS "Lease payments ($ of today)",
    co2_tonnes AS "CO2 (tonnes)",
    down_days AS "Days off the road"
"""

_SCENARIOS = f"""
    SELECT scenario AS "Scenario", {_YEAR_COLUMNS}, changes AS "What differs"
    FROM results.scenario_years
    JOIN (SELECT scenario, changes FROM results.scenarios) USING (scenario)
    ORDER BY changes IS NOT NULL, scenario, year
"""

_PAYING = f"""
    SELECT
        fiscal_year AS "Fiscal year",
        purchases AS "Purchases ($ of that year)",
        sales AS "Sales ($ of that year)",
        cash AS "Cash: to vote ($ of that year)",
        level AS "Level payment: to vote ($ of that year)",
        level_balance AS "Balance on it ($ of that year)",
        fund AS "Fund: to vote ($ of that year)",
        catch_up AS "Of which catch-up ($ of that year)",
        balance AS "Fund's balance ($ of that year)",
        loan AS "Loans: to vote ($ of that year)",
        debt AS "Debt ($ of that year)"
    FROM ({FUNDING})
    ORDER BY fiscal_year
"""

_FUNDS = f"""
    SELECT
        fund AS "Fund",
        fiscal_year AS "Fiscal year",
        nominal_budget AS "Budget ($ of that year)",
        purchases AS "Bought",
        nominal_cost AS "Cost ($ of that year)",
        nominal_sales AS "Sales ($ of that year)",
        sum_to_vote AS "To vote ($ of that year)",
        closing_balance AS "Balance ($ of that year)",
        backlog_vehicles AS "Due but waiting",
        backlog_cost AS "Backlog ($ of today)",
        least_budget AS "Least budget that clears it ($ of today)"
    FROM ({FUND_YEARS})
"""

_COMMITMENTS = """
    SELECT
        fiscal_year AS "Fiscal year",
        vehicle_id AS "Vehicle",
        vehicle_class AS "Class",
        department AS "Department",
        fund AS "Fund",
        upper(status[1]) || status[2:] AS "Status",
        delivery_date AS "Expected",
        delivered_date AS "Came",
        successor_id AS "New vehicle",
        amount AS "Voted ($ of that year)",
        paid AS "Paid ($ as booked)",
        paid - amount AS "Paid over voted ($)",
        source AS "Where"
    FROM results.commitments
    ORDER BY fiscal_year, vehicle_id
"""

_CHARGES = """
    SELECT
        department AS "Department",
        fund AS "Fund",
        vehicle_id AS "Vehicle",
        yearly_charge AS "This year's charge ($)",
        years_to_pay AS "Years to its next purchase",
        whole_life_charge AS "At whole-life rates ($)"
    FROM results.charge_rates
    ORDER BY department, fund, vehicle_id
"""

_RIGHT_SIZING = """
    SELECT
        vehicle_id AS "Vehicle",
        vehicle_class AS "Class",
        description AS "Description",
        department AS "Department",
        planned_fiscal_year AS "Planned for",
        avoided_cost AS "Purchases avoided ($ of today)",
        yearly_use AS "Use in a year",
        meter_unit AS "Unit",
        yearly_cost AS "Next year, all in ($ of today)",
        cost_per_distance AS "For each unit of use ($ of today)",
        new_cost_per_distance AS "A new one's, for each ($ of today)",
        sale_proceeds AS "Would sell for ($ of today)",
        reason AS "Why"
    FROM results.right_sizing
    ORDER BY planned_fiscal_year, avoided_cost DESC, vehicle_id
"""

_RULES = """
    SELECT
        vehicle_class AS "Class",
        vehicles AS "Vehicles",
        max_life_years AS "Limit (years)",
        max_life_distance AS "Limit in use",
        rule_years AS "Plain rule (years)",
        rule_distance AS "Plain rule (use)",
        meter_unit AS "Unit",
        due_vehicles AS "Due by the rule",
        is_extrapolated AS "The rule goes beyond the records",
        break_even_lease AS "A lease breaks even at ($ a month)",
        lease_months AS "For a term of (months)"
    FROM results.classes
    LEFT JOIN results.policy USING (vehicle_class)
    ORDER BY vehicle_class
"""

_CLASS_LIVES = """
    SELECT
        vehicle_class AS "Class",
        if(method = 'euac', 'EUAC, which decides', replace(method, '_', ' ')) AS "Method",
        life_years AS "Economic life (years)",
        annual_cost AS "Yearly cost ($)",
        shortest_years AS "Flat range, from",
        longest_years AS "Flat range, to",
        life_low_years AS "80% interval, from",
        life_high_years AS "80% interval, to",
        is_at_limit AS "The limit decides"
    FROM results.economic_life
    ORDER BY method <> 'euac', vehicle_class, method
"""

_RESERVES = """
    SELECT
        vehicle_class AS "Class",
        replace(method, '_', ' ') AS "Method",
        reserve_vehicles AS "Spares needed",
        is_recommended AS "Recommended",
        vehicles AS "Vehicles",
        peak_demand AS "Peak",
        fieldable_vehicles AS "Can field",
        spare_shortfall AS "Short by",
        availability AS "Availability",
        service_level AS "Service level",
        note AS "Note"
    FROM results.reserve
    ORDER BY NOT is_recommended, vehicle_class, method
"""

_OIL_ALERTS = """
    SELECT
        vehicle_id AS "Vehicle",
        component AS "Part",
        analyte AS "Test",
        date AS "Sampled",
        samples AS "Samples",
        value AS "Result",
        smoothed_forecast AS "Next, forecast",
        lower_bound AS "Lower bound",
        upper_bound AS "Upper bound",
        lower_limit AS "Lower limit",
        upper_limit AS "Upper limit",
        if(status = 'alert', 'Past the limit', 'Watch') AS "Status",
        oil_use AS "Use of the oil",
        use_to_limit AS "Use left",
        is_oil_changed AS "Oil changed",
        is_persistent AS "High after a change too"
    FROM results.oil_alerts
"""

_REFUSED_ROWS = """
    SELECT
        file AS "File", line AS "Line", field AS "Field", header AS "Header", value AS "Value", reason AS "Reason"
    FROM audit.quarantine
    UNION ALL BY NAME
    SELECT file AS "File", reason AS "Reason" FROM audit.files WHERE status = 'refused'
    ORDER BY "File", "Line"
"""

_MONEY = """
    SELECT
        file AS "File",
        kind AS "Kind",
        money_read AS "In the file ($ as booked)",
        money_duplicate AS "Less repeats",
        money_replaced AS "Less replaced",
        money_skipped AS "Less skipped",
        money_quarantined AS "Less refused",
        money_loaded AS "Loaded"
    FROM audit.money
    ORDER BY kind, file, source_number
"""

_QUESTIONS = """
    SELECT
        rank AS "Rank",
        question AS "Question",
        assumed AS "Assumed",
        low AS "A low answer",
        high AS "A high answer",
        unit AS "Unit",
        need_low AS "Need with the low one ($)",
        need_high AS "Need with the high one ($)",
        how_to_answer AS "How to answer",
        setting AS "Setting"
    FROM results.questions
    ORDER BY rank
"""

_LIMIT_REVIEW = f"""
    SELECT
        vehicle_class AS "Class",
        vehicles AS "Vehicles",
        limit_years AS "Reaches a limit at (years)",
        economic_life_years AS "Cheapest at (years)",
        yearly_cost_of_limit AS "The limit costs a year, for one ($)",
        class_cost AS "For the class ($)",
        added_down_days AS "Days down a year that the cheapest life adds, for one",
        is_extrapolated AS "Beyond the records"
    FROM ({LIMIT_REVIEW})
"""

_ASSUMPTIONS = """
    SELECT
        setting AS "Setting",
        vehicle_class AS "Class",
        value AS "Value",
        origin AS "Origin",
        note AS "Meaning",
        source AS "Set in"
    FROM audit.assumptions
"""

_SHEETS = {
    "Questions": _QUESTIONS,
    "Request": _REQUEST,
    DECISIONS_TITLE: _DECISIONS,
    "Not applied": _NOT_APPLIED,
    "Morning list": attention.SHEET,
    "Ranking": _RANKING,
    "Plan": _PLAN,
    "Plan by year": f"SELECT {_YEAR_COLUMNS} FROM results.capital_plan_years ORDER BY year",
    "Funds": _FUNDS,
    "Voted and paid": _COMMITMENTS,
    "Scenarios": _SCENARIOS,
    "Paying for it": _PAYING,
    "Charges": _CHARGES,
    "Could do without": _RIGHT_SIZING,
    "Limits and rules": _RULES,
    "What limits cost": _LIMIT_REVIEW,
    "Class lives": _CLASS_LIVES,
    "Reserves": _RESERVES,
    "Oil alerts": _OIL_ALERTS,
    "Refused rows": _REFUSED_ROWS,
    "Money read": _MONEY,
    "Assumptions": _ASSUMPTIONS,
}


def sheets(most_rows: int) -> dict[str, str]:
    """The query of each sheet, by its title."""
    return {title: f"FROM ({query}) LIMIT {most_rows}" for title, query in _SHEETS.items()}
