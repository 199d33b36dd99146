"""The figures that the answers start from, and where each came from."""

import json
from typing import Any

import numpy as np
import polars as pl
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from core.regression import fit_power_law
from transforms.results.reserves import reliabilities
from transforms.results.study import Group, Study
from transforms.settings import DEFAULT_OIL_LIMITS
from warehouse.tables.audit import ASSUMPTIONS
from warehouse.tables.class_results import CLASSES

_SECTIONS = ("fleet", "economics", "forecast", "reserve", "plan", "points", "oil")


def classes(study: Study) -> pl.DataFrame:
    known, rows = reliabilities(study), []
    for group in study.groups:
        ages, use, own = (
            study.history.age[study.dated(group)],
            study.history.mean_use[group.number],
            known.get(group.name),
        )
        rows.append(
            {
                "vehicle_class": group.name,
                "vehicles": len(group.serving),
                "basis": "economic" if study.is_economic(group) else "age" if len(ages) else None,
                "mean_age_years": float(ages.mean()) if len(ages) else None,
                "meter_unit": study.vehicles["meter_unit"][int(group.rows[0])],
                "yearly_use": None if np.isnan(use) else float(use),
                "purchase_price": group.terms.price.value,
                "salvage_value": group.terms.salvage.value,
                "max_life_years": group.terms.limit,
                "is_limit_set": group.terms.life.origin == "set",
                **_power_law(study, group),
                "observed_years": float(study.cost_years[group.number]),
                **{name: getattr(own, name, None) for name in ("availability", "mttr_days", "outages_per_year")},
            }
        )
    return CLASSES.of_rows(rows)


def _power_law(study: Study, group: Group) -> dict[str, float]:
    history, rows = study.history, group.rows[study.history.has_meter[group.rows]]
    cost, exposure = (values[rows] for values in history.usable("real_wear_cost"))
    use, wear = history.duty.use[rows], history.duty.wear[rows]
    seen = (exposure > 0.9) & (use > 0)
    if seen.sum() < 30 or not cost[seen].any():
        return {}
    return fit_power_law(cost[seen], use[seen], (wear + use / 2)[seen], exposure[seen])._asdict()


def _row(setting: str, value: Any, origin: str, note: str | None, vehicle_class: str | None = None) -> dict[str, Any]:
    plain = to_jsonable_python(value, exclude_none=True)
    written = (
        f"{plain:.10g}"
        if isinstance(plain, float)
        else plain
        if isinstance(plain, str)
        else json.dumps(plain, ensure_ascii=False)
    )
    return {
        "setting": setting,
        "vehicle_class": vehicle_class,
        "value": None if plain in (None, [], {}) else written,
        "origin": origin,
        "note": note,
    }


def _section(prefix: str, section: BaseModel, vehicle_class: str | None = None) -> list[dict[str, Any]]:
    return [
        _row(
            f"{prefix}.{name}",
            getattr(section, name),
            "set" if name in section.model_fields_set else "default",
            field.description,
            vehicle_class,
        )
        for name, field in type(section).model_fields.items()
    ]


def assumptions(study: Study) -> pl.DataFrame:
    settings = study.settings
    rows = [row for name in _SECTIONS for row in _section(name, getattr(settings, name))]
    note = "A common limit for a diesel engine. Ask your laboratory for yours."
    rows += [
        _row(f"oil.limits.{name}", limit, "default", note)
        for name, limit in DEFAULT_OIL_LIMITS.items()
        if name not in settings.oil.limits
    ]
    if study.maintenance:
        is_seen = (study.history.usable("real_wear_cost")[1].sum(1) >= 1.5).any()
        note = "How far vehicles of a class differ for good in maintenance, as a share of the mean. Not a setting."
        rows.append(
            _row(
                "model.vehicle_spread",
                round(study.maintenance.vehicle_spread, 3),
                "estimated" if is_seen else "default",
                note,
            )
        )
        note = "The weight of a year of a vehicle's own record, against the year after it. Not a setting."
        rows.append(_row("model.memory", study.maintenance.memory, "estimated" if is_seen else "default", note))
    for group in study.groups:
        prefix, terms = f"classes.{group.name}", group.terms
        found = {"purchase_price": terms.price, "salvage_value": terms.salvage, "max_life_years": terms.life}
        rows += [_row(f"{prefix}.{name}", *assumed, group.name) for name, assumed in found.items()]
        rows += [
            row for row in _section(prefix, group.options, group.name) if row["setting"].rsplit(".")[-1] not in found
        ]
    return ASSUMPTIONS.of_rows(rows)
