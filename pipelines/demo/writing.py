"""Writing a simulated fleet as a fleet folder."""

import math
from collections.abc import Sequence

import numpy as np
import polars as pl

from pipelines.demo.simulation import draw_records
from pipelines.demo.vehicles import SimulatedVehicles, draw_vehicles
from pipelines.demo.world import INFLATION, MODELS, Model
from pipelines.fleet.folder import Folder
from warehouse.errors import UsageError
from warehouse.tables import records

_DEPOT_VEHICLES = 20_000
"""Vehicles are simulated, and filed, this many at a time."""
_BUDGET_SHARE = 0.95
"""Of what it costs a year to replace every vehicle on time. It leaves nothing for the backlog."""
_GENERAL_FUND = "General"
"""Its vehicles use plan.budget. Every other fund has a budget of its own."""
_PEAK_SHARE = 0.85
"""Of a class's vehicles, which leaves about one spare to six."""
_ELECTRIC_VAN = """
[[classes.van.alternatives]]
name = "electric"
purchase_price = 58000
grant = 7500
charger_cost = 3500
energy_use = 0.55           # kWh a mile
energy_price = 0.13
co2_kg_per_unit = 0.37
maintenance_ratio = 0.7
daily_range = 110
"""
_ELECTRIC_VAN_OUTLAY = 54_000.0
"""After the grant and with the charger. It is more than the usual van's, and a budget must allow for it."""
_MORE_SETTINGS = {"van": _ELECTRIC_VAN, "bus": "revenue_per_distance = 5.5\n"}


def _budgets(registers: list[pl.DataFrame], models: Sequence[Model], share: float) -> dict[str, float]:
    """By fund. Money is voted for whole vehicles, so each is rounded up to a whole number of its dearest."""
    outlay = {model.name: float(model.price + model.fitting_cost) for model in models}
    outlay["van"] = _ELECTRIC_VAN_OUTLAY
    life = {model.name: float(model.due_age(np.asarray(model.new_use))) for model in models}
    price = pl.col("vehicle_class").replace_strict(outlay)
    need = (price / pl.col("vehicle_class").replace_strict(life)).sum()
    budget = (share * need / price.max()).ceil() * price.max()
    serving = pl.concat(registers).filter(pl.col("retired_date").is_null())
    return dict(serving.group_by("fund").agg(budget).sort("fund").iter_rows())


def _class_settings(model: Model, count: int) -> str:
    values = {
        "purchase_price": model.price,
        "fitting_cost": model.fitting_cost,
        "lead_time_months": model.lead_time_months,
        "max_life_years": model.life_years * model.are_limits_set,
        "max_life_distance": model.life_distance * model.are_limits_set,
        "worst_condition": model.worst_condition,
        "downtime_cost_per_day": model.downtime_cost,
        "priority": model.priority,
        "peak_demand": max(round(_PEAK_SHARE * count), 1),
    }
    lines = "".join(f"{name} = {value}\n" for name, value in values.items() if value)
    return f'\n[classes."{model.name}"]\n{lines}{_MORE_SETTINGS.get(model.name, "")}'


def _settings(heading: str, counts: dict[Model, int], budgets: dict[str, float]) -> str:
    shared = _GENERAL_FUND if _GENERAL_FUND in budgets else min(budgets)
    fleet = f"""{heading}

[fleet]
name = "Simulated fleet"

[economics]
discount_rate = 0.05
inflation_rate = {INFLATION}

[plan]
budget = [{budgets[shared]:.0f}]
"""
    funds = "".join(
        f'\n[funds."{name}"]\nbudget = {amount:.0f}\n' for name, amount in budgets.items() if name != shared
    )
    return fleet + funds + "".join(_class_settings(model, count) for model, count in counts.items())


def write_demo(
    folder: Folder,
    vehicles: int,
    years: int,
    seed: int,
    models: Sequence[Model] = MODELS,
    budget_share: float = _BUDGET_SHARE,
) -> list[SimulatedVehicles]:
    """Returns the truth about each vehicle. Writing the same fleet again changes nothing."""
    heading = (
        f"# A simulated fleet of {vehicles} vehicles and {years} years, from seed {seed}. "
        "No vehicle or record in it is real."
    )
    if folder.root.exists() and any(folder.root.iterdir()):
        if folder.settings.exists() and folder.settings.read_bytes().splitlines()[:1] == [heading.encode()]:
            return []
        raise UsageError(f"{folder.root} is not empty, and is not this same simulated fleet. Name a new folder.")
    edges = np.round(np.cumsum([0, *(model.share for model in models)]) * vehicles).astype(np.int64)
    counts = {model: int(count) for model, count in zip(models, np.diff(edges), strict=True) if count}
    random = np.random.default_rng(seed)
    truth: list[SimulatedVehicles] = []
    depots = math.ceil(vehicles / _DEPOT_VEHICLES)
    registers = []
    next_record = 1
    for depot in range(depots):
        drawn = []
        for model, count in counts.items():
            first_id = 1 + sum(len(fleet.ids) for fleet in truth)
            truth.append(draw_vehicles(model, (count + depot) // depots, years, first_id, random))
            drawn.append(draw_records(truth[-1], years, random))
        registers += [frames["vehicles"] for frames in drawn]
        suffix = f"-depot{depot + 1}" if depots > 1 else ""
        for kind in records.KINDS:
            if parts := [frames[kind] for frames in drawn if kind in frames]:
                next_record += _write(folder, kind, pl.concat(parts), suffix, next_record)
    folder.settings.write_text(_settings(heading, counts, _budgets(registers, models, budget_share)), encoding="utf-8")
    return truth


def _write(folder: Folder, kind: str, rows: pl.DataFrame, suffix: str, first_number: int) -> int:
    (folder.inbox / kind).mkdir(parents=True, exist_ok=True)
    if kind not in records.DATED_BY:
        rows.write_csv(folder.inbox / kind / f"register{suffix}.csv")
        return 0
    dated = records.DATED_BY[kind]
    rows = rows.sort(dated, "vehicle_id", maintain_order=True)
    if kind in ("maintenance", "fuel"):
        rows = rows.select(
            pl.format("{}{}", pl.lit(kind[0].upper()), pl.int_range(pl.len()) + first_number).alias("record_id"),
            pl.all(),
        )
    for (year,), part in rows.group_by(pl.col(dated).dt.year()):
        part.write_csv(folder.inbox / kind / f"{year}{suffix}.csv", datetime_format="%Y-%m-%d %H:%M:%S")
    return rows.height
