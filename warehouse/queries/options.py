"""What the options need from the records."""

from typing import Annotated

from warehouse.declaration import Rows
from warehouse.queries.query import Query

_FITTING_OUT_YEARS = 2
"""Capital work this soon after a vehicle enters service is its fitting out."""

_CAPITAL_WORK = Query(
    f"""SELECT vehicle_id, month,
        sum(capital_cost * coalesce(real_maintenance_cost / nullif(maintenance_cost, 0), 1)) OVER (
            PARTITION BY vehicle_id ORDER BY month RANGE INTERVAL 11 MONTH PRECEDING
        ) AS real_cost
    FROM facts.vehicle_months
    JOIN facts.vehicles USING (vehicle_id)
    WHERE capital_cost <> 0 AND month >= in_service_date + INTERVAL {_FITTING_OUT_YEARS} YEAR"""
)
CapitalWork = Annotated[Rows, _CAPITAL_WORK]
"""For each month with capital work, the `real_cost` of such work in the twelve months that end with it."""

_LEAST_DAYS = 90
"""A few fills say little of a year's fuel."""

_FUEL_TAKEN = Query(
    f"""SELECT vehicle_id,
        sum(fuel_quantity) / sum(observed_days) * 365.25 AS yearly_fuel,
        sum(energy_kwh) / sum(observed_days) * 365.25 AS yearly_kwh
    FROM facts.vehicle_months
    WHERE month > $as_of - INTERVAL 12 MONTH AND (fuel_quantity IS NOT NULL OR energy_kwh IS NOT NULL)
    GROUP BY vehicle_id
    HAVING sum(observed_days) >= {_LEAST_DAYS}"""
)
FuelTaken = Annotated[Rows, _FUEL_TAKEN]
"""Each vehicle's `yearly_fuel` and `yearly_kwh`, at the rate of the last twelve months."""
