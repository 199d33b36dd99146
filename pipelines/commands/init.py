"""`fleetlife init`."""

import os
from pathlib import Path

from pipelines.commands.display import show
from pipelines.fleet.folder import Folder
from pipelines.intake import drafting


def init(directory: Path, files: list[Path]) -> None:
    folder = Folder(directory.absolute())
    drafting.init(folder, files, show)
    first = "Check" if files else f"Put exports in {folder.inbox}{os.sep}<kind>, check"
    show(f"\n{first} {folder.settings}, then run: fleetlife refresh {directory}")
