"""Each class's price, limits, losses, and costs of fitting out and of downtime, in one row."""

from transforms.arrays import by_class, row_by_class
from transforms.inputs import AsOf, ClassSettings, DowntimeFormula
from transforms.model.class_limits import limit_in_use, limit_in_years, with_service
from transforms.model.class_losses import loss_terms
from transforms.model.vehicle_limits import with_own_lives
from warehouse.tables import facts, model


def class_terms(
    vehicles: facts.Vehicles,
    duty: model.Duty,
    class_prices: model.ClassPrices,
    cost_curves: model.CostCurves,
    as_of: AsOf,
    classes: ClassSettings,
    downtime_formula: DowntimeFormula,
) -> model.ClassTerms:
    """What the settings leave out is taken from the class's own vehicles."""
    fleet = with_own_lives(with_service(vehicles, duty, as_of))
    prices = row_by_class(class_prices)
    curves = row_by_class(cost_curves)
    rows = []
    for name, members in by_class(fleet).items():
        options = classes.of(name)
        has_costs = curves[name]["has_costs"]
        years = limit_in_years(members, fleet, options, has_costs=has_costs)
        distance = limit_in_use(members, options, years.value or 0)
        rows.append(
            {
                **prices[name],
                "is_economic": has_costs and prices[name]["purchase_price"] is not None,
                "meter_unit": members["meter_unit"][0],
                "class_mean_use": members["class_mean_use"][0],
                "max_life_years": years.value,
                "life_origin": years.origin,
                "life_note": years.note,
                "max_life_distance": distance.value,
                "distance_origin": distance.origin,
                "distance_note": distance.note,
                "fitting_cost": options.fitting_cost,
                "downtime_cost_per_day": options.downtime_cost_per_day,
                "priority": options.priority,
                "downtime_formula": downtime_formula,
                "lead_time_months": options.lead_time_months,
                "worst_condition": options.worst_condition,
                **loss_terms(members, options, years.value or 0, distance.value),
            }
        )
    return model.CLASS_TERMS.of_rows(rows)
