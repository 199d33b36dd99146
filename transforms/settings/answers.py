"""Settings that come from a spreadsheet, laid over those of fleet.toml."""

CLASS_HEADINGS = {
    "purchase_price": "Price of a new one",
    "max_life_years": "Limit in years",
    "max_life_distance": "Limit in use",
    "salvage_value": "Resale at the limit",
    "fitting_cost": "Fitting out",
    "lead_time_months": "Months to deliver",
    "downtime_cost_per_day": "Cost of a day down",
    "worst_condition": "Due at condition",
    "peak_demand": "Needed at the peak",
}
"""The settings on the workbook's sheet Classes, each with its heading there."""
