"""Whatever a release offered is still there, and is used in the same way. More may be added."""

import ast
import importlib
import json
from pathlib import Path
from typing import NamedTuple

import dagster as dg
import pytest

from pipelines.fleet.fleets import Fleets
from pipelines.orchestration import many
from tests.released import surface
from tests.support import ROOT, Fleet
from warehouse.rollup import Member, write_rollup

RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("surface_*.json"))}
RELEASED_TABLES = json.loads((ROOT / "tests/warehouse/format_1.json").read_text())
STORED_AS_BIGINT = {
    ("results.cost_by_class_and_age", "vehicles"),
    ("results.share_past_limit", "vehicles"),
    ("results.share_past_limit", "past_limit_vehicles"),
}
"""format_1.json has the declared types. In a released file these counts are wider, and that is what programs saw."""


@pytest.fixture(params=RELEASES)
def released(request):
    return RELEASES[request.param]


def each_of(part):
    """Each release's name and description of everything in one part of its surface."""
    return [
        pytest.param(name, then, id=f"{release}-{name}")
        for release, offered in RELEASES.items()
        for name, then in offered[part].items()
    ]


def assert_same_parameter(name, then, now):
    assert (now["type"], now["default"]) == (then["type"], then["default"]), name
    assert set(then["choices"]) <= set(now["choices"]), name
    assert then["is_required"] or not now["is_required"], f"{name} has become required"
    assert now["repeats"] or not then["repeats"], f"{name} no longer repeats"


@pytest.mark.parametrize(("command", "then"), each_of("commands"))
def test_commands(command, then):
    now = surface.commands()[command]
    kept_arguments = now["arguments"][: len(then["arguments"])]
    for old, new in zip(then["arguments"], kept_arguments, strict=True):
        assert_same_parameter(old["name"], old, new)
    for flag, old in then["options"].items():
        assert_same_parameter(flag, old, now["options"][flag])
    added = now["arguments"][len(kept_arguments) :]
    added += [option for flag, option in now["options"].items() if flag not in then["options"]]
    assert not any(parameter["is_required"] for parameter in added)


def test_settings(released):
    then = released["settings"]
    now = surface.settings()
    for key, accepted in then["accepted"].items():
        still_accepted = set(now["accepted"][key])
        if "number" in still_accepted:
            still_accepted.add("integer")
        assert set(accepted) <= still_accepted, key
    for key in set(now["required"]) - set(then["required"]):
        section = key.rpartition(".")[0]
        assert section and section not in then["accepted"], f"{key} is required, and released files lack it"


def test_the_fields_that_a_source_can_map(released):
    now = surface.source_fields()
    for kind, fields in released["source_fields"].items():
        assert set(fields) <= set(now[kind]), kind


def released_columns():
    for table, columns in RELEASED_TABLES.items():
        for name, declared_type in map(str.split, columns.split(", ")):
            yield table, name, "BIGINT" if (table, name) in STORED_AS_BIGINT else declared_type


def test_tables_views_and_columns(demo, tmp_path):
    rollup = Fleet(tmp_path)
    member = Member("demo", demo.folder.warehouse, "published", None)
    write_rollup([member], tmp_path / "working.duckdb", rollup.folder.warehouse)
    query = "SELECT schema_name || '.' || table_name, column_name, data_type FROM duckdb_columns()"
    assert set(released_columns()) - {*demo.rows(query), *rollup.rows(query)} == set()


def test_dagsters_names(tmp_path, released):
    now = surface.dagster(tmp_path)
    for kind, names in released["dagster"].items():
        assert set(names) - set(now[kind]) == set(), kind


def test_run_configs(tmp_path, released):
    one = surface.definitions(tmp_path)
    several = many.definitions(Fleets.of([tmp_path], tmp_path / "rollup", None))
    for name, loaded in (("refresh", one), ("refresh_fleets", several)):
        config = released["run_configs"][name]
        validated = dg.validate_run_config(loaded.resolve_job_def(name), config)
        for resource, given in config["resources"].items():
            assert given["config"].items() <= validated["resources"][resource]["config"].items()


class Parameter(NamedTuple):
    place: int | None
    """None if it cannot be given by position."""
    has_keyword: bool
    default: str | None


def parameters(signature):
    """By name. A name with stars stands for any further arguments, which are never required."""
    arguments = ast.parse(f"def function{signature}: ...").body[0].args
    positional = arguments.posonlyargs + arguments.args
    defaults = [None] * (len(positional) - len(arguments.defaults)) + arguments.defaults
    found = {}
    for place, (argument, default) in enumerate(zip(positional, defaults, strict=True)):
        found[argument.arg] = Parameter(place, argument in arguments.args, default and ast.unparse(default))
    for argument, default in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True):
        found[argument.arg] = Parameter(None, True, default and ast.unparse(default))
    if arguments.vararg:
        found["*"] = Parameter(len(positional), False, "()")
    if arguments.kwarg:
        found["**"] = Parameter(None, True, "{}")
    return found


def takes_the_same_calls(then, now):
    if "value" in (then, now):
        return then == now
    old_parameters = parameters(then)
    new_parameters = parameters(now)
    for name, old in old_parameters.items():
        new = new_parameters.pop(name, None)
        if new is None or (old.has_keyword and not new.has_keyword):
            return False
        if old.place not in (None, new.place) or old.default not in (None, new.default):
            return False
    return all(added.default is not None for added in new_parameters.values())


def assert_same_class(name, then, now):
    assert takes_the_same_calls(then["constructor"], now["constructor"]), name
    if then["is_tuple"]:
        assert now["is_tuple"] and now["fields"] == then["fields"], f"programs unpack {name}, so its fields are fixed"
    attributes = dict.fromkeys(now["fields"], "value") | now["members"]
    for member, old in (dict.fromkeys(then["fields"], "value") | then["members"]).items():
        assert takes_the_same_calls(old, attributes[member]), f"{name}.{member}"


@pytest.mark.parametrize(("module_name", "members"), each_of("core"))
def test_core(module_name, members):
    module = importlib.import_module(module_name)
    for name, then in members.items():
        now = surface.describe(getattr(module, name))
        if isinstance(then, dict):
            assert_same_class(name, then, now)
        else:
            assert takes_the_same_calls(then, now), f"{name}{then} is now {name}{now}"


@pytest.mark.parametrize(
    ("now", "is_compatible"),
    [
        ("(price, rate=0.05, *, years=10)", True),
        ("(price=1, rate=0.05, years=10, salvage=0)", True),
        ("(cost, rate=0.05, *, years=10)", False),
        ("(price, salvage=0, rate=0.05, *, years=10)", False),
        ("(price, rate=0.04, *, years=10)", False),
        ("(price, rate, *, years=10)", False),
        ("(price, *, rate=0.05, years=10)", False),
        ("(price, /, rate=0.05, *, years=10)", False),
        ("(price, rate=0.05, *, years=10, salvage)", False),
        ("(price, rate=0.05)", False),
    ],
)
def test_a_change_that_breaks_a_call_is_told_from_one_that_does_not(now, is_compatible):
    assert takes_the_same_calls("(price, rate=0.05, *, years=10)", now) == is_compatible
