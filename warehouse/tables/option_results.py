"""The other ways to fill a place: every option, the vehicles that are added, and emissions."""

from typing import Annotated

from warehouse.declaration import Rows, Table, flag, money, number, share, text, whole
from warehouse.tables import glossary as g
from warehouse.tables.model import VEHICLE_TERMS

OPTIONS = Table(
    "results.options",
    "One row a vehicle in the plan and way to fill its place, costed at that vehicle's own duty.",
    g.VEHICLE_ID,
    text("option", "'like for like', an alternative's name, 'lease' or 'rebuild'.").required(),
    money(
        "yearly_cost",
        "The level cost of owning and running it through its life. A rebuild's counts what the vehicle is worth then. "
        "NULL: it cannot be had, or the class has no costs.",
    ),
    flag("is_chosen", "It is what the plan next does for this place, or would do after its last year.").required(),
    g.VEHICLE_CLASS,
    text("kind", "How it is had.", "buy", "lease", "rebuild").required(),
    money("price", "What it takes from the capital budget, before any quote."),
    number("life_years", "How long it serves: from delivery, or from the rebuild.", "years", 0),
    g.IS_ZERO_EMISSION,
    text("reason", "Why it is chosen, or is not. NULL: there is no other."),
    key="vehicle_id kind option",
)
ADDED_VEHICLES = Table(
    "model.added_vehicles",
    "One row a vehicle that a decision adds, until it is delivered: an ordinary one of its class, at the mean use.",
    g.VEHICLE_ID.meaning_here("An id that is made for it, such as 'new bus 2027-1'."),
    g.VEHICLE_CLASS,
    g.DEPARTMENT,
    g.FUND,
    g.DESCRIPTION,
    g.METER_UNIT,
    *(
        VEHICLE_TERMS.columns[name]
        for name in (
            *("has_meter", "use_ratio", "class_mean_use", "replacement_price", "fitting_cost", "other_cost"),
            *("fuel_type", "fuel_quantity", "fuel_cost", "new_fuel_cost", "new_life_years", "new_max_life_years"),
        )
    ),
    key="vehicle_id",
)
EMISSION_YEARS = Table(
    "results.emission_years",
    "One row a year of the plan: the CO2 of the vehicles in it, and how any zero-emission share is met.",
    g.FISCAL_YEAR.required(),
    g.CO2_TONNES,
    share("zero_emission_share", "The share of the year's vehicles that are zero-emission, by their time in service."),
    share("zero_emission_purchase_share", "Their share of those bought or leased in the year. NULL: none is."),
    money(
        "extra_cost",
        "The year's cost of owning and running zero-emission vehicles where something else is cheaper, over that.",
    ),
    share("covered_share", "The share of the year's vehicles whose CO2 is known, and so is in co2_tonnes."),
    share("required_share", "The least share of purchases, from plan.zero_emission_share. NULL: none is set."),
    whole("purchases", "Vehicles bought or leased in the year, added ones included. A rebuild is not one."),
    whole("zero_emission_purchases", "Those that are zero-emission."),
    whole("shortfall", "How many more would meet the required share."),
    text("shortfall_reason", "Why no more of the year's purchases could be zero-emission."),
    money("extra_purchase_cost", "What the year's purchases of those dearer vehicles add to its capital."),
    number("avoided_tonnes", "The CO2 that those vehicles avoid in the year.", "tonnes"),
    money("cost_per_tonne", "extra_cost for each tonne avoided, over the vehicles whose CO2 is known."),
    key="fiscal_year",
)

Options = Annotated[Rows, OPTIONS]
AddedVehicles = Annotated[Rows, ADDED_VEHICLES]
EmissionYears = Annotated[Rows, EMISSION_YEARS]
