"""Each class in one row."""

import polars as pl

from transforms.arrays import by_class, row_by_class
from transforms.decide.leases import break_even
from transforms.inputs import ClassSettings, DiscountRate, InflationSettings
from warehouse.tables import class_results, model

_LEASES = {
    name: class_results.CLASSES.dtypes[name]
    for name in ("vehicle_class", "break_even_lease", "lease_months", "offered_lease")
}
col = pl.col


def classes(
    duty: model.Duty,
    class_terms: model.ClassTerms,
    value_curves: model.ValueCurves,
    cost_curves: model.CostCurves,
    reliability: model.Reliability,
    life_curves: class_results.LifeCurves,
    settings: ClassSettings,
    inflation: InflationSettings,
    rate: DiscountRate,
) -> class_results.Classes:
    """The figures of the model that a reader looks for first."""
    serving = duty.filter("is_in_service").group_by("vehicle_class").agg(vehicles=pl.len(), ages=col("age_years"))
    has_ages = col("mean_age_years").is_not_null()
    curves = by_class(life_curves)
    leases = []
    for name, terms in row_by_class(class_terms.join(value_curves, on="vehicle_class")).items():
        offer = settings.of(name).lease
        payment, months = break_even(terms, curves.get(name), offer, rate, inflation.rate)
        leases.append((name, payment, months, offer.monthly_payment if offer else None))
    return (
        class_terms.join(cost_curves, on="vehicle_class")
        .join(value_curves.select("vehicle_class", "salvage_value"), on="vehicle_class")
        .join(pl.DataFrame(leases, schema=_LEASES, orient="row"), on="vehicle_class", how="left")
        .join(serving, on="vehicle_class", how="left")
        .join(reliability.filter(years_ago=0).drop("vehicles"), on="vehicle_class", how="left")
        .with_columns(col("vehicles").fill_null(0), mean_age_years=col("ages").list.mean())
        .with_columns(
            basis=pl.when("is_economic").then(pl.lit("economic")).when(has_ages).then(pl.lit("age")),
            yearly_use="class_mean_use",
            is_limit_set=col("life_origin") == "set",
        )
        .sort("vehicle_class")
    )
