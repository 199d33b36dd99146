"""Every table of the warehouse, by layer."""

from warehouse.declaration import Table
from warehouse.tables import (
    attention,
    audit,
    class_results,
    facts,
    history,
    model,
    option_results,
    plan_results,
    records,
    request_results,
    vehicle_results,
)

ALL = {
    table.name: table
    for module in (
        records,
        facts,
        model,
        vehicle_results,
        plan_results,
        request_results,
        option_results,
        class_results,
        attention,
        history,
        audit,
    )
    for table in vars(module).values()
    if isinstance(table, Table)
}
