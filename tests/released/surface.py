"""Describes what the installed fleetlife offers to programs and scripts.

surface_1.json describes the first release, commit ce3f1a1, and surface_2.json the second, c93daa3. They never change.
To add a release's, run its own copy of this file:

    RELEASED/.venv/bin/python RELEASED/tests/released/surface.py > tests/released/surface_N.json

The released tables, views and columns are those of the stored fleets, and of tests/warehouse/format_1.json.
"""

import ast
import dataclasses
import importlib
import inspect
import json
import os
import pkgutil
import runpy
import tempfile
from enum import Enum
from pathlib import Path
from typing import get_args
from unittest import mock

from typer.main import get_command

import core
from pipelines import cli
from pipelines.fleet.fleets import Fleets
from pipelines.orchestration import many
from transforms.parsing.kinds import KINDS
from transforms.settings import Settings


def commands():
    root = get_command(cli.app)
    return {"fleetlife": _command(root)} | {name: _command(command) for name, command in root.commands.items()}


def _command(command):
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    options = [parameter for parameter in command.params if parameter.param_type_name == "option"]
    return {
        "arguments": [{"name": argument.name} | _parameter(argument) for argument in arguments],
        "options": {flag: _parameter(option) for option in options for flag in option.opts},
    }


def _parameter(parameter):
    annotation = parameter.type_descriptor.annotation
    [kind] = get_args(annotation) or [annotation]  # A list has the kind of its items.
    is_choice = issubclass(kind, Enum)
    return {
        "type": "choice" if is_choice else kind.__name__,
        "choices": [choice.value for choice in kind] if is_choice else [],
        "is_required": parameter.required,
        "repeats": parameter.multiple or parameter.nargs == -1,
        "default": parameter.default,
    }


def settings():
    """For each key of fleet.toml, the types and the quoted words that it accepts. * is a name of the user's."""
    schema = Settings.model_json_schema()
    accepted = {}
    required = []

    def visit(key, node):
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].split("/")[-1]]
        for option in node.get("anyOf", []):
            visit(key, option)
        if key and node.get("type", "null") != "null":
            accepted.setdefault(key, []).extend([f"'{word}'" for word in node.get("enum", [])] or [node["type"]])
        prefix = f"{key}." if key else ""
        required.extend(prefix + name for name in node.get("required", []))
        for name, child in node.get("properties", {}).items():
            visit(prefix + name, child)
        if isinstance(node.get("additionalProperties"), dict):
            visit(f"{prefix}*", node["additionalProperties"])
        if "items" in node:
            visit(f"{key}[]", node["items"])

    visit("", schema)
    return {"accepted": accepted, "required": required}


def source_fields():
    """The keys of a source's `columns`, `constants` and `values`, by its kind."""
    return {name: list(kind.fields) for name, kind in KINDS.items()}


def definitions(folder):
    """What `pipelines.definitions` gives. The webhook is never called: it brings the sensor that would call it."""
    (folder / "fleet.toml").write_text('[schedule]\nwebhook = "http://127.0.0.1/"\n')
    with mock.patch.dict(os.environ, FLEETLIFE_DIR=str(folder)):
        return runpy.run_module("pipelines.definitions")["defs"]


def dagster(folder):
    one = definitions(folder)
    several = many.definitions(Fleets.of([folder], folder / "rollup", None))
    graph = one.resolve_asset_graph()
    return {
        "assets": sorted(key.to_user_string() for key in graph.get_all_asset_keys()),
        "checks": sorted(key.to_user_string() for key in graph.asset_check_keys),
        **_automation(one),
        **{f"{kind} of several fleets": names for kind, names in _automation(several).items()},
    }


def _automation(loaded):
    return {
        "jobs": sorted(job.name for job in loaded.jobs),
        "schedules": sorted(schedule.name for schedule in loaded.schedules),
        "sensors": sorted(sensor.name for sensor in loaded.sensors),
    }


RUN_CONFIGS = {
    "refresh": {"resources": {"fleet": {"config": {"as_of": "2024-12-31"}}}},
    "refresh_fleets": {"resources": {"options": {"config": {"as_of": "2024-12-31", "force": True}}}},
}


def core_modules():
    names = [f"core.{module.name}" for module in pkgutil.iter_modules(core.__path__) if _is_public(module.name)]
    return {name: _module(importlib.import_module(name)) for name in names}


def _is_public(name):
    return not name.startswith("_")


def _module(module):
    """The names that the module defines, without those that it only imports."""
    names = []
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            parts = [part for part in ast.walk(node) if isinstance(part, ast.Name)]
            names += [part.id for part in parts if isinstance(part.ctx, ast.Store)]
    return {name: describe(getattr(module, name)) for name in names if _is_public(name) and name in vars(module)}


def describe(thing):
    """A function is its signature, a class is a dict, and anything else is "value"."""
    if inspect.isclass(thing):
        return _class(thing)
    return _signature(thing) if inspect.isroutine(thing) else "value"


def _class(cls):
    is_tuple = issubclass(cls, tuple)
    fields = cls._fields if is_tuple else []
    if dataclasses.is_dataclass(cls):
        fields = [field.name for field in dataclasses.fields(cls)]
    members = [name for name in dir(cls) if _is_public(name) and name not in fields and not hasattr(tuple, name)]
    return {
        "is_tuple": is_tuple,
        "constructor": _signature(cls),
        "fields": list(filter(_is_public, fields)),
        "members": {name: _member(cls, name) for name in members},
    }


def _member(cls, name):
    member = getattr(cls, name)
    return _signature(member) if callable(member) else "value"


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters if _is_public(parameter.name)]
    return str(inspect.Signature(bare))


def _laid_out(value, indent=""):
    """JSON in which whatever fits a line is on one."""
    flat = json.dumps(value)
    if len(flat) <= 130 or not isinstance(value, dict | list):
        return flat
    inner = indent + "  "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _laid_out(item, inner) for item in value) + f"\n{indent}]"
    members = [f"{inner}{json.dumps(key)}: {_laid_out(item, inner)}" for key, item in value.items()]
    return "{\n" + ",\n".join(members) + f"\n{indent}}}"


def main():
    with tempfile.TemporaryDirectory() as scratch:
        surface = {
            "commands": commands(),
            "settings": settings(),
            "source_fields": source_fields(),
            "dagster": dagster(Path(scratch)),
            "run_configs": RUN_CONFIGS,
            "core": core_modules(),
        }
    print(_laid_out(surface))


if __name__ == "__main__":
    main()
