"""Earlier answers: one set for each as-of date."""

from typing import Annotated

from warehouse.declaration import Rows, Table
from warehouse.tables import attention, class_results, plan_results, vehicle_results
from warehouse.tables.glossary import AS_OF


def _kept(table: Table) -> Table:
    meaning = f"{table.name}, with a column as_of, for every date that was refreshed."
    return Table(f"history.{table.short_name}", meaning, AS_OF, *table.columns.values(), lifetime="by_as_of")


RANKING = _kept(vehicle_results.RANKING)
ECONOMIC_LIFE = _kept(class_results.ECONOMIC_LIFE)
RESERVE = _kept(class_results.RESERVE)
CAPITAL_PLAN_YEARS = _kept(plan_results.CAPITAL_PLAN_YEARS)
ATTENTION = _kept(attention.ATTENTION)

Ranking = Annotated[Rows, RANKING]
EconomicLife = Annotated[Rows, ECONOMIC_LIFE]
Reserve = Annotated[Rows, RESERVE]
CapitalPlanYears = Annotated[Rows, CAPITAL_PLAN_YEARS]
Attention = Annotated[Rows, ATTENTION]
