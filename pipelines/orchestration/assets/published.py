"""The last two assets: the published warehouse, and the reports made from it."""

import dagster as dg

from pipelines.orchestration.assets.resource import FleetResource
from pipelines.orchestration.assets.tables import key_of
from warehouse.tables import ALL, facts

WAREHOUSE = dg.AssetKey("warehouse")
REPORTS = dg.AssetKey("reports")


@dg.asset(key=WAREHOUSE, deps=[key_of(table) for table in ALL.values()], group_name="published", kinds={"duckdb"})
def warehouse(context: dg.AssetExecutionContext, fleet: FleetResource) -> dg.MaterializeResult[None]:
    """warehouse.duckdb: a read-only copy of every table, put in place in one step. It refuses stale tables."""
    as_of = fleet.store.read(facts.SNAPSHOT)["as_of"].first()
    path = fleet.publish()
    if path != fleet.folder.warehouse:
        context.log.warning(f"{fleet.folder.warehouse} is in use, so the new warehouse is {path}.")
    megabytes = round(path.stat().st_size / 1e6, 1)
    return dg.MaterializeResult(
        metadata={"path": dg.MetadataValue.path(path), "as_of": str(as_of), "megabytes": megabytes}
    )


@dg.asset(key=REPORTS, deps=[WAREHOUSE], group_name="published")
def reports(fleet: FleetResource) -> dg.MaterializeResult[None]:
    """report.html and plan.xlsx, from the published warehouse."""
    return dg.MaterializeResult(metadata={path.name: dg.MetadataValue.path(path) for path in fleet.report()})
