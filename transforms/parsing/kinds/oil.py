"""Oil samples, with a column for each analyte or a row for each."""

import re

import polars as pl

from transforms.parsing import repeats
from transforms.parsing.cells import known, on_distinct
from transforms.parsing.faults import other_fields
from transforms.parsing.fields import FieldReader
from transforms.parsing.kind import Field, Need, RecordKind, need
from transforms.parsing.kinds import common
from transforms.parsing.reading import Notes, Reading
from transforms.parsing.words import key, keys, phrase
from warehouse.tables import records

_ANALYTES = {
    "iron": "fe, fer, hierro, eisen", "soot": "hollin, suie", "copper": "cu", "lead": "pb", "chromium": "cr, chrome",
    "aluminium": "al, aluminum", "tin": "sn", "nickel": "ni", "silicon": "si", "sodium": "na", "potassium": "k",
    "viscosity": "v100, visc 100, viscosity 100, viscosity 100c, visc 100c, viscosity at 100c, kv100, visc",
    "viscosity_40": "v40, visc 40, kv40, viscosity 40c", "tbn": "total base number, base number, bn",
    "tan": "total acid number", "oxidation": "oxi", "nitration": "nit", "sulfation": "sul, sulphation", "water": "h2o",
    "fuel_dilution": "dilution", "glycol": "",
}  # fmt: skip
_BY_KEY = {key(name): analyte for analyte, names in _ANALYTES.items() for name in [analyte, *names.split(",")]}
col = pl.col


class _AnyResult(Need):
    """A source may map an analyte of any name."""

    def is_met(self, fields: set[str]) -> bool:
        return bool(fields - records.OIL.columns.keys()) or {"analyte", "value"} <= fields


def usual_analyte(name: str) -> str | None:
    return next((_BY_KEY[each] for each in keys(name) if each and each in _BY_KEY), None)


def _analytes(text: pl.Series) -> pl.Series:
    """By the name that each one's own column would have."""

    def named(name: str | None) -> str | None:
        return name and (usual_analyte(name) or phrase(re.sub(r"\(.*\)", "", name)).replace(" ", "_") or name)

    return on_distinct(text, lambda names: pl.Series(map(named, known(names)), dtype=pl.String))


def _one_form(reader: FieldReader) -> Reading:
    """A row for each analyte needs both its name and its value."""
    is_long = reader.has("analyte") and reader.has("value")
    return reader.reading if is_long else reader.reading.without("analyte", "value")


def _with_component(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    return rows.with_columns(col("component").str.to_lowercase().fill_null("engine"))


def _a_row_an_analyte(rows: pl.DataFrame, reader: FieldReader, notes: Notes) -> pl.DataFrame:
    if not (analytes := other_fields(reader)):
        return rows
    about = [name for name in rows.columns if name not in (*analytes, "analyte", "value")]
    return rows.unpivot(analytes, index=about, variable_name="analyte").drop_nulls("value")


KIND = RecordKind(
    table=records.OIL,
    fields={
        "vehicle_id": common.ID,
        "date": Field(
            "day", f"sampled date, sample date, date sampled, sampled, sampled on, date taken, {common.DATE_NAMES}"
        ),
        "component": Field("text", "compartment, component type, component name, sample point"),
        "meter": common.METER._replace(
            names=f"{common.METER.names}, unit age, machine hours, equipment hours, unit hours"
        ),
        "oil_use": Field(
            "number",
            "oil hours, hours on oil, miles on oil, km on oil, oil miles, oil km, oil age, fluid age, fluid hours, "
            "meter on fluid, lube hours, time on oil",
        ),
        "is_oil_changed": Field("flag", "fluid changed, oil changed, oil change, lube changed, changed"),
        "analyte": Field(
            "text", "test, test name, element, parameter, property, analysis, measurement", words=_analytes
        ),
        "value": Field("number", "result, test result, result value, reading, concentration, ppm", points=2),
        **{analyte: Field("number", names) for analyte, names in _ANALYTES.items()},
    },
    other_fields=Field("number"),
    needs=(need("vehicle_id"), need("date"), _AnyResult(("iron", "another_analyte", "analyte value"))),
    by_parts=(common.ID_BY_PARTS, common.DATE_BY_PARTS),
    name_hint=r"\boil|lab\b|sample|huile|aceite",
    telling_fields=("value", *_ANALYTES),
    evidence=(_one_form,),
    derive=(_with_component,),
    skipped_without=("value",),
    without_repeats=(repeats.every_row,),
    reviews=(common.review_converted_meters,),
    as_records=_a_row_an_analyte,
)
