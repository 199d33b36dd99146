"""Writing a simulated fleet as a fleet folder."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from pipelines.demo.simulation import Vehicles, draw_records, draw_vehicles
from pipelines.demo.world import INFLATION, MODELS, Model
from pipelines.folder import Folder
from warehouse.errors import UsageError
from warehouse.tables import records

_DEPOT_VEHICLES = 20_000
"""Vehicles are simulated, and filed, this many at a time."""
_MARK = "# A simulated fleet"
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


def _settings(counts: dict[Model, int], seed: int) -> str:
    budget = round(1.25 * sum(count * model.price / model.life_years for model, count in counts.items()), -4)
    text = f'{_MARK}, from seed {seed}. No vehicle or record in it is real.\n\n[fleet]\nname = "Simulated fleet"\n'
    text += (
        f"\n[economics]\ndiscount_rate = 0.05\ninflation_rate = {INFLATION}\n\n[plan]\n"
        f"budget = [{max(budget, 10_000):.0f}]\n"
    )
    for model, count in counts.items():
        text += f'\n[classes."{model.name}"]\npurchase_price = {model.price}\nmax_life_years = {model.life_years + 1}\n'
        text += (
            f"downtime_cost_per_day = {model.downtime_cost}\npriority = 0.5\n"
            f"peak_demand = {max(round(0.9 * count), 1)}\n"
        )
        text += {"van": _ELECTRIC_VAN, "bus": "revenue_per_distance = 5.5\n"}.get(model.name, "")
    return text


def write_demo(
    folder: Folder, vehicles: int, years: int, seed: int, models: Sequence[Model] = MODELS
) -> list[Vehicles]:
    """Returns the truth about each vehicle. Writing the same fleet again changes nothing."""
    edges = np.round(np.cumsum([0, *(model.share for model in models)]) * vehicles).astype(np.int64)
    counts = {model: int(count) for model, count in zip(models, np.diff(edges), strict=True) if count}
    settings = _settings(counts, seed).replace(",", f" of {vehicles} vehicles and {years} years,", 1)
    if folder.root.exists() and any(folder.root.iterdir()):
        if (
            folder.settings.exists()
            and folder.settings.read_bytes().splitlines()[:1] == settings.encode().splitlines()[:1]
        ):
            return []
        raise UsageError(f"{folder.root} is not empty, and is not this same simulated fleet. Name a new folder.")
    random = np.random.default_rng(seed)
    truth: list[Vehicles] = []
    depots, numbered = -(-vehicles // _DEPOT_VEHICLES), 1
    for depot in range(depots):
        drawn = []
        for model, count in counts.items():
            first_id = 1 + sum(len(fleet.ids) for fleet in truth)
            truth.append(draw_vehicles(model, (count + depot) // depots, years, first_id, random))
            drawn.append(draw_records(truth[-1], years, random))
        suffix = f"-depot{depot + 1}" if depots > 1 else ""
        for kind in records.KINDS:
            if parts := [frames[kind] for frames in drawn if kind in frames]:
                numbered += _write(folder, kind, pl.concat(parts), suffix, numbered)
    folder.settings.write_text(settings, encoding="utf-8")
    return truth


def _write(folder: Folder, kind: str, rows: pl.DataFrame, suffix: str, first_number: int) -> int:
    (folder.inbox / kind).mkdir(parents=True, exist_ok=True)
    if kind == "vehicles":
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
