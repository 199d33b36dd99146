"""What the manager has decided: from files, pins and exclusions, one decision for each vehicle at most."""

import polars as pl

from transforms.decide.additions import one_row_a_vehicle, with_usual_owners
from transforms.fiscal_years import Calendar, start_of
from transforms.inputs import AsOf, Exclusions, FiscalYearSettings, Pins
from transforms.model.rebuilds import IS_REBUILD
from warehouse.queries import decisions as queries
from warehouse.tables import facts, model, plan_results

_LEAST_FISCAL_YEAR = 1000
"""A pin above this is a fiscal year, and one below it a year of the plan."""
_SETTINGS_NEWNESS = 0
"""Any file overrules a setting."""
_PURCHASES = ("replace", "approved", "on_order", "rebuild", "add")
_ONE_VEHICLE = ("vehicle_id", "is_of_former_vehicle", "why_moot")
col, lit, when = pl.col, pl.lit, pl.when
IS_RETIRING_NOW = (col("decision") == "retire") & (col("decided_year") == 1)
"""Of a row of `applied`."""


def decisions(
    recorded: queries.Decisions,
    vehicles: facts.Vehicles,
    vehicle_terms: model.VehicleTerms,
    class_terms: model.ClassTerms,
    as_of: AsOf,
    fiscal_years: FiscalYearSettings,
    pins: Pins,
    exclusions: Exclusions,
) -> plan_results.Decisions:
    """The newest file's word stands. Where that contradicts itself, nothing is obeyed, and nothing is dropped."""
    calendar = Calendar.of(as_of, fiscal_years)
    first_year = calendar.first_fiscal_year
    from_files = one_row_a_vehicle(recorded, class_terms["vehicle_class"]).with_columns(origin=lit("file"))
    stated = pl.concat([_from_settings(pins, exclusions, first_year), from_files], how="diagonal_relaxed")
    rebuilds = vehicle_terms.select("vehicle_id", "rebuild_cost", "rebuilt_date")
    stated = with_usual_owners(stated.with_columns(action=_action()), vehicles).join(
        rebuilds, on="vehicle_id", how="left", maintain_order="left"
    )
    year = (col("fiscal_year") - first_year + 1).clip(1)
    is_past = (col("fiscal_year") < first_year).fill_null(False) & (col("origin") == "file")
    rows = stated.join(_bearers(vehicles), on="vehicle_id", how="left", maintain_order="left").with_columns(
        # Only keeping can be open-ended; anything else without a year is for now.
        year=when(col("decision") == "keep").then(year).otherwise(year.fill_null(1)),
        is_voted=col("decision").is_in(["approved", "on_order"])
        | (col("decision").is_in(["replace", "add"]) & is_past),
        why_moot=_why_moot(class_terms.drop_nulls("purchase_price")["vehicle_class"]),
        is_of_former_vehicle=_is_of_former_vehicle(calendar.start_month),
    )
    rows = rows.with_columns(is_approved_too=_is_approved_too()).with_columns(standing=_standing())
    rows = rows.with_columns(status=_status(), is_last_word=col("standing") == "applied")
    return rows.sort("vehicle_id", "newness", maintain_order=True)


def _from_settings(pins: dict[str, int], exclusions: list[str], first_year: int) -> pl.DataFrame:
    rows: list[tuple[str, str, int | None, str, str, str]] = [
        (vehicle, "keep", None, "left out of the plan", "exclusion", "plan.exclude") for vehicle in exclusions
    ]
    for vehicle, year in pins.items():
        if vehicle not in exclusions:
            fiscal_year = year if year > _LEAST_FISCAL_YEAR else first_year + year - 1
            rows.append((vehicle, "replace", fiscal_year, "pinned in the settings", "pin", "plan.pins"))
    names = ("vehicle_id", "decision", "fiscal_year", "decision_reason", "origin", "source")
    schema = {name: plan_results.DECISIONS.dtypes[name] for name in names}
    return pl.DataFrame(rows, schema=schema, orient="row").with_columns(newness=_SETTINGS_NEWNESS)


def _action() -> pl.Expr:
    is_added = (col("decision") == "add") | ((col("decision") == "approved") & col("action").eq_missing("add"))
    return (
        when(IS_REBUILD).then(lit("rebuild"))
        .when(is_added).then(lit("add"))
        .when(col("decision").is_in(_PURCHASES)).then(lit("replace"))
    )  # fmt: skip


def _why_moot(priced_classes: pl.Series) -> pl.Expr:
    """The status of a rebuild or an addition that leaves the plan nothing to do. It overrules no other decision."""
    is_rebuild, is_added = col("action") == "rebuild", col("action") == "add"
    return (
        when(is_rebuild, col("rebuilt_date").is_not_null()).then(lit("done"))
        .when(is_rebuild, col("rebuild_cost").is_null()).then(lit("no_rebuild"))
        .when(is_added, ~col("vehicle_class").is_in(priced_classes.implode()).fill_null(False))
        .then(lit("unknown_class"))
        .when("is_cut").then(lit("overruled"))
    )  # fmt: skip


def _bearers(vehicles: pl.DataFrame) -> pl.DataFrame:
    """Each vehicle, and whether another is known to have borne its number."""
    is_shared = pl.len().over(pl.coalesce("unit_number", "vehicle_id")) > 1
    return vehicles.select("vehicle_id", "is_in_service", "in_service_date", has_predecessor=is_shared)


def _is_of_former_vehicle(start_month: int) -> pl.Expr:
    """The vehicle that now bears the number came after the decision was saved, or after its year began."""
    year_start = start_of(col("fiscal_year"), start_month)
    # A successor may come before its year or before a file is saved again, and nobody decides on one that is still new.
    could_be_stale = col("has_predecessor") & (col("decision").is_in(_PURCHASES) | year_start.is_null())
    from_day = (
        when(could_be_stale).then(pl.coalesce(year_start, "saved_date").dt.offset_by("-1y")).otherwise(year_start)
    )
    is_newer = (col("in_service_date") >= from_day) | (col("in_service_date") > col("saved_date"))
    return is_newer.fill_null(False)


def _is_approved_too() -> pl.Expr:
    """An approval carries out a decision to spend, and an order carries out an approval. Neither overrules it."""
    is_approval = col("decision") == "approved"
    withdrawn_by = col("newness").filter(~col("decision").is_in(_PURCHASES)).max().fill_null(_SETTINGS_NEWNESS)
    is_approved = (col("newness").filter(is_approval).max() > withdrawn_by).over(_ONE_VEHICLE)
    approved_year = col("fiscal_year").filter(is_approval).max().over(_ONE_VEHICLE)
    is_for_later = (col("decision") != "on_order") & (col("fiscal_year") > approved_year).fill_null(False)
    is_same_action = col("action") == col("action").filter(is_approval).last().over(_ONE_VEHICLE)
    return (is_approved & is_same_action).fill_null(False) & ~is_approval & ~is_for_later


def _standing() -> pl.Expr:
    """Against the other decisions about the same vehicle."""
    rivals = (*_ONE_VEHICLE, "is_approved_too")
    gist = pl.struct("decision", "year", "price", "action", "option")
    is_newest = col("newness") == col("newness").max().over(rivals)
    is_contested = (gist.filter(col("newness") == col("newness").max()).n_unique() > 1).over(rivals)
    is_last = pl.int_range(pl.len(), 0, -1).over(rivals) == 1
    return (
        when("is_approved_too").then(lit("repeated"))
        .when(is_newest & is_contested).then(lit("contradictory"))
        .when(is_last).then(lit("applied"))
        .when(gist.eq_missing(gist.last().over(rivals)) & ~is_contested).then(lit("repeated"))
        .otherwise(lit("overruled"))
    )  # fmt: skip


def _status() -> pl.Expr:
    return (
        when(col("action") == "add").then(pl.coalesce("why_moot", "standing"))
        .when(col("is_in_service").is_null()).then(lit("unknown_vehicle"))
        .when("is_of_former_vehicle").then(lit("former_vehicle"))
        .when(~col("is_in_service")).then(lit("not_in_service"))
        .otherwise(pl.coalesce("why_moot", "standing"))
    )  # fmt: skip


def applied(decisions: pl.DataFrame) -> pl.DataFrame:
    """The decisions to obey, under names that can stand beside a vehicle's other columns."""
    return decisions.filter(status="applied").select(
        "vehicle_id",
        when(col("is_voted") & col("decision").is_in(["replace", "add"]))
        .then(lit("approved"))
        .otherwise("decision")
        .alias("decision"),
        "decision_reason",
        decided_year="year",
        decided_fiscal_year="fiscal_year",
        quoted_price="price",
        decision_origin="origin",
        decided_action="action",
        decided_option="option",
    )
