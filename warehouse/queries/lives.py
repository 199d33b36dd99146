"""Each class's life by every method, and the curves behind them, for the page."""

_LIVES = """
    SELECT * FROM (
        SELECT vehicle_class, method, life_years::DOUBLE AS life_years, annual_cost, is_at_limit, profit_year
        FROM results.economic_life
        UNION ALL BY NAME
        SELECT vehicle_class, 'continuous' AS method, life_years, annual_cost
        FROM results.continuous_life WHERE estimator = 'regression'
        UNION ALL BY NAME
        SELECT vehicle_class, practice AS method, life_years, annual_cost, is_at_limit, is_observed_practice
        FROM results.age_standards WHERE practice <> 'uneven_groups'
    )
    SEMI JOIN (FROM results.economic_life WHERE method = 'euac' AND life_years IS NOT NULL) USING (vehicle_class)
"""
_REPAIR_TIMES = """
    SELECT vehicle_class, mttr_ratio, mttr_days, reserve_vehicles, life_years, annual_cost
    FROM results.repair_time ORDER BY vehicle_class, mttr_ratio
"""
# The continuous curve is (price + maintenance so far - resale) / age. Its cost at its best life gives the price.
_METHOD_CURVES = """
    SELECT vehicle_class, method, years, round(cost) AS cost
    FROM (
        UNPIVOT (
            SELECT vehicle_class, service_year AS years, euac, uniform_annual_income, average_cost,
                average_present_cost, roi
            FROM results.life_curves
        ) ON COLUMNS(* EXCLUDE (vehicle_class, years)) INTO NAME method VALUE cost
        UNION ALL BY NAME
        SELECT vehicle_class, practice AS method, life_years AS years, annual_cost AS cost
        FROM results.age_standard_curves WHERE practice <> 'uneven_groups'
        UNION ALL BY NAME
        SELECT vehicle_class, 'continuous' AS method, service_year AS years, (
                annual_cost * life_years + alpha / beta * (exp(beta * years) - exp(beta * life_years))
                - gamma * (exp(-phi * years) - exp(-phi * life_years))
            ) / years AS cost
        FROM results.continuous_life
        JOIN (SELECT vehicle_class, service_year FROM results.life_curves) USING (vehicle_class)
        WHERE estimator = 'regression' AND beta <> 0
    )
    WHERE isfinite(cost)
    ORDER BY vehicle_class, method, years
"""

FOR_TEMPLATE = {"lives": _LIVES, "repair_times": _REPAIR_TIMES}
FOR_SCRIPT = {"method_curves": _METHOD_CURVES}
