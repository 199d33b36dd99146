"""A fleet's [schedule], whatever fleet.toml holds. A typo must neither stop the schedule nor silence the webhook."""

import os
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from pipelines.fleet.folder import Folder
from pipelines.fleet.settings import read_settings, settings_text
from transforms.settings import Schedule
from warehouse.errors import UsageError

_OWNER_ONLY = 0o600


def schedule_of(folder: Folder) -> Schedule:
    """While the settings are bad: those of its lines that still make sense, and the last good values for the rest."""
    try:
        schedule = read_settings(folder.settings).schedule
    except (UsageError, OSError):
        return Schedule.model_validate(_last_good(folder) | _salvaged(folder))
    with suppress(OSError):  # A folder that was never refreshed is only being looked at, and is left as it is.
        _remember(folder, schedule)
    return schedule


def _memory(folder: Folder) -> Path:
    return folder.private / "schedule.json"


def _last_good(folder: Folder) -> dict[str, Any]:
    try:
        return Schedule.model_validate_json(_memory(folder).read_bytes()).model_dump(exclude_unset=True)
    except (OSError, ValueError):
        return {}


def _remember(folder: Folder, schedule: Schedule) -> None:
    if schedule.model_dump(exclude_unset=True) == _last_good(folder):
        return
    staged = _memory(folder).with_suffix(f".{os.getpid()}")
    staged.touch(_OWNER_ONLY)  # It may hold a webhook's address.
    staged.write_text(schedule.model_dump_json(exclude_unset=True), encoding="utf-8")
    staged.replace(_memory(folder))


def _salvaged(folder: Folder) -> dict[str, Any]:
    """Each line is read alone, under the heading before it."""
    try:
        lines = settings_text(folder.settings).splitlines()
    except (UsageError, OSError):
        return {}
    found: dict[str, Any] = {}
    heading = ""
    for line in lines:
        if line.lstrip().startswith("["):
            heading = line
            continue
        with suppress(ValueError):  # Both bad TOML and a bad setting raise one.
            given = tomllib.loads(f"{heading}\n{line}").get("schedule", {})
            found |= Schedule.model_validate(given).model_dump(exclude_unset=True)
    return found
