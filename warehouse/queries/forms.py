"""What the workbook's sheets Classes and Budgets come filled in with."""

CLASSES = "SELECT vehicle_class, vehicles, meter_unit FROM results.classes ORDER BY vehicles DESC, vehicle_class"

CLASS_SETTINGS = """
    SELECT vehicle_class, string_split(setting, '.')[-1] AS key, try_cast(value AS DOUBLE) AS value, origin
    FROM audit.assumptions
    WHERE vehicle_class IS NOT NULL
"""

BUDGETS = """
    SELECT fund, coalesce(is_shared, false) AS is_shared, fiscal_year, round(nominal_budget) AS budget, nominal_cost,
        backlog_vehicles
    FROM results.fund_years
    ORDER BY fiscal_year, fund
"""
