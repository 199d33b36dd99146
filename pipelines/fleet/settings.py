"""Reading fleet.toml, with errors that name the key and the nearest valid one."""

import re
import tomllib
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from functools import reduce
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from transforms.parsing.kinds import KINDS
from transforms.settings import MAIN_SCENARIO, Settings, overlaid
from warehouse.errors import UsageError


def settings_text(path: Path) -> str:
    data = path.read_bytes()
    try:
        return data.decode("utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeError as error:
        raise UsageError(f"{path} is not UTF-8 text ({error}). Save it as UTF-8.") from None


def read_settings(path: Path) -> Settings:
    return parse_settings(settings_text(path), str(path))


def line_of_source(path: Path, place: int, about: str = "") -> int | None:
    """The line on which a source begins or, where it has one, its line that quotes `about`."""
    lines = settings_text(path).splitlines()
    starts = [number for number, line in enumerate(lines) if re.match(r"\s*\[\[\s*sources\s*\]\]", line)]
    if place >= len(starts):  # They are written as one list.
        return None
    block = range(starts[place], [*starts, len(lines)][place + 1])
    quoting = (number for number in block if about and re.match(f"[^#]*[\"']{re.escape(about)}[\"']", lines[number]))
    return next(quoting, block[0]) + 1


def parse_settings(text: str, path: str, changes: Sequence[str] = ()) -> Settings:
    """`changes` are `key=value` lines that override the text."""
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path} is not valid TOML: {error}. Text needs quotes, and numbers take no commas.") from None
    for change in changes:
        data = overlaid(data, _parse_change(change))
    try:
        settings = Settings.model_validate(data)
    except ValidationError as error:
        problems = [_explain(problem) for problem in error.errors()]
    else:
        problems = [*_unknown_fields(settings), *_bad_scenarios(settings)]
    if problems:
        raise UsageError("\n".join(f"{path}: {problem}" for problem in problems))
    return settings


def with_changes(settings: Settings, changes: Sequence[str]) -> Settings:
    """As a scenario would have them. `changes` are `key=value` lines."""
    try:
        return settings.changed(reduce(overlaid, map(_parse_change, changes), {}))
    except ValidationError as error:
        raise UsageError("\n".join(f"--set: {_explain(problem)}" for problem in error.errors())) from None


def _parse_change(change: str) -> dict[str, Any]:
    key, equals, value = change.partition("=")
    if '"' not in key:
        key = ".".join(f'"{part.strip()}"' for part in key.split("."))
    for written in (value, f"[{value}]", f"'{value}'") if equals and value else ():
        try:
            return tomllib.loads(f"{key} = {written}")
        except tomllib.TOMLDecodeError:
            continue
    raise UsageError(f"--set {change}: write KEY=VALUE, such as economics.discount_rate=0.07")


def _bad_scenarios(settings: Settings) -> Iterable[str]:
    for name, changes in settings.scenarios.items():
        if name == MAIN_SCENARIO:
            yield f'scenarios."{name}" is the name of the plan itself. Give the scenario another.'
        try:
            changed = settings.changed(changes)
        except ValidationError as error:
            yield from (f"in scenarios.{name}, {_explain(problem)}" for problem in error.errors())
            continue
        if changed.scenarios or not settings.reads_files_like(changed):
            yield f"scenarios.{name} may not change sources, units or scenarios: it works from the records as loaded."


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next((model for part in get_args(annotation) if (model := _model_in(part))), None)


def _nearest(word: str, valid: Iterable[str]) -> str:
    return get_close_matches(word, list(valid), 1, 0)[0]


def _explain(problem: Any) -> str:
    path = problem["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    if problem["type"] == "extra_forbidden":
        model: type[BaseModel] = Settings
        for part in path[:-1]:
            if part in model.model_fields:
                model = _model_in(model.model_fields[part].annotation) or model
        homes = [
            name
            for name, field in Settings.model_fields.items()
            if path[-1] in (_model_in(field.annotation) or Settings).model_fields
        ]
        hint = (
            f"It belongs under [{homes[0]}{'.NAME' * (homes[0] == 'classes')}]."
            if homes
            else f"Did you mean {_nearest(path[-1], model.model_fields)}?"
        )
        return f"{key} is not a setting. {hint}"
    if problem["type"] == "missing":
        return f"{key} is missing."
    message = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
    is_percentage = problem["type"].startswith("less_than") and problem["ctx"].get("lt", problem["ctx"].get("le")) in (
        1,
        2,
    )
    shown = "" if isinstance(problem["input"], dict) else f" = {problem['input']!r}"
    return f"{key}{shown} {message}." + (" Write 5% as 0.05." if is_percentage else "")


def _unknown_fields(settings: Settings) -> Iterable[str]:
    for number, source in enumerate(settings.sources, start=1):
        kind = KINDS[source.kind]
        valid = kind.fields
        for section in ("columns", "constants", "values"):
            for field in getattr(source, section):
                # Where a kind allows any other name, such as an analyte's, only a slip is refused.
                is_slip = get_close_matches(field, valid.keys() & kind.table.columns.keys(), 1, 0.8)
                if field not in valid and (kind.other_fields is None or is_slip):
                    yield (
                        f"sources[{number}].{section}.{field} is not a field of {source.kind}. "
                        f"Did you mean {_nearest(field, valid)}?"
                    )
        for field, headers in source.columns.items():
            most = {"day": 2, "moment": 2, "money": 20}.get(kind.field(field).form, 1)
            if not 1 <= len(headers) <= most:
                yield (
                    f"sources[{number}].columns.{field} takes one header; "
                    "only money, or a date and its time, take more."
                )
