"""What `fleetlife explain` shows. In each query about one vehicle, $1 is its id."""

from warehouse.queries.headlines import WHY_KEPT
from warehouse.queries.ids import loose_id

ALL_IDS = "SELECT vehicle_id FROM facts.vehicles ORDER BY vehicle_id"

IDS_SPELLED_LIKE = f"""
    SELECT vehicle_id
    FROM facts.vehicles
    WHERE {loose_id("vehicle_id")} = {loose_id("$1")}
    ORDER BY vehicle_id
"""

SNAPSHOT = "FROM facts.snapshot"

VEHICLE = "FROM facts.vehicles WHERE vehicle_id = $1"

RANKING = f"SELECT *, {WHY_KEPT} AS why_kept FROM results.ranking WHERE vehicle_id = $1"

PAST_YEARS = """
    SELECT
        service_year AS "year of service",
        round(observed_days) AS "days seen",
        round(distance) AS use,
        round(maintenance_cost) AS maintenance,
        round(accident_cost) AS "of which accidents",
        round(fuel_cost) AS fuel,
        round(down_days, 1) AS "days down"
    FROM facts.vehicle_years
    WHERE vehicle_id = $1
    ORDER BY service_year
"""

_PROCEEDS = "coalesce(sale_proceeds, market_value)"
"""An older release stored no proceeds, and took selling to cost nothing."""

FUTURE_YEARS = f"""
    SELECT
        year,
        round(lag({_PROCEEDS}, 1, $2) OVER (ORDER BY year)) AS "sale at start",
        round({_PROCEEDS}) AS "sale at end",
        round(maintenance_cost) AS maintenance,
        round(fuel_cost) AS fuel,
        round(other_cost) AS other,
        round(downtime_cost) AS downtime,
        if(max(loss_cost) OVER () > 0, round(loss_cost), NULL) AS loss,
        round(marginal_cost) AS "marginal cost",
        round(fwca) AS "FWCA",
        CASE WHEN is_best THEN 'best' WHEN is_acceptable THEN 'acceptable' ELSE '' END AS replace
    FROM results.forecasts
    JOIN results.strategies USING (vehicle_id, year)
    WHERE vehicle_id = $1
    ORDER BY year
"""
"""$2 is what selling the vehicle today would bring."""

CHALLENGERS = """
    SELECT
        challenger,
        purchase_price AS price,
        round(challenger_euac) AS "EUAC",
        life_years AS years,
        is_feasible AS feasible,
        is_chosen AS chosen,
        round(co2_change_kg) AS "CO2 change, kg a year"
    FROM results.challengers
    WHERE vehicle_id = $1
    ORDER BY "EUAC"
"""
"""For a warehouse of an older release, which has no `results.options`."""

PURCHASES = """
    SELECT
        fiscal_year AS "fiscal year",
        nullif(action, 'replace') AS action,
        if(action = 'rebuild', NULL, challenger) AS replacement,
        purchase_cost AS "in today's money",
        nominal_cost AS "in that year's",
        due_date AS due,
        order_by AS "order by",
        delivery_date AS delivery,
        reason AS why
    FROM results.capital_plan
    WHERE vehicle_id = $1
    ORDER BY year
"""

UNAPPLIED_DECISIONS = """
    SELECT decision, source, status
    FROM results.decisions
    ANTI JOIN results.commitments USING (vehicle_id, source)
    WHERE vehicle_id = $1 AND status NOT IN ('applied', 'repeated', 'done')
    ORDER BY source
"""

COMMITMENTS = """
    SELECT
        fiscal_year AS "fiscal year",
        amount AS voted,
        status,
        delivery_date AS expected,
        delivered_date AS came,
        successor_id AS "new vehicle",
        paid
    FROM results.commitments
    WHERE $1 IN (vehicle_id, successor_id)
    ORDER BY fiscal_year
"""

CHARGE = "FROM results.charge_rates WHERE vehicle_id = $1"

RIGHT_SIZING = "FROM results.right_sizing WHERE vehicle_id = $1"

OIL = """
    SELECT
        component, analyte, date, value,
        lower_limit AS "lower limit",
        upper_limit AS "upper limit",
        status,
        round(use_to_limit) AS "use to limit"
    FROM results.oil_status
    WHERE vehicle_id = $1
    ORDER BY component, analyte
"""
