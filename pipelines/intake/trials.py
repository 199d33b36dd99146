"""Trying drafts on their files, and keeping in each what its file settled."""

import re
from dataclasses import dataclass, replace
from typing import Any

from pipelines.intake.drafts import Draft
from pipelines.intake.files import Export, Load, parse_file
from pipelines.intake.loading import matches
from pipelines.intake.readers import refusing_on_any_fault
from transforms.parsing.cells import Refused
from transforms.parsing.words import NUMERIC_DATE
from transforms.settings import Settings

_YEAR_IN_NAME = r"(?<![A-Za-z\d])(FY|fy)?20\d\d(?!\d)"


@dataclass(frozen=True)
class Trial:
    draft: Draft
    export: Export
    load: Load | Refused


def tried(drafts: list[tuple[Draft, Export]], inbox: list[str], settings: Settings) -> list[Trial]:
    """Exports of one report, whose names differ only in their dates, come to share their sources."""
    trials = [_tried(draft, export, settings) for draft, export in drafts]
    series: dict[str, list[Trial]] = {}
    for trial in trials:
        series.setdefault(_pattern(trial.export.name), []).append(trial)
    shared = []
    for pattern, members in series.items():
        names = {trial.export.name for trial in members}
        is_whole = names == {name for name in inbox if matches(pattern, name)}
        shared += (is_whole and _as_series(pattern, members, settings)) or members
    return shared


def _tried(draft: Draft, export: Export, settings: Settings) -> Trial:
    try:
        with refusing_on_any_fault():
            load = parse_file(export, draft.source(), settings)
    except Refused as refusal:
        return Trial(draft, export, refusal)
    return Trial(draft.with_settings(_settled(load, draft, export)), export, load)


def _settled(load: Load, draft: Draft, export: Export) -> dict[str, Any]:
    """The settings that would have every table of the file read as it was, with no guess."""
    each = [{name: value for guess in own.guesses for name, value in guess.settings.items()} for own in load.readings]
    settings = {name: value for name, value in each[0].items() if all(own.get(name) == value for own in each)}
    has_layout = any(guess.finding == "guessed_layout" for reading in load.readings for guess in reading.guesses)
    has_sections = len(export.tables(draft.source())) > len(export.sheets)
    is_plain = not (has_layout or has_sections or draft.source().vehicle_from)
    return {"is_plain": is_plain} | settings


def _pattern(name: str) -> str:
    """`fuel_20??-??.csv` for `fuel_2025-03.csv`."""
    return re.sub(
        f"{NUMERIC_DATE}|{_YEAR_IN_NAME}", lambda day: re.sub(r"\d", "?", day[0]).replace("??", "20", 1), name
    )


def _as_series(pattern: str, members: list[Trial], settings: Settings) -> list[Trial] | None:
    """The longest export shows the most, so its sources read the others too. None if they are not of one report."""
    by_file: dict[str, list[Trial]] = {}
    for trial in members:
        by_file.setdefault(trial.export.name, []).append(trial)
    if any(trial.draft.proposal.constants for trial in members) or len(set(map(_shape, by_file.values()))) > 1:
        return None
    fullest_first = sorted(by_file.values(), key=_rows_loaded, reverse=True)
    drafts = [replace(trial.draft, files=pattern) for trial in fullest_first[0]]
    for others in fullest_first[1:]:
        drafts = [
            draft.with_settings(other.draft.proposal.settings) for draft, other in zip(drafts, others, strict=True)
        ]
    trials = [
        replace(own, draft=draft)
        if own.draft.table() | {"files": pattern} == draft.table()
        else _tried(draft, own.export, settings)
        for of_file in by_file.values()
        for draft, own in zip(drafts, of_file, strict=True)
    ]
    has_lost = _rows_loaded(trials) < _rows_loaded(members) or len(
        {str(trial.draft.table()) for trial in trials}
    ) > len(drafts)
    return None if has_lost else trials


def _shape(trials: list[Trial]) -> str:
    """What two exports of one report share: their sheets, kinds and headers."""
    drafts = [trial.draft for trial in trials]
    return str(
        [(each.sheet, each.proposal.kind.name, sorted({*each.proposal.headers, *each.unused})) for each in drafts]
    )


def _rows_loaded(trials: list[Trial]) -> int:
    return sum(trial.load.summary["rows_loaded"] for trial in trials if isinstance(trial.load, Load))
