"""Every table as an asset, with its lineage, columns, checks and figures."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from pipelines.orchestration.assets.resource import FleetResource
from pipelines.stages import STAGES
from pipelines.stages.checks import SCHEMA_CHECK, CheckResult, checks_of
from pipelines.stages.stage import Stage
from warehouse.declaration import Table
from warehouse.queries import operations
from warehouse.store import Store

_PREVIEW_ROWS = 5
_PREVIEW_CHARACTERS = 80
"""Text is cut short and kept on one line, or a long reason would make its row a screen high."""


def key_of(table: Table) -> dg.AssetKey:
    return dg.AssetKey([table.layer, table.short_name])


def assets_of(stage: Stage) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=stage.name,
        description=stage.function.__doc__,
        specs=[_spec(table, stage) for table in stage.writes],
        check_specs=_check_specs(stage),
        can_subset=True,
        op_tags={"dagster/priority": -STAGES.index(stage)},  # In the order of the list, and not of their names.
    )
    def assets(
        context: dg.AssetExecutionContext, fleet: FleetResource
    ) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
        outcome = fleet.update(stage)
        for table in stage.writes:
            if key_of(table) in context.selected_asset_keys:
                metadata = _figures(fleet.store, table) | {"recomputed": outcome.is_redone}
                # Given with the result, the preview would be stored a second time, as part of the step's output.
                context.add_asset_metadata(metadata, asset_key=key_of(table))
                yield dg.MaterializeResult(asset_key=key_of(table), data_version=fleet.data_version(table))
        for verdict in outcome.verdicts:
            if dg.AssetCheckKey(key_of(verdict.table), verdict.name) in context.selected_asset_check_keys:
                yield _check_result(verdict)

    return assets


def _spec(table: Table, stage: Stage) -> dg.AssetSpec:
    columns = [
        dg.TableColumn(c.name, c.sql_type, c.comment, dg.TableColumnConstraints(nullable=not c.is_required))
        for c in table.columns.values()
    ]
    return dg.AssetSpec(
        key_of(table),
        deps=map(key_of, stage.reads),
        description=table.meaning,
        group_name=table.layer,
        kinds={"duckdb"},
        metadata={"dagster/column_schema": dg.TableSchema(columns), "dagster/table_name": table.name},
        skippable=True,
    )


def _check_specs(stage: Stage) -> list[dg.AssetCheckSpec]:
    specs = [
        dg.AssetCheckSpec(check.name, asset=key_of(check.table), description=check.meaning, blocking=check.is_blocking)
        for check in checks_of(stage)
    ]
    if stage.is_loading:
        return specs
    meaning = "Every column is there, and types, ranges, required values and the key hold."
    return specs + [
        dg.AssetCheckSpec(SCHEMA_CHECK, asset=key_of(table), description=meaning, blocking=True)
        for table in stage.writes
    ]


def _check_result(verdict: CheckResult) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        asset_key=key_of(verdict.table),
        check_name=verdict.name,
        passed=verdict.passed,
        severity=dg.AssetCheckSeverity.ERROR if verdict.is_blocking else dg.AssetCheckSeverity.WARN,
        description=verdict.description,
        metadata=verdict.figures,
    )


def _shown(value: object) -> str | float | None:
    if isinstance(value, float):
        return round(value, 3)
    if value is None or isinstance(value, int):
        return value
    return str(value)[:_PREVIEW_CHARACTERS].replace(" ", "\u00a0")


def _rows(store: Store, query: str) -> list[dict[str, Any]]:
    result = store.con.execute(query)
    names = [column[0] for column in result.description]
    return [dict(zip(names, map(_shown, row), strict=True)) for row in result.fetchall()]


def _figures(store: Store, table: Table) -> dict[str, Any]:
    [totals] = _rows(store, operations.figures(table))
    # As a table and not Markdown, so that users' text stays text.
    preview = dg.MetadataValue.table(
        [dg.TableRecord(row) for row in _rows(store, operations.first_rows(table, _PREVIEW_ROWS))],
        dg.TableSchema([dg.TableColumn(name) for name in table.columns]),
    )
    return {name: value for name, value in totals.items() if value is not None} | {"preview": preview}
