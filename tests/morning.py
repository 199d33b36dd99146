"""A small fleet of vans with regular records, in which nothing calls for a look."""

from datetime import date, timedelta

from tests.support import table

TODAY = date(2025, 12, 31)
SETTINGS = """
[economics]
inflation_rate = 0
sale_cost_share = 0
[classes.van]
purchase_price = 40000
max_life_years = 10
max_life_distance = 900000
lead_time_months = 3
downtime_cost_per_day = 50
"""
JOBS = "record_id,vehicle_id,date,work_type,system,description,cost,status"
FILLS = "vehicle_id,date,quantity,cost,meter,product"


def ago(days):
    return TODAY - timedelta(days=days)


def van(number):
    return f"V{number}"


def register(vans, **changes):
    """V1 is past its limit and worth 3,000. `changes` gives some vans a retired_date."""
    rows = [
        (van(n), "van", "2014-01-01" if n == 1 else f"{2019 + n % 4}-01-01", 3000 if n == 1 else 20_000, "diesel")
        for n in vans
    ]
    header = "vehicle_id,vehicle_class,in_service_date,market_value,fuel_type,Tank Capacity (gal),retired_date"
    return table(header, *((*row, 25, changes.get(row[0])) for row in rows))


def jobs(vans):
    """A service every 90 days, which for V12 was last due 20 days ago, and brakes once a year."""
    services = [
        (f"S{n}-{days}", van(n), ago(days), "preventive", None, "Service", 200, "Closed")
        for n in vans
        for days in range(20 + 7 * (n - 12) % 70, 730, 90)
    ]
    repairs = [
        (f"R{n}-{days}", van(n), ago(days), "repair", "brakes", "Pads", 500, "Closed")
        for n in vans
        for days in (100 + 7 * n, 465 + 7 * n)
    ]
    return services + repairs


def fills(vans):
    """300 miles on 20 gallons every ten days, the last today."""
    return [(van(n), ago(days), 20, 80, 90_000 - 30 * days, "Diesel #2") for n in vans for days in range(0, 360, 10)]
