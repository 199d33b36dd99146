"""Dagster assets. They only wire: the work is in the stages."""

from pipelines.orchestration.assets.published import reports, warehouse
from pipelines.orchestration.assets.tables import assets_of
from pipelines.stages import STAGES

ASSETS = [*map(assets_of, STAGES), warehouse, reports]
