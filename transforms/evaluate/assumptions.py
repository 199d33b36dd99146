"""The figures that the answers start from, and where each came from."""

import json
from typing import Any

import polars as pl
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from transforms.arrays import row_by_class
from transforms.inputs import WrittenSettings
from transforms.settings import DEFAULT_OIL_LIMITS, VehicleClass
from transforms.settings.answers import answered
from warehouse.queries.answers import Answers
from warehouse.tables import audit, model

_SECTIONS = ("fleet", "economics", "forecast", "reserve", "plan", "funding", "points", "oil")
_ESTIMATED = {
    "purchase_price": "price",
    "salvage_value": "salvage",
    "max_life_years": "life",
    "max_life_distance": "distance",
    "loss_rate": "loss",
}
"""Settings of a class that the model fills in, each with the prefix of its origin and note there."""
Row = dict[str, Any]


def assumptions(
    class_terms: model.ClassTerms,
    value_curves: model.ValueCurves,
    cost_curves: model.CostCurves,
    answers: Answers,
    written: WrittenSettings,
) -> audit.Assumptions:
    """Every setting in use, whether it was set, estimated or left at its default."""
    settings, sources, _ = answered(written, answers)
    rows = [row for name in _SECTIONS for row in _section(name, getattr(settings, name))]
    rows += [row for name, fund in settings.funds.items() for row in _section(f"funds.{name}", fund)]
    note = "A common limit for a diesel engine. Ask your laboratory for yours."
    rows += [
        _row(f"oil.limits.{name}", limit, "default", note)
        for name, limit in DEFAULT_OIL_LIMITS.items()
        if name not in settings.oil.limits
    ]
    rows += _of_the_fit(cost_curves.drop_nulls("vehicle_spread"))
    for name, terms in row_by_class(class_terms.join(value_curves, on="vehicle_class")).items():
        rows += _of_class(name, terms, settings.by_class.of(name))
    return audit.ASSUMPTIONS.of_rows([row | {"source": sources.get(row["setting"].casefold())} for row in rows])


def _of_the_fit(fitted: pl.DataFrame) -> list[Row]:
    if fitted.is_empty():
        return []
    fit = fitted.row(0, named=True)
    origin = "estimated" if fit["has_repeated_years"] else "default"
    spread = "How far vehicles of a class differ for good in maintenance, as a share of the mean. Not a setting."
    memory = "The weight of a year of a vehicle's own record, against the year after it. Not a setting."
    return [
        _row("model.vehicle_spread", round(fit["vehicle_spread"], 3), origin, spread),
        _row("model.memory", fit["memory"], origin, memory),
    ]


def _of_class(name: str, terms: Row, options: VehicleClass) -> list[Row]:
    prefix = f"classes.{name}"
    estimated = [
        _row(f"{prefix}.{key}", terms[key], terms[f"{stem}_origin"], terms[f"{stem}_note"], name)
        for key, stem in _ESTIMATED.items()
    ]
    listed = {row["setting"] for row in estimated}
    return estimated + [row for row in _section(prefix, options, name) if row["setting"] not in listed]


def _section(prefix: str, section: BaseModel, vehicle_class: str | None = None) -> list[Row]:
    """Each year's budget has a row of its own, since each may come from another cell."""
    rows = []
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        origin = "set" if name in section.model_fields_set else "default"
        by_key = {f"{name}.{year}": value[year] for year in sorted(value)} if name == "budget_by_year" else {}
        for key, each in (by_key or {name: value}).items():
            rows.append(_row(f"{prefix}.{key}", each, origin, field.description, vehicle_class))
    return rows


def _row(setting: str, value: Any, origin: str, note: str | None, vehicle_class: str | None = None) -> Row:
    return {
        "setting": setting,
        "vehicle_class": vehicle_class,
        "value": _written(value),
        "origin": origin,
        "note": note,
    }


def _written(value: Any) -> str | None:
    plain = to_jsonable_python(value, exclude_none=True)
    if plain in (None, [], {}):
        return None
    if isinstance(plain, float):
        return f"{plain:.10g}"
    return plain if isinstance(plain, str) else json.dumps(plain, ensure_ascii=False)
