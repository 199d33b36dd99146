"""What is kept from each refresh."""

from datetime import datetime
from importlib.metadata import version
from typing import Annotated

import polars as pl

from transforms.inputs import AsOf, Outside, SettingsText
from warehouse.scrubbing import without_secrets
from warehouse.tables import attention, audit, class_results, plan_results, vehicle_results
from warehouse.tables import history as kept


def history(
    ranking: vehicle_results.Ranking,
    economic_life: class_results.EconomicLife,
    reserve: class_results.Reserve,
    plan_years: plan_results.CapitalPlanYears,
    morning_list: attention.Attention,
    as_of: AsOf,
) -> tuple[kept.Ranking, kept.EconomicLife, kept.Reserve, kept.CapitalPlanYears, kept.Attention]:
    """Today's answers take the place of any earlier ones for the same date."""
    dated = pl.lit(as_of).alias("as_of")
    return (
        ranking,
        economic_life.with_columns(dated),
        reserve.with_columns(dated),
        plan_years.with_columns(dated),
        morning_list.with_columns(dated),
    )


def runs(
    ranking: kept.Ranking,
    files: audit.Files,
    as_of: AsOf,
    settings_text: Annotated[str, SettingsText()],
    run_id: Annotated[str, Outside("run_id")],
    format_version: Annotated[int, Outside("format_version")],
    now: Annotated[datetime, Outside("now")],
) -> audit.Runs:
    """It asks for the history of the ranking only so that a run is noted after its answers are."""
    run = {
        "run_id": run_id,
        "as_of": as_of,
        "finished_at": now,
        "product_version": version("fleetlife"),
        "format_version": format_version,
        "settings": without_secrets(settings_text),
        "files_refused": files.filter(status="refused").height,
    }
    return audit.RUNS.of_rows([run])
