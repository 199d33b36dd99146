"""Writes fleet_N.tar.xz: an invented fleet, as the release with warehouse format N stored it.

    python tests/released/make_fleet.py RELEASED/.venv/bin/fleetlife N

RELEASED is an installed checkout of commit ce3f1a1 for format 1, and of c93daa3 for format 2. An archive is evidence
of what users have on their disks, so never make it with later code.
"""

import csv
import os
import random
import subprocess
import sys
import tarfile
import tempfile
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

ARCHIVES = {number: Path(__file__).with_name(f"fleet_{number}.tar.xz") for number in (1, 2)}
FIRST_DAY = date(2021, 1, 1)
LAST_DAY = date(2024, 12, 31)
EARLIER_AS_OF = date(2023, 12, 31)

REPLACED_FILE = "maintenance/2024.csv"
"""Its second version corrects the cost of one work order, and drops another."""
FORGOTTEN_FILE = "fuel/mistake.csv"

SETTINGS = """\
# An invented fleet. No vehicle or record in it is real.

[fleet]
name = "Invented Borough"
currency = "EUR"
distance_unit = "km"
volume_unit = "l"
working_days = 240
busy_day_ratio = 1.4
little_use_share = 0.25

[economics]
discount_rate = 0.04
inflation_rate = 0.025
price_index = { 2021 = 100, 2022 = 106, 2023 = 111, 2024 = 114 }
depreciation = "sum_of_digits"
salvage_share = 0.12
min_life_years = 2
fuel_price = 1.6

[forecast]
method = "pooled"
trend_years = 4
replicates = 20
seed = 3
log_ratio_cost_unit = 10
log_ratio_value_unit = 100

[classes.van]
meter_unit = "distance"
purchase_price = 38000
salvage_value = 4000
max_life_years = 12
downtime_cost_per_day = 120
priority = 0.5
peak_demand = 8
shortage_cost_per_day = 200
revenue_per_year = 30000
rule_years = 10
rule_distance = 200000

[[classes.van.alternatives]]
name = "electric"
purchase_price = 52000
grant = 5000
charger_cost = 2000
energy_use = 0.25
energy_price = 0.2
co2_kg_per_unit = 0.3
maintenance_ratio = 0.7
daily_range = 220

[[classes.van.alternatives]]
name = "used"
purchase_price = 24000
age_years = 3

[classes.truck]
match = "(?i)tipper"
purchase_price = 140000
max_life_years = 14
downtime_cost_per_day = 400
peak_demand = 4
revenue_per_distance = 3.5
oil_limits = { iron = 70 }

[reserve]
service_level = 0.9
request_share = 0.9
monitoring_cut = 0.2

[plan]
years = 6
budget = [200000, 150000]
fiscal_year_start_month = 4
overdue_charge = 0.3
pins = { "004" = 3 }
exclude = ["009"]

[points]
bands = [0.25, 0.5, 0.75, 1.0]
visits_norm = 2.5
cost_norm = 0.6
consider = 11
replace = 18

[oil]
smoothing = 0.6
significance = 0.1
limits = { iron = 80, tbn = { lower = 4 }, viscosity = { lower = 11, upper = 16 } }
wear_metals = ["iron", "copper"]

[schedule]
time = "03:15"
timezone = "Europe/Dublin"
watch_inbox = true

[[sources]]
kind = "maintenance"
files = ["garage*.csv"]
header_row = 2
separator = ";"
encoding = "cp1252"
date_format = "%d.%m.%Y"
decimal = ","
distance_unit = "km"
duration_unit = "days"
columns = { vehicle_id = "Véhicule", date = "Jour", cost = ["Pièces", "Travail"], work_type = "Code" }
values = { work_type = { REV = "preventive", PAN = "repair" } }
where = { Atelier = "Nord" }
where_not = { Statut = "annulé" }
constants = { description = "Outside garage" }
"""

SINCE_FORMAT_2 = """
[funding]
opening_balance = 50000

[scenarios."less money"]
plan.budget = [100000]
"""
DECISIONS = [
    {"vehicle_id": "001", "decision": "keep", "fiscal_year": 2027, "price": None, "reason": "New gearbox"},
    {"vehicle_id": "T2", "decision": "on_order", "fiscal_year": 2025, "price": 135000, "reason": None},
]

GARAGE = """\
Relevé du garage
Véhicule;Jour;Pièces;Travail;Code;Atelier;Statut
1;03.04.2023;120,50;80,00;REV;Nord;payé
2;05.06.2023;1.310,25;240,00;PAN;Nord;payé
3;07.08.2023;99,00;10,00;PAN;Nord;annulé
4;09.10.2023;55,00;20,00;REV;Sud;payé
"""


class Vehicle(NamedTuple):
    vehicle_id: str
    is_van: bool
    in_service: date
    daily_km: int
    retired: date | None = None

    def days(self, step):
        first = max(FIRST_DAY, self.in_service)
        last = self.retired or LAST_DAY
        return [last - timedelta(days=ago) for ago in reversed(range(0, (last - first).days, step))]

    def meter(self, day):
        return self.daily_km * (day - self.in_service).days

    def age(self, day):
        return (day - self.in_service).days / 365


VANS = [Vehicle(f"{number:03}", True, date(2011 + number, 3, 1), 40 + 3 * number) for number in range(1, 10)]
TRUCKS = [Vehicle(f"T{number}", False, date(2009 + 2 * number, 9, 1), 70 + number) for number in range(1, 6)]
SOLD = Vehicle("090", True, date(2011, 5, 1), 50, retired=date(2023, 6, 30))
VEHICLES = [*VANS, *TRUCKS, SOLD]


def register():
    for vehicle in VEHICLES:
        yield {
            "vehicle_id": vehicle.vehicle_id,
            "vehicle_class": "van" if vehicle.is_van else "",
            "description": "Panel van" if vehicle.is_van else "Tipper",
            "department": "Parks" if vehicle.is_van else "Roads",
            "in_service_date": vehicle.in_service,
            "purchase_price": 30_000 if vehicle.is_van else 110_000,
            "fuel_type": "diesel",
            "condition": "poor" if vehicle.age(LAST_DAY) > 10 else "good",
            "retired_date": vehicle.retired,
            "sale_price": 3500 if vehicle.retired else None,
        }


def work_orders(dice):
    for vehicle in VEHICLES:
        for number, day in enumerate(vehicle.days(75)):
            usual_cost = (60 if vehicle.is_van else 200) * (1 + vehicle.age(day))
            yield {
                "record_id": f"W{vehicle.vehicle_id}-{number}",
                "vehicle_id": vehicle.vehicle_id,
                "date": day,
                "cost": round(usual_cost * dice.uniform(0.4, 1.6), 2),
                "work_type": dice.choice(["preventive", "repair", "repair"]),
                "meter": vehicle.meter(day),
                "down_hours": dice.randint(2, 30),
            }


def fills(dice):
    days_between = 45
    for vehicle in VEHICLES:
        for day in vehicle.days(days_between):
            litres_per_km = (0.1 if vehicle.is_van else 0.3) * dice.uniform(0.9, 1.1)
            litres = round(days_between * vehicle.daily_km * litres_per_km)
            yield {"vehicle_id": vehicle.vehicle_id, "date": day, "quantity": litres, "cost": litres * 1.5}


def outages(dice):
    for vehicle in VEHICLES:
        for day in vehicle.days(200)[:-1]:
            yield {
                "vehicle_id": vehicle.vehicle_id,
                "start_time": f"{day + timedelta(days=dice.randrange(100))} 08:00:00",
                "hours": dice.randint(8, 120),
                "is_planned": dice.choice(["yes", "no"]),
            }


def oil_samples():
    for place, truck in enumerate(TRUCKS):
        for number, day in enumerate(truck.days(60)[-4:], start=1):
            yield {
                "vehicle_id": truck.vehicle_id,
                "date": day,
                "oil_use": 4000 * number,
                "iron": (25 - 4 * place) * number,
                "tbn": 10 - number,
            }


def meter_readings():
    for vehicle in VEHICLES:
        for day in vehicle.days(365):
            yield {"vehicle_id": vehicle.vehicle_id, "date": day, "meter": vehicle.meter(day)}


def yearly_totals():
    for truck in TRUCKS:
        yield {
            "vehicle_id": truck.vehicle_id,
            "year": 2020,
            "distance": 365 * truck.daily_km,
            "maintenance_cost": round(1000 * (1 + truck.age(FIRST_DAY))),
            "other_cost": 900,
        }


class Inbox:
    """Each file is a minute newer than the one before."""

    def __init__(self, root):
        self.root = root
        self.clock = datetime(2025, 1, 2, tzinfo=UTC).timestamp()

    def put(self, name, rows):
        rows = list(rows)
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, rows[0], lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
        self.stamp(path)

    def stamp(self, path):
        self.clock += 60
        os.utime(path, (self.clock, self.clock))


def write_fleet(command, root, format_number):
    def fleetlife(verb, *arguments):
        subprocess.run([command, verb, root, *arguments], check=True)

    dice = random.Random(1)
    orders = list(work_orders(dice))
    last_years_orders = [order for order in orders if order["date"].year == LAST_DAY.year]
    unreadable_fill = {"vehicle_id": "001", "date": "soon", "quantity": 40, "cost": 60}

    (root / "fleet.toml").write_text(SETTINGS + SINCE_FORMAT_2 * (format_number >= 2), encoding="utf-8")
    inbox = Inbox(root / "inbox")
    if format_number >= 2:
        inbox.put("decisions/board.csv", DECISIONS)
    inbox.put("vehicles/register.csv", register())
    inbox.put("maintenance/earlier.csv", [order for order in orders if order not in last_years_orders])
    inbox.put(REPLACED_FILE, last_years_orders)
    inbox.put("fuel/fills.csv", [*fills(dice), unreadable_fill])
    inbox.put(FORGOTTEN_FILE, [{"vehicle_id": "002", "date": "2024-05-05", "quantity": 77, "cost": 115.5}])
    inbox.put("downtime/outages.csv", outages(dice))
    inbox.put("oil/samples.csv", oil_samples())
    inbox.put("meters/readings.csv", meter_readings())
    inbox.put("totals/2020.csv", yearly_totals())
    (inbox.root / "garage.csv").write_text(GARAGE, encoding="cp1252")
    inbox.stamp(inbox.root / "garage.csv")
    fleetlife("backfill", str(EARLIER_AS_OF))

    corrected, _dropped, *unchanged = last_years_orders
    inbox.put(REPLACED_FILE, [corrected | {"cost": 4321.0}, *unchanged])
    fleetlife("refresh")
    fleetlife("forget", FORGOTTEN_FILE)


def without_owner(member):
    member.uid = member.gid = 0
    member.uname = member.gname = ""
    return member


def main(command, format_number):
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        write_fleet(command, root, format_number)
        stored = (root / "warehouse.duckdb").read_bytes()
        for trace in (scratch, str(Path(command).parent), str(Path.home())):
            assert trace.encode() not in stored, f"the warehouse names {trace}"
        with tarfile.open(ARCHIVES[format_number], "w:xz", preset=9) as archive:
            for name in ("fleet.toml", "inbox", "warehouse.duckdb"):
                archive.add(root / name, name, filter=without_owner)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
