"""The queries behind the figures that every summary leads with, so that all summaries agree."""

WHY_KEPT = """CASE
    WHEN replace_in_year = 1 OR coalesce(deferral_cost, 0) <= 0 THEN NULL
    WHEN wait_reason IS NOT NULL THEN wait_reason
    WHEN decision = 'on_order' THEN 'on order'
    WHEN decision = 'approved' THEN 'already voted'
    WHEN decision IS NOT NULL THEN 'by decision'
    ELSE 'refresh to see why'
END"""
"""Of a row of the ranking: why it is not due although waiting costs money. An older release stored no reason."""

CHANGE_OF_TYPE = "if(action IN ('rebuild', 'lease'), NULL, nullif(challenger, 'like for like'))"
"""Of a row of the plan or the request."""
PLANNED_TYPE = "if(action IN ('rebuild', 'lease'), NULL, nullif(coalesce(option, challenger), 'like for like'))"
"""The same of a row of the ranking, whose challenger is the cheapest option and may not be the one that is planned."""

FLEET = """
    WITH ranked AS (
        SELECT
            count(*) AS vehicles,
            count(basis) AS judged_vehicles,
            count(*) FILTER (WHERE basis = 'economic') AS costed_vehicles
        FROM results.ranking
    ), due AS (
        SELECT
            count(*) AS due_vehicles,
            count(*) FILTER (WHERE verdict = 'replace_now') AS economic_vehicles,
            count(*) FILTER (WHERE verdict = 'past_limit') AS past_limit_vehicles,
            count(*) FILTER (WHERE verdict NOT IN ('replace_now', 'past_limit')) AS decided_vehicles,
            count(purchase_price) AS priced_due_vehicles,
            count(deferral_cost) AS costed_due_vehicles,
            sum(coalesce(queue_price, purchase_price)) AS due_cost,
            sum(deferral_cost) AS due_waiting_cost,
            sum(deferral_cost) FILTER (WHERE verdict = 'replace_now') AS economic_waiting_cost,
            sum(deferral_cost) FILTER (WHERE verdict = 'past_limit') AS past_limit_waiting_cost,
            sum(deferral_cost) FILTER (WHERE verdict NOT IN ('replace_now', 'past_limit')) AS decided_waiting_cost
        FROM results.ranking
        WHERE replace_in_year = 1
    ), voted AS (
        SELECT count(*) AS voted_vehicles, coalesce(sum(purchase_cost), 0) AS voted_cost
        FROM results.capital_plan
        WHERE year = 1 AND timing = 'approved'
    ), besides AS (
        SELECT
            count(*) FILTER (WHERE action = 'rebuild') AS bought_rebuilds,
            count(*) FILTER (WHERE action = 'lease') AS bought_leases,
            count(*) FILTER (WHERE action = 'add') AS bought_additions
        FROM results.capital_plan
        WHERE year = 1
    ), first_year AS (
        SELECT
            min(fiscal_year) AS fiscal_year,
            min(budget) AS budget,
            (SELECT sum(lease_cost) FROM results.capital_plan JOIN results.challengers USING (vehicle_id, challenger)
                WHERE year = 1) AS yearly_lease_cost,
            min(purchases) AS bought_vehicles,
            min(coalesce(nominal_cost, purchase_cost)) AS bought_cost,
            min(purchases - voted_vehicles) AS request_vehicles,
            min(round(purchase_cost - voted_cost, 2)) AS request_cost
        FROM results.capital_plan_years, voted
        WHERE year = 1
    ), vote AS (
        SELECT
            min(method) AS vote_method,
            round(sum(greatest(appropriation, 0)), 2) AS appropriation,
            round(sum(sales), 2) AS sales,
            count(*) AS funds
        FROM results.fund_accounts
        WHERE is_to_vote AND fiscal_year = (SELECT fiscal_year FROM first_year)
    ), steps AS (
        SELECT
            count(*) FILTER (WHERE standing = 'requested') AS bought_needed_vehicles,
            count(*) FILTER (WHERE is_not_yet_due AND action IN ('replace', 'lease')) AS in_time_vehicles,
            sum(purchase_price) FILTER (WHERE is_not_yet_due AND action IN ('replace', 'lease')) AS in_time_cost,
            count(*) FILTER (WHERE is_not_yet_due AND action = 'rebuild') AS rebuild_vehicles,
            sum(purchase_price) FILTER (WHERE is_not_yet_due AND action = 'rebuild') AS rebuild_cost,
            count(*) FILTER (WHERE action = 'add') AS added_vehicles,
            sum(purchase_price) FILTER (WHERE action = 'add') AS added_cost,
            count(*) FILTER (WHERE standing = 'deferred') AS deferred_vehicles,
            count(*) FILTER (WHERE standing = 'not_planned') AS unplanned_vehicles,
            count(*) FILTER (WHERE standing = 'brought_forward') AS early_vehicles,
            sum(purchase_price) FILTER (WHERE standing = 'deferred') AS deferred_cost,
            sum(purchase_price) FILTER (WHERE standing = 'not_planned') AS unplanned_cost,
            sum(requested_cost) FILTER (WHERE standing = 'brought_forward') AS early_cost,
            sum(requested_cost - coalesce(purchase_price, 0)) FILTER (WHERE standing = 'requested') AS quotes_cost
        FROM (SELECT *, NOT is_due AND standing <> 'brought_forward' AS is_not_yet_due FROM results.request)
    ), problems AS (
        SELECT
            count(*) FILTER (WHERE severity = 'error') AS errors,
            count(*) FILTER (WHERE severity = 'warning') AS warnings
        FROM audit.findings
    )
    SELECT
        * EXCLUDE (due_waiting_cost, appropriation),
        coalesce(appropriation, bought_cost) AS sum_to_vote,
        if(due_vehicles = 0 AND costed_vehicles > 0, 0, due_waiting_cost) AS waiting_cost
    FROM facts.snapshot, ranked, due, voted, besides, first_year, vote, steps, problems
"""
"""One row. The cost of waiting is summed with its sign over all due vehicles.

One fund's sales cannot pay for another's vehicles, so a fund that sells more than it buys counts as nothing to vote.
An older release stored no funds' accounts, and there the purchases stand for the sum to vote.
"""

SETTINGS = "SELECT setting, value FROM audit.assumptions WHERE vehicle_class IS NULL"
