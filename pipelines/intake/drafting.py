"""`fleetlife init`: copy exports in, and draft their mapping for the user to check."""

import filecmp
import json
import shutil
import tomllib
from collections import Counter
from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path

import polars as pl

from core.arrays import DAYS_PER_YEAR
from pipelines.fleet.folder import Folder, is_passed_over
from pipelines.fleet.settings import read_settings, settings_text
from pipelines.intake.class_drafting import draft_classes
from pipelines.intake.drafts import Draft, drafts_of
from pipelines.intake.files import Export, Load
from pipelines.intake.limits import require_small
from pipelines.intake.loading import sources_of
from pipelines.intake.readers import read_sheets, refusing_on_any_fault
from pipelines.intake.trials import Trial, tried
from transforms.parsing.cells import Refused
from transforms.parsing.register import merged_register
from transforms.parsing.words import unit_in
from transforms.settings import Settings
from warehouse.errors import UsageError
from warehouse.loads import trial_loads
from warehouse.tables import audit, records

_PREAMBLE = """\
# Every setting may be left out: audit.assumptions shows the value used, and where it came from.

[fleet]
currency = {currency}            # rows in another are quarantined, unless their source gives a rate
distance_unit = "{distance}"        # mi or km; a file in the other is converted if its header or source says so
volume_unit = "{volume}"{pad}         # gal, imp_gal or l

# [economics]
# discount_rate = 0.05      # real, a year
# inflation_rate = 0.03

# [classes.bus]             # one for each class
# match = "GILLIG|NEW FLYER"  # on the description, where the register has no class
# purchase_price = 480000   # a new one, today
# max_life_years = 18
# peak_demand = 95

# [plan]
# budget = [4000000]        # a year; the last value repeats
"""
_DISTANCE_UNITS = {"mi", "km"}
_VOLUME_UNITS = {"l", "gal", "gallon", "imp_gal"}
_MOST_NOTES = 12
_MILES_IN_A_KM = 1 / 1.609344
_LEAST_YEARS_OF_USE = 0.5
"""A newer vehicle may still be being fitted out."""


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = (each for each in path.rglob("*") if each.is_file())
    return sorted(each for each in found if not is_passed_over(each.relative_to(path).as_posix()))


def _copy_in(folder: Folder, files: list[Path]) -> list[str]:
    paths = [found for path in files for found in _files_in(path)]
    targets: dict[Path, Path] = {}
    for path in (path.absolute() for path in paths if not is_passed_over(path.name)):
        if not path.is_file():
            raise UsageError(f"{path} does not exist.")
        target = path if path.is_relative_to(folder.inbox) else folder.inbox / path.name
        other = targets.setdefault(target, path) if not target.exists() else target
        if not filecmp.cmp(path, other, shallow=False):
            raise UsageError(
                f"{path} and {other} have one name but differ. Rename one; "
                "to update an export, copy it over the old one."
            )
        targets[target] = path
    for kind in records.KINDS:
        (folder.inbox / kind).mkdir(parents=True, exist_ok=True)
    for target, path in targets.items():
        if not target.exists():
            shutil.copy2(path, target)  # Its date decides which of two files is newer.
            target.chmod(0o644)
    return [target.relative_to(folder.inbox).as_posix() for target in targets]


def _fleet_units(drafts: list[Draft]) -> tuple[str, str]:
    mappings = [draft.proposal.columns for draft in drafts]

    def commonest(fields: tuple[str, ...], allowed: set[str]) -> str | None:
        found = Counter(unit_in(each[field][0], allowed) for each in mappings for field in fields if field in each)
        return next((unit for unit, _ in found.most_common() if unit), None)

    distance = commonest(("meter", "distance"), _DISTANCE_UNITS)
    volume = commonest(("quantity",), _VOLUME_UNITS)
    # Where the headers name only one of the two, the other is taken from the same system.
    if distance is None:
        distance = "km" if volume == "l" else "mi"
    if volume is None:
        volume = "l" if distance == "km" else "gal"
    return distance, "gal" if volume == "gallon" else volume


def _notes(trial: Trial, settings: Settings, say: Callable[[str], None]) -> list[str]:
    """Says what a source would do with a file, so that what would go wrong is known now. Returns what to check."""
    draft, load = trial.draft, trial.load
    say(f"{trial.export.name}{f'/{draft.sheet}' if draft.sheet else ''}: {draft.proposal.kind.name}")
    for field, headers in draft.proposal.columns.items():
        say(f"    {field:<17} <- {' + '.join(headers)}")
    notes = [f"CHECK: {caveat}" for caveat in draft.proposal.caveats]
    if isinstance(load, Refused):
        notes.append(f"MEND: the file would be refused: {load}.")
    else:
        _say_counts(load, say)
        doubts = (found for found in load.findings if found["severity"] != "info" or found["finding"] == "statuses")
        notes += [*dict.fromkeys(f"CHECK: {found['message']}" for found in doubts)][:_MOST_NOTES]
    notes += _unit_notes(draft.proposal.columns, settings)
    if draft.unused:
        say(f"    not mapped, and never stored: {', '.join(draft.unused)}")
    for note in notes:
        say(f"    {note}")
    return notes


def _blocks(trials: list[Trial], settings: Settings, say: Callable[[str], None]) -> str:
    """A source that reads several files is written once, with the notes of them all."""
    notes: dict[str, list[str]] = {}
    drafts = {}
    for trial in trials:
        block = trial.draft.toml([])
        notes.setdefault(block, []).extend(_notes(trial, settings, say))
        drafts[block] = trial.draft
    return "".join(
        "\n" + draft.toml([*dict.fromkeys(notes[block])][: 2 * _MOST_NOTES]) for block, draft in drafts.items()
    )


def _say_counts(load: Load, say: Callable[[str], None]) -> None:
    summary = load.summary
    say(
        "    {rows_loaded:,} rows would load; {rows_duplicate:,} repeat, {rows_skipped:,} are skipped and "
        "{rows_quarantined:,} are bad".format(**summary)
    )
    if summary["first_date"]:
        say("    dated {first_date} to {last_date}".format(**summary))
    if summary.get("money_read"):
        loaded = summary["money_read"] - sum(
            summary[f"money_{fate}"] for fate in ("repeated", "skipped", "quarantined")
        )
        say(
            "    {money_read:,.2f} read: {loaded:,.2f} would load; {money_repeated:,.2f} repeats, "
            "{money_skipped:,.2f} is skipped and {money_quarantined:,.2f} is in bad rows".format(
                **summary, loaded=loaded
            )
        )


def _say_money(folder: Folder, loads: list[tuple[str, Load]], say: Callable[[str], None]) -> None:
    """What `audit.money` would hold, which takes in what the files and their sheets repeat of each other."""
    with_money = [(name, load) for name, load in loads if load.summary.get("money_read")]
    if sum(len(load.parts) for _, load in with_money) < 2:
        return
    with trial_loads() as trial:
        for number, (name, load) in enumerate(with_money):
            modified = datetime.fromtimestamp((folder.inbox / name).stat().st_mtime)
            entry = load.summary | {"file": name, "source_number": number, "modified_at": modified}
            trial.add(entry, load.parts, load.quarantine.clear(), audit.FINDINGS.empty(), load.columns.clear())
        trial.settle(merged_register)
        sums = trial.money().group_by("kind", maintain_order=True).agg(pl.col("^money_.*$").sum())
    say("\nTaken together, to compare with your own system's totals:")
    for row in sums.iter_rows(named=True):
        say(
            "    {kind}: {money_loaded:,.2f} would load, of {money_read:,.2f} read; {money_duplicate:,.2f} repeats, "
            "{money_replaced:,.2f} is replaced, {money_skipped:,.2f} is skipped and {money_quarantined:,.2f} is in bad "
            "rows".format(**row)
        )


def _class_blocks(loads: list[Load], settings: Settings, say: Callable[[str], None]) -> str:
    """Classes for the registers' vehicles that have none, or one that mixes unlike things."""
    parts = [part.rows for load in loads if records.KINDS[load.summary["kind"]].is_merged for part in load.parts]
    if not parts:
        return ""
    rows = pl.concat([records.VEHICLES.empty(), *parts], how="diagonal_relaxed")
    register = rows.group_by("vehicle_id", maintain_order=True).agg(pl.all().drop_nulls().last())
    text = draft_classes(_with_yearly_miles(register, loads, settings.fleet.distance_unit))
    if not text:
        return ""
    names = ", ".join(tomllib.loads(text)["classes"])
    say(f"\nCHECK: vehicles with no class, or a mixed one, were classed by type and duty, under [classes]: {names}.")
    return "\n" + text


def _with_yearly_miles(register: pl.DataFrame, loads: list[Load], unit: str) -> pl.DataFrame:
    """The median of each vehicle's readings over its age on their days. It is rough, and only tells duties apart."""
    readings = [
        part.rows.select("vehicle_id", "meter", day=pl.col(records.DATED_BY[load.summary["kind"]]))
        for load in loads
        for part in load.parts
        if "meter" in part.rows.columns
    ]
    if not readings:
        return register
    years = (
        pl.col("day") - pl.coalesce("in_service_date", pl.date("model_year", 1, 1))
    ).dt.total_days() / DAYS_PER_YEAR
    miles = (pl.col("meter") / years * (_MILES_IN_A_KM if unit == "km" else 1)).filter(years >= _LEAST_YEARS_OF_USE)
    dated = pl.concat(readings).join(register.select("vehicle_id", "in_service_date", "model_year"), on="vehicle_id")
    return register.join(dated.group_by("vehicle_id").agg(yearly_miles=miles.median()), on="vehicle_id", how="left")


def _unit_notes(columns: dict[str, list[str]], settings: Settings) -> list[str]:
    """A note for each measured column whose unit neither its header nor another column gives."""
    notes = []
    for field, unit_field, setting, allowed in (
        ("meter", "meter_unit", "distance_unit", _DISTANCE_UNITS | {"hours", "metres"}),
        ("quantity", "unit", "volume_unit", _VOLUME_UNITS | {"kwh", "kg", "lb"}),
    ):
        if field in columns and unit_field not in columns and not unit_in(columns[field][0], allowed):
            notes.append(
                f'CHECK: "{columns[field][0]}" names no unit, so it is taken as {getattr(settings.fleet, setting)}. '
                f"If it is not, set {setting}."
            )
    return notes


def _fleet_currency(trials: list[Trial]) -> str:
    """The one that most of the sheets which name a currency are in."""
    named = Counter(code for trial in trials if isinstance(trial.load, Load) for code in trial.load.currencies)
    return named.most_common(1)[0][0] if named else Settings().fleet.currency


def _read_exports(folder: Folder, names: list[str], say: Callable[[str], None]) -> list[tuple[Draft, Export]]:
    read = []
    for name in names:
        path = folder.inbox / name
        try:
            require_small(path.stat().st_size)
            with refusing_on_any_fault():
                export = Export(name, read_sheets(path.read_bytes()), date.fromtimestamp(path.stat().st_mtime))
                drafts, unmatched = drafts_of(export)
        except Refused as refusal:
            say(f"{name}: NOT MATCHED: {refusal}.")
            continue
        for label, why in unmatched.items():
            say(f"{label}: NOT MATCHED. {why}")
        read += [(draft, export) for draft in drafts]
    return read


def _write_preamble(folder: Folder, drafts: list[Draft], currency: str) -> Settings:
    distance, volume = _fleet_units(drafts)
    pad = " " * max(3 - len(volume), 0)
    text = _PREAMBLE.format(
        currency=json.dumps(currency, ensure_ascii=False), distance=distance, volume=volume, pad=pad
    )
    folder.settings.write_text(text, encoding="utf-8")
    return read_settings(folder.settings)


def init(folder: Folder, files: list[Path], say: Callable[[str], None]) -> None:
    """An existing fleet.toml is only added to."""
    is_new = not folder.settings.exists()
    settings = Settings() if is_new else read_settings(folder.settings)
    names = []
    for name in _copy_in(folder, files):
        if any(source in settings.sources for source in sources_of(name, settings)):
            say(f"{name}: already has a source")
        else:
            names.append(name)
    read = _read_exports(folder, names, say)
    drafts = [draft for draft, _ in read]
    if is_new:
        settings = _write_preamble(folder, drafts, settings.fleet.currency)
    inbox = list(folder.inbox_state())
    trials = tried(read, inbox, settings)
    if is_new and (currency := _fleet_currency(trials)) != settings.fleet.currency:
        settings = _write_preamble(folder, drafts, currency)
        trials = tried(read, inbox, settings)
    if not read:
        return
    blocks = _blocks(trials, settings, say)
    loaded = [(trial.export.name, trial.load) for trial in trials if isinstance(trial.load, Load)]
    _say_money(folder, loaded, say)
    if not settings.classes:
        blocks += _class_blocks([load for _, load in loaded], settings, say)
    folder.settings.write_text(settings_text(folder.settings).rstrip() + "\n" + blocks, encoding="utf-8", newline="")
