"""Several fleets that are refreshed together."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

from pipelines.fleet.folder import Folder
from warehouse.errors import UsageError

BROKER_VARIABLE = "_FLEETLIFE_BROKER"
"""How the broker's address reaches our other processes. It may hold a password, so it is never written down."""


@dataclass(frozen=True)
class Fleets:
    folders: tuple[Folder, ...]
    rollup: Path
    broker: str | None = None

    @classmethod
    def of(cls, directories: list[Path], rollup: Path | None, broker: str | None) -> "Fleets":
        """A folder with bad settings is left to fail alone, so that it does not stop the others."""
        roots = list(dict.fromkeys(path.resolve() for path in directories))
        rollup = (rollup or roots[0].parent / "rollup").resolve()
        if rollup in roots and Folder(rollup).settings.exists():
            raise UsageError(f"{rollup} is a fleet, so it cannot hold the roll-up. Name another folder with --rollup.")
        # A wildcard takes in the roll-up's own folder from the second night on.
        folders = tuple(Folder(root) for root in roots if root != rollup)
        if not any(folder.settings.is_file() for folder in folders):
            raise UsageError("None of these is a fleet folder: they have no fleet.toml.")
        return cls(folders, rollup, broker)

    @property
    def home(self) -> Folder:
        """The roll-up's folder, which is laid out as a fleet's is."""
        return Folder(self.rollup)

    def to_json(self) -> str:
        folders = [str(folder.root) for folder in self.folders]
        return json.dumps({"folders": folders, "rollup": str(self.rollup), "has_broker": bool(self.broker)})

    @classmethod
    def from_json(cls, text: str) -> "Fleets":
        saved = json.loads(text)
        broker = os.environ[BROKER_VARIABLE] if saved.get("has_broker") else None
        return cls(tuple(Folder(Path(root)) for root in saved["folders"]), Path(saved["rollup"]), broker)
