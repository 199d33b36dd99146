"""Every table as a Dagster asset, with its lineage, columns, checks and figures."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dagster as dg

from pipelines.steps import STEPS, outputs
from pipelines.steps.step import SCHEMA_CHECK, Step
from pipelines.work import Work
from warehouse.declaration import Table

WAREHOUSE, REPORTS = dg.AssetKey("warehouse"), dg.AssetKey("reports")
_PREVIEW_ROWS = 5
_HEADLINES = {
    "results.ranking": """count(*) FILTER (WHERE replace_in_year = 1) AS vehicles_due,
        sum(purchase_price) FILTER (WHERE replace_in_year = 1) AS cost_of_vehicles_due,
        sum(greatest(deferral_cost, 0)) FILTER (WHERE replace_in_year = 1) AS cost_of_waiting_a_year""",
    "results.reserve": "sum(reserve_vehicles) FILTER (WHERE is_recommended) AS spares_recommended",
    "results.oil_status": "count(*) FILTER (WHERE status = 'alert') AS alerts",
    "results.backtest": """min(mean_absolute_error)
        FILTER (WHERE measure = 'maintenance_cost' AND method = 'pooled') AS cost_error""",
    "results.capital_plan_years": "min(backlog_cost) FILTER (WHERE year = 1) AS backlog_cost",
    "facts.availability": "avg(availability) AS mean_availability",
    "audit.findings": "count(*) FILTER (WHERE severity <> 'info') AS warnings",
}


def _key(table: Table) -> dg.AssetKey:
    return dg.AssetKey([table.layer, table.short_name])


def _spec(table: Table, inputs: tuple[Table, ...]) -> dg.AssetSpec:
    columns = [
        dg.TableColumn(c.name, c.sql_type, c.comment, dg.TableColumnConstraints(nullable=not c.is_required))
        for c in table.columns.values()
    ]
    return dg.AssetSpec(
        _key(table),
        deps=map(_key, inputs),
        description=table.meaning,
        group_name=table.layer,
        kinds={"duckdb"},
        metadata={"dagster/column_schema": dg.TableSchema(columns), "dagster/table_name": table.name},
        skippable=True,
    )


def _shown(value: object) -> str | float | None:
    """Text is cut short and kept on one line, or a long reason would make its row a screen high."""
    if value is None or isinstance(value, int | float):
        return round(value, 3) if isinstance(value, float) else value
    return str(value)[:80].replace(" ", "\u00a0")


def _figures(work: Work, table: Table) -> dict[str, Any]:
    headlines = f", {_HEADLINES[table.name]}" if table.name in _HEADLINES else ""
    totals = work.store.con.execute(f'SELECT count(*) AS "dagster/row_count"{headlines} FROM {table.name}')
    figures = {
        column[0]: _shown(value)
        for column, value in zip(totals.description, totals.fetchall()[0], strict=True)
        if value is not None
    }
    # As a table and not Markdown, so that users' text stays text.
    rows = work.store.con.execute(f"FROM {table.name} LIMIT {_PREVIEW_ROWS}").fetchall()
    shown = [{name: _shown(v) for name, v in zip(table.columns, row, strict=True)} for row in rows]
    schema = dg.TableSchema([dg.TableColumn(name) for name in table.columns])
    return figures | {"preview": dg.MetadataValue.table([dg.TableRecord(row) for row in shown], schema)}


@contextmanager
def _noting_failure(work: Work) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        work.failure = work.failure or str(error)
        raise


def _assets_of(step: Step) -> dg.AssetsDefinition:
    specs = [
        dg.AssetCheckSpec(c.name, asset=_key(c.table), description=c.meaning, blocking=c.is_blocking)
        for c in step.checks
    ]
    if not step.is_cumulative:
        meaning = "Types, ranges, required values and the key hold."
        specs += [
            dg.AssetCheckSpec(SCHEMA_CHECK, asset=_key(table), description=meaning, blocking=True)
            for table in step.outputs
        ]
    blocking = {spec.key for spec in specs if spec.blocking}

    @dg.multi_asset(
        name=step.name,
        specs=[_spec(table, step.inputs) for table in step.outputs],
        check_specs=specs,
        can_subset=True,
        required_resource_keys={"fleet"},
    )
    def assets(
        context: dg.AssetExecutionContext,
    ) -> Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]:
        work: Work = context.resources.fleet
        with _noting_failure(work):
            verdicts = step.execute(work)
        for table in step.outputs:
            if _key(table) in context.selected_asset_keys:
                yield dg.MaterializeResult(asset_key=_key(table), metadata=_figures(work, table))
        for (table, name), verdict in verdicts.items():
            if (key := dg.AssetCheckKey(_key(table), name)) in context.selected_asset_check_keys:
                severity = dg.AssetCheckSeverity.ERROR if key in blocking else dg.AssetCheckSeverity.WARN
                yield dg.AssetCheckResult(
                    asset_key=key.asset_key,
                    check_name=name,
                    passed=verdict.passed,
                    severity=severity,
                    description=verdict.description,
                    metadata=verdict.figures,
                )

    return assets


@dg.asset(
    key=WAREHOUSE,
    deps=[_key(table) for step in STEPS for table in step.outputs],
    group_name="published",
    kinds={"duckdb"},
    required_resource_keys={"fleet"},
)
def _warehouse(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
    """warehouse.duckdb: a read-only copy of every table, put in place in one step."""
    work: Work = context.resources.fleet
    with _noting_failure(work):
        as_of, path = work.as_of, outputs.publish(work)
    if path != work.folder.warehouse:
        context.log.warning(f"{work.folder.warehouse} is in use, so the new warehouse is {path}.")
    return dg.MaterializeResult(
        metadata={
            "path": dg.MetadataValue.path(path),
            "as_of": str(as_of),
            "megabytes": round(path.stat().st_size / 1e6, 1),
        }
    )


@dg.asset(key=REPORTS, deps=[WAREHOUSE], group_name="published", required_resource_keys={"fleet"})
def _reports(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
    """report.html and plan.xlsx, from the published warehouse."""
    with _noting_failure(context.resources.fleet):
        return dg.MaterializeResult(
            metadata={path.name: dg.MetadataValue.path(path) for path in outputs.report(context.resources.fleet)}
        )


ASSETS = [*map(_assets_of, STEPS), _warehouse, _reports]
