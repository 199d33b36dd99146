"""What the page, the workbook and `explain` show of the options. Each list is empty where its option is not used."""

_IS_ONE_OF_SEVERAL = "results.options WHERE reason IS NOT NULL"
_HAS_EMISSIONS = "EXISTS (FROM results.emission_years WHERE co2_tonnes IS NOT NULL OR required_share IS NOT NULL)"

_ACTIONS = """
    SELECT
        action,
        count(*) FILTER (WHERE year = 1) AS first_vehicles,
        coalesce(sum(purchase_cost) FILTER (WHERE year = 1), 0) AS first_cost,
        count(*) AS vehicles,
        sum(purchase_cost) AS cost
    FROM results.capital_plan
    WHERE EXISTS (FROM results.capital_plan WHERE action <> 'replace')
    GROUP BY action
    ORDER BY action <> 'replace', action DESC
"""

_ADDITIONS = """
    SELECT
        fiscal_year, vehicle_class, department, paying_fund,
        count(*) AS vehicles,
        sum(purchase_cost) AS cost,
        min(delivery_date) AS delivery_date
    FROM results.capital_plan
    WHERE action = 'add'
    GROUP BY ALL
    ORDER BY ALL
"""

_REBUILDS = """
    SELECT
        vehicle_class,
        count(*) AS vehicles,
        count(bought.year) AS rebuilt,
        sum(rebuild_saving) FILTER (WHERE bought.year IS NOT NULL) AS saving
    FROM results.plan_vehicles
    LEFT JOIN (SELECT vehicle_id, year FROM results.capital_plan WHERE action = 'rebuild') AS bought USING (vehicle_id)
    WHERE rebuild_date IS NOT NULL
    GROUP BY vehicle_class
    ORDER BY vehicle_class
"""

_LEASES = """
    SELECT vehicle_class, offered_lease, break_even_lease, lease_months, count(vehicle_id) AS leased
    FROM results.classes
    LEFT JOIN (FROM results.options WHERE kind = 'lease' AND is_chosen) USING (vehicle_class)
    WHERE offered_lease IS NOT NULL
    GROUP BY ALL
    ORDER BY vehicle_class
"""

FOR_TEMPLATE = {
    "actions": _ACTIONS,
    "additions": _ADDITIONS,
    "rebuilds": _REBUILDS,
    "leases": _LEASES,
    "emissions": f"FROM results.emission_years WHERE {_HAS_EMISSIONS} ORDER BY fiscal_year",
}

FOR_SCRIPT = {
    "options": f"""
        SELECT
            vehicle_id, option, is_chosen, reason,
            round(price) AS price,
            round(life_years, 1) AS life_years,
            round(yearly_cost) AS yearly_cost
        FROM {_IS_ONE_OF_SEVERAL}
        ORDER BY vehicle_id, yearly_cost, option
    """,
    "added": """
        SELECT
            vehicle_id, vehicle_class, department, fund, action, standing, requested_cost, order_by, delivery_date,
            tier, reason,
            reason AS why_bought,
            'Added to the fleet' AS description,
            nullif(challenger, 'like for like') AS new_type
        FROM results.request
        WHERE action = 'add'
    """,
    "little_used": "SELECT vehicle_id, cost_per_distance, new_cost_per_distance FROM results.right_sizing",
}

SHEETS = {
    "Options": f"""
        SELECT
            vehicle_id AS "Vehicle",
            vehicle_class AS "Class",
            option AS "Option",
            is_chosen AS "Chosen",
            price AS "Capital ($ of today)",
            life_years AS "Serves (years)",
            yearly_cost AS "Yearly cost ($ of today)",
            is_zero_emission AS "Zero-emission",
            reason AS "Why"
        FROM {_IS_ONE_OF_SEVERAL}
        ORDER BY vehicle_id, yearly_cost, option
    """,
    "Emissions": f"""
        SELECT
            fiscal_year AS "Fiscal year",
            co2_tonnes AS "CO2 (tonnes)",
            covered_share AS "Vehicles counted, share",
            zero_emission_share AS "Zero-emission vehicles, share",
            purchases AS "Bought or leased",
            zero_emission_purchases AS "Of which zero-emission",
            required_share AS "Required share",
            shortfall AS "Short by",
            extra_purchase_cost AS "Extra capital ($ of today)",
            extra_cost AS "Extra yearly cost ($ of today)",
            avoided_tonnes AS "CO2 avoided (tonnes)",
            cost_per_tonne AS "For each tonne ($ of today)",
            shortfall_reason AS "Why no more"
        FROM results.emission_years
        WHERE {_HAS_EMISSIONS}
        ORDER BY fiscal_year
    """,
}

OF_A_VEHICLE = f"""
    SELECT
        option,
        price AS capital,
        life_years AS years,
        round(yearly_cost) AS "yearly cost",
        is_chosen AS chosen,
        round(co2_change_kg) AS "CO2 change, kg a year",
        reason AS why
    FROM (FROM {_IS_ONE_OF_SEVERAL} AND vehicle_id = $1)
    LEFT JOIN (SELECT vehicle_id, challenger AS option, co2_change_kg FROM results.challengers)
        USING (vehicle_id, option)
    ORDER BY yearly_cost, option
"""
"""$1 is its id."""

BREAK_EVEN = "FROM results.classes WHERE vehicle_class = $1 AND break_even_lease > 0"

ADDED_VEHICLE = "FROM model.added_vehicles WHERE vehicle_id = $1"
