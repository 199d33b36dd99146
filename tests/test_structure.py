"""Rules of the code's layout that the linters cannot see."""

import ast
import re

import pytest

from tests.support import ROOT

PACKAGES = ("core", "transforms", "warehouse", "pipelines")
NAME = r"[\w\"{(]"
# SQL is known by its keywords in capitals, as this project writes them, or in any case by a layer's table.
SQL = re.compile(
    rf"""
    \bSELECT\s+\S
    | \b(FROM|JOIN|INSERT\s+INTO|UPDATE|TRUNCATE|COPY|DESCRIBE|PRAGMA)\s+{NAME}
    | \b(CREATE|DROP|ALTER|COMMENT\s+ON)\s+(OR\s+REPLACE\s+)?(TEMP\s+)?(TABLE|VIEW|SCHEMA|COLUMN|MACRO)\b
    | \b(ATTACH|CHECKPOINT|WHERE|GROUP\s+BY|ORDER\s+BY)\b
    | (?i:^\s*(select\s.*\sfrom|from|delete\s+from|insert\s+into|update)\s+
        (records|facts|model|results|history|audit|rollup|_store)\.[\w{{])
    """,
    re.VERBOSE | re.DOTALL,
)


def modules(*packages):
    for package in packages:
        for path in sorted((ROOT / package).rglob("*.py")):
            yield path.relative_to(ROOT), path.read_text(encoding="utf-8")


def strings(node):
    """The string literals under a node, but for docstrings and help. An f-string has {} for each value."""
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    is_help = isinstance(node, ast.keyword) and node.arg in ("help", "epilog")
    if is_docstring or is_help:
        return
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.lineno, node.value
    elif isinstance(node, ast.JoinedStr):
        yield node.lineno, "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                yield from strings(part.value)
    else:
        for child in ast.iter_child_nodes(node):
            yield from strings(child)


def lines_with_sql(source):
    return [line for line, text in strings(ast.parse(source)) if SQL.search(text)]


def imported_names(tree):
    """Each import's line, its dotted name, and the dotted name by which the module then knows it."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name, alias.asname or alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            for alias in node.names:
                yield node.lineno, f"{node.module}.{alias.name}", alias.asname or alias.name


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def lines_with_private_imports(source, package):
    """Lines that import another package's underscored module or name, or reach one through an import."""
    tree = ast.parse(source)
    others = set(PACKAGES) - {package}
    foreign = [(line, name, known_as) for line, name, known_as in imported_names(tree) if name.split(".")[0] in others]
    lines = {line for line, name, _ in foreign if any(map(is_private, name.split(".")))}
    prefixes = tuple(f"{known_as}." for _, _, known_as in foreign)
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and is_private(node.attr):
            is_tuple_method = node.attr in ("_fields", "_make", "_replace", "_asdict")
            if ast.unparse(node).startswith(prefixes) and not is_tuple_method:
                lines.add(node.lineno)
    return sorted(lines)


def test_sql_is_written_only_in_the_warehouse():
    found = [
        f"{path}:{line}"
        for path, source in modules("core", "transforms", "pipelines")
        for line in lines_with_sql(source)
    ]
    assert not found, f"Move this SQL to warehouse/queries: {', '.join(found)}"


def test_no_package_imports_anothers_underscored_names():
    found = [
        f"{path}:{line}"
        for path, source in modules(*PACKAGES)
        for line in lines_with_private_imports(source, path.parts[0])
    ]
    assert not found, f"These use another package's private names: {', '.join(found)}"


@pytest.mark.parametrize(
    ("source", "is_sql"),
    [
        ('run("SELECT 1")', True),
        ('run(f"FROM {name} LIMIT 5")', True),
        ('run("DELETE FROM audit.files")', True),
        ('run(f"CREATE TEMP TABLE {name} (a INTEGER)")', True),
        ('run("select count(*) from results.ranking")', True),
        ('FIGURE = "count(*) FILTER (WHERE is_best)"', True),
        ('def f():\n    """Such as SELECT 1."""', False),
        ('Argument(help="Such as: FROM results.ranking")', False),
        ('say("Select a file from the inbox, or see results.ranking.")', False),
    ],
)
def test_sql_is_told_from_prose(source, is_sql):
    assert bool(lines_with_sql(source)) == is_sql


@pytest.mark.parametrize(
    ("source", "is_refused"),
    [
        ("import core._checks", True),
        ("from core import _checks", True),
        ("from core._checks import positive", True),
        ("from core.meters import _runs as runs", True),
        ("from core import meters\nmeters._runs()", True),
        ("from core.meters import Cleaned\nCleaned._fields", False),
        ("from transforms._own import _name", False),
        ("from core import meters as _meters", False),
    ],
)
def test_private_imports_are_told_from_public_ones(source, is_refused):
    assert bool(lines_with_private_imports(source, "transforms")) == is_refused


def test_one_module_uses_dagsters_private_names():
    users = [path.name for path, source in modules(*PACKAGES) if re.search(r"\b(dagster\w*|dg)\._", source)]
    assert users == ["dagster_private.py"]
