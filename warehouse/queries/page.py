"""What report.html shows."""

from warehouse.queries import attention, lives, option_reports, request
from warehouse.queries.headlines import CHANGE_OF_TYPE, PLANNED_TYPE, WHY_KEPT

MOST_VEHICLES = 25_000
"""The page carries each vehicle's years, so with more it would be slow to open. The workbook has them all."""

# The page is for a meeting, so its lists are cut short. The warehouse has them whole.
_MOST_LISTED = 20
_MOST_ALERTS = 40
_MOST_FINDINGS = 300
_MOST_FILES = 100
_MOST_CHARTED_ALERTS = 2000
_CHARTED_YEARS = 10
_CHARTED_OIL_FILLS = 4

OIL_STATUS_COUNT = "SELECT count(*) FROM results.oil_status"

OUTLOOK = """
    WITH surplus AS (
        SELECT count(requested_cost) AS surplus_vehicles, sum(requested_cost) AS surplus_cost
        FROM results.request
        SEMI JOIN results.right_sizing USING (vehicle_id)
    )
    SELECT
        surplus.*,
        EXISTS (FROM results.fund_years WHERE budget IS NOT NULL) AS has_budget,
        (SELECT least_budget FROM results.least_budget) AS least_budget,
        EXISTS (FROM facts.availability) AS has_downtime
    FROM surplus
"""
"""One row, to stand beside `headlines.FLEET`."""

_REQUESTED = "results.request WHERE requested_cost IS NOT NULL OR NOT EXISTS (FROM results.capital_plan_years)"
"""With no plan, the due vehicles."""

_HOW_HAD = "CASE action WHEN 'rebuild' THEN 'rebuilt' WHEN 'lease' THEN 'leased' WHEN 'add' THEN 'added' END"

_REQUEST_BY_CLASS = f"""
    SELECT
        vehicle_class || coalesce(', ' || {_HOW_HAD}, '') || coalesce(', changing to ' || {CHANGE_OF_TYPE}, '') AS name,
        min({CHANGE_OF_TYPE}) AS new_type,
        count(*) AS vehicles,
        sum(requested_cost) AS cost
    FROM {_REQUESTED}
    GROUP BY name
    ORDER BY cost DESC, vehicles DESC, name
"""

_REQUEST_BY_DEPARTMENT = f"""
    SELECT coalesce(department, 'No department') AS name, count(*) AS vehicles, sum(requested_cost) AS cost
    FROM {_REQUESTED}
    GROUP BY name
    ORDER BY cost DESC, vehicles DESC, name
"""

_DECISIONS = f"""
    SELECT
        decisions.*,
        verdict,
        decision_cost,
        new_type
    FROM results.decisions
    LEFT JOIN (SELECT vehicle_id, verdict, decision_cost, {PLANNED_TYPE} AS new_type FROM results.ranking)
        USING (vehicle_id)
    ANTI JOIN results.commitments USING (vehicle_id, source)
    WHERE status NOT IN ('repeated', 'done')
    ORDER BY vehicle_id, source
"""

_SCENARIOS = """
    SELECT scenarios.*, first_year.purchase_cost AS first_year_cost
    FROM results.scenarios
    JOIN (FROM results.scenario_years WHERE year = 1) AS first_year USING (scenario)
    ORDER BY changes IS NOT NULL, scenarios.purchase_cost, scenario
"""

FUNDING = """
    SELECT
        fiscal_year, cash.purchases, cash.sales,
        cash.appropriation AS cash,
        level.appropriation AS level,
        level.closing_balance AS level_balance,
        fund.appropriation AS fund,
        fund.catch_up,
        fund.closing_balance AS balance,
        loan.appropriation AS loan,
        -loan.closing_balance AS debt
    FROM (FROM results.funding_years WHERE method = 'cash') AS cash
    LEFT JOIN (FROM results.funding_years WHERE method = 'level') AS level USING (fiscal_year)
    JOIN (FROM results.funding_years WHERE method = 'fund') AS fund USING (fiscal_year)
    JOIN (FROM results.funding_years WHERE method = 'loan') AS loan USING (fiscal_year)
    ORDER BY fiscal_year
"""

FUND_YEARS = """
    SELECT
        years.*,
        greatest(account.appropriation, 0) AS sum_to_vote,
        if(account.method = 'level', account.closing_balance, NULL) AS closing_balance,
        least_budget
    FROM results.fund_years AS years
    JOIN (FROM results.fund_accounts WHERE is_to_vote) AS account USING (fund, fiscal_year)
    JOIN results.fund_least_budgets USING (fund)
    ORDER BY sum(years.purchase_cost) OVER (PARTITION BY fund) DESC, fund, fiscal_year
"""

_VOTED_YEARS = """
    SELECT
        fiscal_year,
        count(*) AS vehicles,
        sum(amount) AS voted,
        count(*) FILTER (WHERE status = 'delivered') AS delivered,
        count(*) FILTER (WHERE status = 'waiting') AS waiting,
        count(*) FILTER (WHERE status = 'late') AS late,
        sum(amount) FILTER (WHERE paid IS NOT NULL) AS voted_of_paid,
        sum(paid) FILTER (WHERE amount IS NOT NULL) AS paid,
        sum(amount) FILTER (WHERE status <> 'delivered') AS outstanding
    FROM results.commitments
    GROUP BY fiscal_year
    ORDER BY fiscal_year
"""

_LATE = f"""
    SELECT *, count(*) OVER () AS total
    FROM results.commitments
    WHERE status = 'late'
    ORDER BY delivery_date, vehicle_id
    LIMIT {_MOST_LISTED}
"""

_CHARGES = "FROM results.charges_by_department ORDER BY yearly_charge DESC, department, fund"

_RIGHT_SIZING = f"""
    SELECT *, count(*) OVER () AS total, sum(avoided_cost) OVER () AS total_avoided
    FROM results.right_sizing
    ORDER BY planned_fiscal_year, avoided_cost DESC, vehicle_id
    LIMIT {_MOST_LISTED}
"""

_CLASSES = """
    WITH lives AS (
        FROM results.economic_life WHERE method = 'euac'
    ), largest_swing AS (
        SELECT vehicle_class, min(assumption) AS assumption, min(life_years) AS shortest, max(life_years) AS longest
        FROM results.sensitivity
        WHERE is_largest
        GROUP BY vehicle_class
    ), due_counts AS (
        SELECT
            vehicle_class,
            count(*) FILTER (WHERE replace_in_year = 1) AS due,
            count(*) FILTER (WHERE limit_origin = 'own') AS own_limits
        FROM results.ranking
        LEFT JOIN (SELECT vehicle_id, limit_origin FROM model.vehicle_terms) USING (vehicle_id)
        GROUP BY vehicle_class
    )
    SELECT
        classes.*, lives.* EXCLUDE (vehicle_class), assumption, shortest, longest, due, own_limits,
        rule_years, rule_distance, worst_condition,
        policy.due_vehicles AS due_by_rule,
        policy.is_extrapolated AS is_rule_extrapolated,
        coalesce(distance_origin = 'set', false) AS is_distance_set
    FROM results.classes
    LEFT JOIN results.policy USING (vehicle_class)
    LEFT JOIN model.class_terms USING (vehicle_class)
    LEFT JOIN lives USING (vehicle_class)
    LEFT JOIN largest_swing USING (vehicle_class)
    JOIN due_counts USING (vehicle_class)
    ORDER BY classes.vehicles DESC, classes.vehicle_class
"""

_RESERVES = """
    SELECT *
    FROM (FROM results.reserve WHERE is_recommended)
    LEFT JOIN (
        SELECT vehicle_class, reserve_vehicles AS independent_spares FROM results.reserve WHERE method = 'service_level'
    ) USING (vehicle_class)
    ORDER BY spare_shortfall DESC, vehicles DESC, vehicle_class
"""

_PLAN_YEARS = "FROM results.capital_plan_years ORDER BY year"

_PLAN_SUMMARY = """
    SELECT *, (SELECT count(*) FROM results.capital_plan_overdue) AS overdue
    FROM results.capital_plan_summary
"""

_YARDSTICKS = """
    SELECT
        yardstick,
        sum(due_vehicles)::INTEGER AS due,
        sum(early_vehicles)::INTEGER AS early,
        sum(late_vehicles)::INTEGER AS late
    FROM results.yardstick_savings
    GROUP BY yardstick
    ORDER BY yardstick DESC
"""

_ALERTS = f"SELECT *, count(*) OVER () AS total FROM results.oil_alerts LIMIT {_MOST_ALERTS}"

_BACKTEST = "FROM results.backtest ORDER BY measure DESC, mean_absolute_error"

_RESERVE_BACKTEST = "FROM results.reserve_backtest ORDER BY vehicle_class"

_FINDINGS = f"FROM audit.findings LIMIT {_MOST_FINDINGS}"

_MONEY_BY_KIND = """
    SELECT kind, count(*) - count(money_read) AS unknown_files, sum(COLUMNS('^money_'))
    FROM audit.money
    GROUP BY kind
    ORDER BY kind
"""

_MONEY_BY_FILE = f"""
    SELECT *, count(*) OVER () AS total
    FROM audit.money
    ORDER BY abs(money_read) DESC, file, kind, source_number
    LIMIT {_MOST_FILES}
"""

_ASSUMPTIONS = """
    FROM audit.assumptions
    WHERE value IS NOT NULL AND setting NOT LIKE '%.match' AND setting NOT LIKE '%.meter_unit'
"""

FOR_TEMPLATE = {
    "attention": attention.FOR_THE_PAGE,
    "request_by_class": _REQUEST_BY_CLASS,
    "request_by_department": _REQUEST_BY_DEPARTMENT,
    "limit_review": request.LIMIT_REVIEW,
    "decisions": _DECISIONS,
    "scenarios": _SCENARIOS,
    "scenario_years": "FROM results.scenario_years ORDER BY scenario, year",
    "funding": FUNDING,
    "fund_years": FUND_YEARS,
    "voted_years": _VOTED_YEARS,
    "late_deliveries": _LATE,
    "charges": _CHARGES,
    "right_sizing": _RIGHT_SIZING,
    "classes": _CLASSES,
    **lives.FOR_TEMPLATE,
    "reserves": _RESERVES,
    "plan": _PLAN_YEARS,
    "plan_summary": _PLAN_SUMMARY,
    "yardsticks": _YARDSTICKS,
    "alerts": _ALERTS,
    "backtest": _BACKTEST,
    "reserve_backtest": _RESERVE_BACKTEST,
    "findings": _FINDINGS,
    "money_by_kind": _MONEY_BY_KIND,
    "money_by_file": _MONEY_BY_FILE,
    "assumptions": _ASSUMPTIONS,
    **option_reports.FOR_TEMPLATE,
}
"""By the name that the template gives their rows."""

_IS_SHOWN = f"(rank <= {MOST_VEHICLES} OR vehicle_id IN (SELECT vehicle_id FROM results.request))"
_SHOWN_VEHICLES = f"(SELECT vehicle_id, rank FROM results.ranking WHERE {_IS_SHOWN})"

_RANKING = f"""
    SELECT
        rank, vehicle_id, vehicle_class, description, department, fund, verdict, replace_in_year, due_date,
        round(age_years, 1) AS age_years,
        round(lifetime_use) AS lifetime_use,
        round(yearly_use) AS yearly_use,
        meter_unit, max_life_years,
        round(max_life_distance) AS max_life_distance,
        round(replace_probability, 2) AS replace_probability,
        reason, challenger_life_years,
        nullif(challenger, 'like for like') AS rival,
        {PLANNED_TYPE} AS new_type,
        nullif(action, 'replace') AS action,
        round(marginal_cost) AS marginal_cost,
        round(challenger_euac) AS challenger_euac,
        round(deferral_cost, 2) AS deferral_cost,
        {WHY_KEPT} AS why_kept,
        round(coalesce(queue_price, purchase_price), 2) AS purchase_price,
        round(market_value) AS market_value,
        round(repair_limit) AS repair_limit,
        is_thin_data OR is_extrapolated AS is_doubtful,
        vehicle_id IN (SELECT vehicle_id FROM results.right_sizing) AS is_surplus,
        is_due_by_rule,
        round(points) AS points,
        coalesce(planned_fiscal_year, first_purchase) AS planned_fiscal_year,
        decision, decision_reason,
        round(decision_cost) AS decision_cost
    FROM results.ranking
    LEFT JOIN results.yardsticks USING (vehicle_id)
    LEFT JOIN (
        SELECT vehicle_id, min(fiscal_year) AS first_purchase FROM results.capital_plan GROUP BY vehicle_id
    ) USING (vehicle_id)
    WHERE {_IS_SHOWN}
    ORDER BY rank
"""
"""What the page sums keeps its cents, so that a department's total is exact."""

_REQUEST = """
    SELECT
        rank, standing, tier, requested_cost, order_by, delivery_date,
        ceil(money_to_reach) AS money_to_reach,
        if(requested_cost IS NOT NULL, reason, NULL) AS why_bought
    FROM results.request
    ORDER BY rank
"""

_PAST_YEARS = f"""
    SELECT rank, -years_ago AS year, round(real_wear_cost) AS cost, round(maintenance_days) AS days
    FROM facts.trailing_years
    JOIN {_SHOWN_VEHICLES} USING (vehicle_id)
    WHERE real_wear_cost IS NOT NULL AND years_ago < {_CHARTED_YEARS}
    ORDER BY rank, year
"""

_FUTURE_YEARS = f"""
    SELECT
        rank, year,
        round(maintenance_cost) AS cost,
        round(maintenance_low) AS low,
        round(maintenance_high) AS high,
        round(marginal_cost) AS marginal,
        round(fwca) AS fwca,
        is_acceptable::INTEGER + is_best::INTEGER AS standing
    FROM results.forecasts
    JOIN results.strategies USING (vehicle_id, year)
    JOIN {_SHOWN_VEHICLES} USING (vehicle_id)
    ORDER BY rank, year
"""

_OIL_SAMPLES = f"""
    SELECT vehicle_id, component, analyte, samples.date, samples.value, fills_ago, lower_limit, upper_limit
    FROM facts.oil_samples AS samples
    JOIN (FROM results.oil_alerts LIMIT {_MOST_CHARTED_ALERTS}) USING (vehicle_id, component, analyte)
    WHERE fills_ago < {_CHARTED_OIL_FILLS}
    ORDER BY ALL
"""

_SPENDING = """
    SELECT fiscal_year, budget, purchase_cost, needed_cost
    FROM results.capital_plan_years
    ORDER BY fiscal_year
"""

_LIFE_CURVES = """
    SELECT vehicle_class, service_year, euac, euac_low, euac_high, life_years, shortest_years, longest_years
    FROM results.life_curves
    JOIN (FROM results.economic_life WHERE method = 'euac') USING (vehicle_class)
    ORDER BY vehicle_class, service_year
"""

_COST_BY_AGE = """
    SELECT vehicle_class, service_year, vehicles, yearly_use, maintenance_cost
    FROM results.cost_by_class_and_age
"""

_RESERVE_CURVES = f"""
    SELECT vehicle_class, spares, cover_probability, reserve_vehicles, independent_spares, service_level, peak_demand
    FROM results.reserve_curves
    JOIN ({_RESERVES}) USING (vehicle_class)
    ORDER BY vehicle_class, spares
"""

FOR_SCRIPT = {
    "ranking": _RANKING,
    "request": _REQUEST,
    "candidates": request.CANDIDATES,
    "fund_money": request.FUND_MONEY,
    "history": _PAST_YEARS,
    "future": _FUTURE_YEARS,
    "oil": _OIL_SAMPLES,
    "plan": _SPENDING,
    "curves": _LIFE_CURVES,
    **lives.FOR_SCRIPT,
    "ages": _COST_BY_AGE,
    "spares": _RESERVE_CURVES,
    **option_reports.FOR_SCRIPT,
}
"""By the name that the page's script gives their rows. Figures are rounded to keep the page small."""
