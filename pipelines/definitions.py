"""Dagster's entry point: `dagster dev -m pipelines.definitions`.

FLEETLIFE_DIR names the fleet folder; without it, the current folder is the fleet.
"""

import os
from pathlib import Path

import dagster as dg

from pipelines.fleets import Fleets
from pipelines.folder import Folder
from pipelines.orchestration import fleet, many


def _definitions() -> dg.Definitions:
    if several := os.environ.get("_FLEETLIFE_FLEETS"):
        return many.definitions(Fleets.from_json(Path(several).read_text(encoding="utf-8")))
    return fleet.definitions(Folder(Path(os.environ.get("FLEETLIFE_DIR", ".")).absolute()))


defs = _definitions()
