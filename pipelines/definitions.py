"""Dagster's entry point: `dagster dev -m pipelines.definitions`.

FLEETLIFE_DIR names the fleet folder; without it, the current folder is the fleet.
"""

import os
from pathlib import Path

import dagster as dg

from pipelines.fleet.folder import Folder
from pipelines.orchestration import fleet

defs: dg.Definitions = fleet.definitions(Folder(Path(os.environ.get("FLEETLIFE_DIR", ".")).absolute()))
