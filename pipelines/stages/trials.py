"""Trying another setting for one class, in memory. It gives what a scenario would, in a fraction of the time."""

from collections.abc import Callable
from typing import Any

import polars as pl

from pipelines.stages import leading_to
from pipelines.stages.stage import Input, Stage, parameters_of, tables_behind
from transforms.inputs import ClassTrial, Setting
from transforms.settings import Settings
from warehouse.declaration import Table
from warehouse.tables import model
from warehouse.tables.option_results import ADDED_VEHICLES

Changed = dict[Table, pl.DataFrame]
col = pl.col


def tried(trial: ClassTrial, published: Callable[[Input], Any], settings: Settings) -> Any:
    """`published` gives a stage's argument as it stands. A stage is redone only if one of its arguments differs."""
    changed: Changed = {}

    def argument(source: Input) -> Any:
        if isinstance(source, Setting):
            return source.of(settings)
        return changed[source] if isinstance(source, Table) and source in changed else published(source)

    def differs(source: Input) -> bool:
        return source.of(settings) != published(source) if isinstance(source, Setting) else source in changed

    for stage in leading_to(tables_behind(trial.wanted), trial.held):
        if not any(map(differs, stage.parameters.values())):
            continue
        arguments = {name: argument(source) for name, source in stage.parameters.items()}
        if stage.is_by_class:
            written = _for_changed_classes(stage, arguments, changed, published)
        else:
            written = _written(stage, arguments)
        changed |= {table: rows for table, rows in written.items() if not rows.equals(published(table))}
    make = trial.wanted.function
    return make(**{name: argument(source) for name, source in parameters_of(make).items()})


def _written(stage: Stage, arguments: dict[str, Any]) -> Changed:
    parts = list(stage.rows(arguments))
    return {table: table.stack(rows for each, rows in parts if each is table) for table in stage.writes}


def _for_changed_classes(
    stage: Stage, arguments: dict[str, Any], changed: Changed, published: Callable[[Input], Any]
) -> Changed:
    """One class's price can move another's value curve, so which have changed is found from the rows."""
    names = [
        name
        for table, rows in changed.items()
        if "vehicle_class" in table.columns
        for name in rows.join(published(table), on=rows.columns, how="anti", nulls_equal=True)["vehicle_class"].unique()
    ]
    is_of_class = col("vehicle_class").is_in(names)
    members = (published(table).filter(is_of_class)["vehicle_id"] for table in (model.VEHICLE_TERMS, ADDED_VEHICLES))
    is_of_vehicle = col("vehicle_id").is_in(pl.concat(members).implode())

    def own(value: Any) -> Any:
        if not isinstance(value, pl.DataFrame):
            return value
        return value.filter(is_of_class if "vehicle_class" in value.columns else is_of_vehicle)

    written = _written(stage, {name: own(value) for name, value in arguments.items()})
    return {table: table.stack([published(table).filter(~is_of_vehicle), rows]) for table, rows in written.items()}
