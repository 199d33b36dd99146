"""A simulated fleet's files, put in good order and then given troubles. Nothing here asks the product anything.

All draws come from a stream of their own, so the simulator's are as they were.
"""

from datetime import datetime, time, timedelta

import numpy as np
import polars as pl

from pipelines.demo.vehicles import END, LAST_DAY

_STREAM = 24
_TANK_OVER_FILL = 1.7
"""The simulator's largest fills are about this many times a class's usual one."""
_TANK_KNOWN_SHARE = 0.5
_ESTIMATE_SHARE = 0.05
"""Of vehicles, which have an ordinary repair waiting for approval."""
_PRODUCTS = {"petrol": "Unleaded Regular", "diesel": "Diesel #2"}
_KINDS = ("vehicles", "maintenance", "fuel", "downtime", "oil")
col = pl.col


def ago(days):
    return LAST_DAY - timedelta(days=int(days))


def morning_of(day):
    return datetime.combine(day, time(8))


class Records:
    """The files of a simulated fleet, as frames. `truth` is what `write_demo` returned."""

    def __init__(self, fleet, truth, seed):
        self.fleet = fleet
        self.random = np.random.default_rng([seed, _STREAM])
        self.models = {id_: each.model for each in truth for id_ in each.ids}
        self.truth = {id_: (each, np.array(place)) for each in truth for place, id_ in enumerate(each.ids)}
        self.frames = {}
        for kind in _KINDS:
            paths = sorted((fleet.folder.inbox / kind).iterdir())
            parts = (pl.read_csv(path, try_parse_dates=True, infer_schema_length=None) for path in paths)
            self.frames[kind] = pl.concat(parts, how="vertical_relaxed")
        self.serving = self.frames["vehicles"].filter(col("retired_date").is_null())["vehicle_id"].to_list()
        self.service_days = {model.name: 365 / model.services for model in self.models.values()}

    def write(self):
        for kind, rows in self.frames.items():
            for path in (self.fleet.folder.inbox / kind).iterdir():
                path.unlink()
            self.fleet.put(f"{kind}/all.csv", rows.write_csv(datetime_format="%Y-%m-%d %H:%M:%S"))
        return self.fleet

    def of(self, kind, vehicle):
        return self.frames[kind].filter(vehicle_id=vehicle)

    def add(self, kind, rows):
        self.frames[kind] = pl.concat([self.frames[kind], pl.DataFrame(rows)], how="diagonal_relaxed")

    def drop(self, kind, vehicle, where):
        self.frames[kind] = self.frames[kind].remove((col("vehicle_id") == vehicle) & where)

    def change(self, kind, vehicle, where, **values):
        is_chosen = (col("vehicle_id") == vehicle) & where
        self.frames[kind] = self.frames[kind].with_columns(
            pl.when(is_chosen).then(value).otherwise(name).alias(name) for name, value in values.items()
        )

    def add_job(self, vehicle, day, cost, system="transmission", status="Closed"):
        number = f"X{self.frames['maintenance'].height}"
        job = {"record_id": number, "vehicle_id": vehicle, "date": day, "work_type": "repair", "system": system}
        self.add("maintenance", [job | {"cost": round(float(cost), 2), "status": status}])

    def add_fill(self, vehicle, day):
        """An ordinary one, with no reading."""
        model = self.models[vehicle]
        fill = {"record_id": f"Y{self.frames['fuel'].height}", "vehicle_id": vehicle, "date": day}
        paid = {"quantity": model.fill_gallons, "cost": 3.6 * model.fill_gallons, "product": _PRODUCTS[model.fuel_type]}
        self.add("fuel", [fill | paid])

    def value(self, vehicle):
        each, place = self.truth[vehicle]
        return float(each.value(place, END))

    def years_overdue(self, vehicle):
        each, place = self.truth[vehicle]
        return float(each.age(place, END) - each.model.due_age(each.new_use[place]))

    def days_served(self, vehicle):
        each, place = self.truth[vehicle]
        return int(END - each.start[place])

    def usual_bill(self, vehicle):
        model = self.models[vehicle]
        return model.maintenance / (model.repairs + model.services)


def put_in_order(records):
    """The simulator services at random, fuels vehicles that are down, and names no products, tanks or estimates."""
    _schedule_services(records)
    _end_outages_at_fills(records)
    random, frames = records.random, records.frames
    products = {vehicle: _PRODUCTS[model.fuel_type] for vehicle, model in records.models.items()}
    tanks = {vehicle: round(_TANK_OVER_FILL * model.fill_gallons) for vehicle, model in records.models.items()}
    is_known = pl.Series(random.random(frames["vehicles"].height) < _TANK_KNOWN_SHARE)
    frames["fuel"] = frames["fuel"].with_columns(product=col("vehicle_id").replace_strict(products))
    frames["vehicles"] = frames["vehicles"].with_columns(
        tank_size=pl.when(is_known).then(col("vehicle_id").replace_strict(tanks))
    )
    frames["maintenance"] = frames["maintenance"].with_columns(status=pl.lit("Closed"))
    for vehicle in random.choice(records.serving, round(_ESTIMATE_SHARE * len(records.serving)), replace=False):
        bill = records.usual_bill(vehicle) * random.lognormal(0, 0.9)
        records.add_job(str(vehicle), ago(random.integers(10)), bill, status="Estimate")
    settings = records.fleet.folder.settings.read_text()
    for name in _classes_with_a_set_interval(records):
        heading = f'[classes."{name}"]\n'
        settings = settings.replace(heading, f"{heading}service_months = {records.service_days[name] * 12 / 365:g}\n")
    records.fleet.settings(settings)


def _classes_with_a_set_interval(records):
    return sorted(records.service_days)[::2]


def _schedule_services(records):
    """Each comes between a fifth early and a tenth late."""
    jobs = records.frames["maintenance"]
    bills = dict(jobs.filter(work_type="preventive").group_by("vehicle_id").agg(col("cost").median()).iter_rows())
    first_date = jobs["date"].min()
    rows = []
    for vehicle, (each, place) in records.truth.items():
        interval = records.service_days[each.model.name]
        days = each.start[place] + np.cumsum(interval * records.random.uniform(0.8, 1.1, 150))
        dates = [ago(END - 1 - day) for day in days[days < each.stop[place]].astype(int)]
        service = {"vehicle_id": vehicle, "work_type": "preventive", "system": "service", "cost": bills.get(vehicle)}
        rows += [service | {"date": day, "record_id": f"{vehicle}-{day}"} for day in dates if day >= first_date]
    records.frames["maintenance"] = jobs.remove(work_type="preventive")
    records.add("maintenance", pl.DataFrame(rows, infer_schema_length=None))


def _end_outages_at_fills(records):
    """A vehicle that takes fuel on a later day is back at work."""
    fills = records.frames["fuel"].select("vehicle_id", filled=col("date").cast(pl.Datetime("us"))).sort("filled")
    outages = records.frames["downtime"].sort("start_time")
    outages = outages.join_asof(
        fills, left_on="start_time", right_on="filled", by="vehicle_id", strategy="forward", check_sortedness=False
    )
    back = col("filled") + pl.duration(hours=8)
    records.frames["downtime"] = outages.with_columns(end_time=pl.min_horizontal("end_time", back)).drop("filled")


# Each trouble is planted on the vehicle and returns True, or returns False if it cannot befall that one.


def estimate_above_its_value(records, vehicle):
    if records.days_served(vehicle) > 4 * 365:
        worth = records.value(vehicle) + records.models[vehicle].fitting_cost
        status, day = [("Estimate", ago(3)), ("Open", ago(3)), ("Open", None)][records.random.integers(3)]
        records.add_job(vehicle, day, worth * records.random.uniform(1.2, 2), status=status)
        return True
    return False


def large_estimate_when_due(records, vehicle):
    if records.years_overdue(vehicle) > 0:
        records.add_job(vehicle, ago(3), records.value(vehicle) * records.random.uniform(0.7, 1), status="Estimate")
        return True
    return False


def _comes_back(records, vehicle, times):
    if records.days_served(vehicle) > 90:
        system = records.random.choice(["brakes", "electrical", "engine", "heating and cooling", "transmission"])
        for days in np.cumsum([records.random.integers(21), *records.random.integers(5, 15, times)]):
            records.add_job(vehicle, ago(days), records.usual_bill(vehicle), str(system))
        return True
    return False


def repair_that_comes_back_twice(records, vehicle):
    return _comes_back(records, vehicle, 2)


def repair_that_comes_back_once(records, vehicle):
    return _comes_back(records, vehicle, 1)


def down_for_weeks(records, vehicle):
    if records.days_served(vehicle) > 90:
        day = ago(records.random.integers(14, 60))
        records.drop("fuel", vehicle, col("date") > day)
        records.add("downtime", [{"vehicle_id": vehicle, "start_time": morning_of(day), "is_planned": "no"}])
        return True
    return False


def metal_past_its_limit(records, vehicle):
    if (samples := records.of("oil", vehicle)).height:
        iron = round(90 * records.random.uniform(1.1, 2))
        records.change("oil", vehicle, col("date") == samples["date"].max(), iron=pl.lit(iron))
        return True
    return False


def soot_heading_past_its_limit(records, vehicle):
    """Two samples into a fill of three, at a pace that would end it between 1.7 and 2.1, against a limit of 1.5."""
    samples = records.of("oil", vehicle).sort("date").tail(3)
    if samples["is_oil_changed"].to_list() == ["yes", "no", "no"]:
        step = records.random.uniform(1.6, 2) / 3
        for steps, day in enumerate(samples["date"][1:], 1):
            soot = round(0.1 + steps * step * records.random.lognormal(0, 0.05), 2)
            records.change("oil", vehicle, col("date") == day, soot=pl.lit(soot))
        return True
    return False


def _last_fill(records, vehicle):
    """A test for its last fill, if that was within a month."""
    fills = records.of("fuel", vehicle).filter(col("date") > ago(30))
    return col("record_id") == fills.sort("date")["record_id"][-1] if fills.height else None


def _overfills(records, vehicle, *, is_tank_known):
    is_last = _last_fill(records, vehicle)
    if is_last is not None and records.of("vehicles", vehicle)["tank_size"].is_not_null().item() == is_tank_known:
        quantity = round(_TANK_OVER_FILL * records.models[vehicle].fill_gallons * records.random.uniform(1.2, 2), 2)
        records.change("fuel", vehicle, is_last, quantity=pl.lit(quantity), cost=pl.lit(round(3.6 * quantity, 2)))
        return True
    return False


def more_than_its_tank(records, vehicle):
    return _overfills(records, vehicle, is_tank_known=True)


def more_than_a_tank_of_unknown_size(records, vehicle):
    return _overfills(records, vehicle, is_tank_known=False)


def wrong_fuel(records, vehicle):
    if (is_last := _last_fill(records, vehicle)) is not None:
        [other] = _PRODUCTS.keys() - {records.models[vehicle].fuel_type}
        records.change("fuel", vehicle, is_last, product=pl.lit(_PRODUCTS[other]))
        return True
    return False


def fill_after_its_sale(records, vehicle):
    if records.days_served(vehicle) > 365:
        sold = ago(records.random.integers(35, 90))
        records.change("vehicles", vehicle, True, retired_date=pl.lit(sold))
        for kind, dated in (("fuel", "date"), ("maintenance", "date"), ("oil", "date"), ("downtime", "start_time")):
            records.drop(kind, vehicle, col(dated) >= sold)
        records.add_fill(vehicle, ago(records.random.integers(30)))
        return True
    return False


def fill_in_the_shop(records, vehicle):
    if records.days_served(vehicle) > 90:
        middle = records.random.integers(6, 30)
        start, end = ago(middle + records.random.integers(2, 6)), ago(middle - records.random.integers(2, 6))
        records.drop("fuel", vehicle, col("date").is_between(start, end))
        records.add("downtime", [{"vehicle_id": vehicle, "start_time": morning_of(start), "end_time": morning_of(end)}])
        records.add_fill(vehicle, ago(middle))
        return True
    return False


def economy_down_for_three_months(records, vehicle):
    """By a fifth to a third, in a vehicle that has served a year and is filled at least monthly."""
    if records.days_served(vehicle) > 365 and records.of("fuel", vehicle).filter(col("date") > ago(365)).height >= 12:
        thirst = 1 / (1 - records.random.uniform(1 / 5, 1 / 3))
        dearer = {name: (col(name) * thirst).round(2) for name in ("quantity", "cost")}
        records.change("fuel", vehicle, col("date") > ago(91), **dearer)
        return True
    return False


def _misses_services(records, vehicle, *, is_set):
    name = records.models[vehicle].name
    days = records.service_days[name] * records.random.uniform(*((1.2, 2) if is_set else (1.5, 2.5)))
    if (name in _classes_with_a_set_interval(records)) == is_set and records.days_served(vehicle) > 2 * days:
        records.drop("maintenance", vehicle, (col("work_type") == "preventive") & (col("date") > ago(days)))
        return True
    return False


def service_past_its_set_interval(records, vehicle):
    return _misses_services(records, vehicle, is_set=True)


def service_past_its_usual_interval(records, vehicle):
    return _misses_services(records, vehicle, is_set=False)


TROUBLES = {
    # Those that few vehicles can have come first.
    soot_heading_past_its_limit: "oil",
    metal_past_its_limit: "oil",
    large_estimate_when_due: "repair_or_replace",
    estimate_above_its_value: "repair_or_replace",
    repair_that_comes_back_twice: "repeat_repair",
    repair_that_comes_back_once: "repeat_repair",
    down_for_weeks: "long_outage",
    more_than_its_tank: "fuel",
    more_than_a_tank_of_unknown_size: "fuel",
    wrong_fuel: "fuel",
    fill_after_its_sale: "fuel",
    fill_in_the_shop: "fuel",
    economy_down_for_three_months: "fuel",
    service_past_its_set_interval: "service_overdue",
    service_past_its_usual_interval: "service_overdue",
}


def plant(records, each):
    """Give each trouble to this many vehicles, and no vehicle two. Returns who has what."""
    planted = {}
    for trouble, kind in TROUBLES.items():
        free = (str(vehicle) for vehicle in records.random.permutation(records.serving) if vehicle not in planted)
        wanted = len(planted) + each
        while len(planted) < wanted and (vehicle := next(free, None)):
            if trouble(records, vehicle):
                planted[vehicle] = (vehicle, kind, trouble.__name__.replace("_", " "))
    return pl.DataFrame(list(planted.values()), schema=["vehicle_id", "kind", "trouble"], orient="row")
