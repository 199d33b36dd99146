"""Drafting classes, for the user to check, from the register's own classes, descriptions, departments and use."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from transforms.vehicle_types import IS_ROAD_VEHICLE, TYPES, VehicleType, any_word, vehicle_type

_EXAMPLES = 3
_UNMATCHED_EXAMPLES = 8
"""More are shown of these, since the user must write a pattern for them."""
_EXAMPLE_CHARACTERS = 50
_HEADING = """
# Classes for vehicles that the register gives none, or gives one that mixes unlike things (those in match_class).
# The first whose match is in the description, and whose match_department is in the department, wins, so order matters.
# In a match, | means "or", .? allows a space or a hyphen, and \\b is the edge of a word.
"""
_DUTIES = {
    "police": r"\b(police|sheriff|constabulary|polizei|polic[ií]a|gendarmerie)",
    "fire": r"\b(fire|feuerwehr|incendie|bomberos)\b",
}
"""Departments whose vehicles are driven, fitted out and replaced unlike a civilian's of the same model."""
_SHARED_TYPES = ("pickup", "SUV", "car")
"""Those that both civilians and those departments drive, in the order of `TYPES`."""
_PATROL_MILES = 18_000
"""A year. Cars that are on patrol through several shifts do more, and hardly any detective's does."""
_LEAST_APART = 5
"""Fewer vehicles on another duty are not worth a class of their own."""
_LEAST_OF_A_TYPE = 10
_PURE_SHARE = 0.8
"""A class of the register is mixed if it has two such types, and none has this share. Descriptions are not exact."""
_NEVER_MIXED_IN = ("trailer", "bicycle")
col = pl.col


class _Class(NamedTuple):
    name: str
    descriptions: pl.Series
    kind: VehicleType | None
    """Whose benchmark to offer."""
    patterns: dict[str, str | None]
    why: str = ""


def draft_classes(register: pl.DataFrame) -> str:
    """TOML with a class for each type and duty; empty if the register's own classes need nothing.

    `register` has `description` and `vehicle_class`, and may have `department` and `yearly_miles`. A type of very few
    vehicles keeps its own class. Its cost curve borrows from the fleet's in any case, whereas a merger would give it
    another type's price and life.
    """
    vehicles = _described(register)
    to_class = vehicles.filter("is_to_class")
    drafted: list[_Class] = []
    for name in TYPES:
        members = to_class.filter(vehicle_type=name)
        if name == "patrol car":  # Here, since a patrol pickup is still a pickup, and a patrol Explorer is no SUV.
            drafted += _on_patrol(to_class)
        members = members.filter(~col("is_on_patrol"))
        for duty in _DUTIES if name in _SHARED_TYPES else ():
            if (on_duty := members.filter(duty=duty)).height >= _LEAST_APART:
                drafted.append(_of_type(f"{duty} {name}", TYPES[name], on_duty, duty))
                members = members.filter(col("duty").ne_missing(duty))
        if members.height:
            drafted.append(_of_type(name, TYPES[name], members))
    drafted += _duties_in_own_classes(vehicles.filter(~col("is_to_class")))
    if not drafted:
        return ""
    unmatched = to_class.filter(col("vehicle_type").is_null(), col("vehicle_class").is_null())["description"]
    return _HEADING + "".join(map(_block, drafted)) + _unmatched_note(unmatched)


def _described(register: pl.DataFrame) -> pl.DataFrame:
    """With each vehicle's type and duty, and whether the draft is to class it."""
    unknown = {"department": pl.lit(None, pl.String), "yearly_miles": pl.lit(None, pl.Float64)}
    rows = register.with_columns(col("description").cast(pl.String), **{
        name: value for name, value in unknown.items() if name not in register.columns
    })  # fmt: skip
    duties = (pl.when(col("department").str.contains(f"(?i){words}")).then(pl.lit(d)) for d, words in _DUTIES.items())
    rows = rows.with_columns(vehicle_type=vehicle_type(col("description")), duty=pl.coalesce(duties))
    rows = rows.with_columns(alike=col("vehicle_type").count().over("vehicle_class", "vehicle_type"))

    typed = col("vehicle_type").count().over("vehicle_class")
    large_types = col("vehicle_type").filter(col("alike") >= _LEAST_OF_A_TYPE).n_unique().over("vehicle_class")
    is_mixed = (large_types > 1) & (col("alike").max().over("vehicle_class") < _PURE_SHARE * typed)
    is_stray = col("vehicle_type").is_in(_NEVER_MIXED_IN).fill_null(False) & (2 * col("alike") < typed)
    rows = rows.with_columns(is_to_class=col("vehicle_class").is_null() | is_mixed | is_stray)
    return rows.with_columns(is_on_patrol=_is_on_patrol(rows))


def _is_on_patrol(rows: pl.DataFrame) -> pl.Expr:
    """A police car of a model that the police drive hard. No description tells a patrol Taurus from a detective's."""
    is_police = (col("duty") == "police") & col("is_to_class")
    hard_driven = []
    for name in ("SUV", "car"):
        cars = rows.filter(is_police, vehicle_type=name).drop_nulls("yearly_miles")
        for word in _words(TYPES[name], cars["description"]):
            miles = cars.filter(_has_any([word]))["yearly_miles"]
            if len(miles) >= _LEAST_APART and (miles >= _PATROL_MILES).sum() > len(miles) / 2:
                hard_driven.append(word)
    if not hard_driven:
        return pl.lit(False)
    is_model = (col("vehicle_type").is_in(["SUV", "car"]) & _has_any(hard_driven)) | (
        col("vehicle_type") == "patrol car"
    )
    return (is_police & is_model).fill_null(False)


def _on_patrol(vehicles: pl.DataFrame) -> Iterator[_Class]:
    """Its match has only the words that its own descriptions have, or it would take in every police car."""
    members = vehicles.filter("is_on_patrol")
    if members.is_empty():
        return
    words = [
        word
        for name in ("patrol car", "SUV", "car")
        for word in _words(TYPES[name], members.filter(vehicle_type=name)["description"])
        if members.select(_has_any([word]).any()).item()
    ]
    why = f" They are police models that are made for patrol, or that do over {_PATROL_MILES:,} miles a year."
    yield _Class("police patrol", members["description"], TYPES["patrol car"], _patterns(words, members, "police"), why)


def _of_type(name: str, kind: VehicleType, members: pl.DataFrame, duty: str | None = None) -> _Class:
    return _Class(name, members["description"], kind, _patterns(_words(kind, members["description"]), members, duty))


def _duties_in_own_classes(vehicles: pl.DataFrame) -> Iterator[_Class]:
    """Where one of the register's classes holds both a department's vehicles and civilians'."""
    has_civilians = col("duty").null_count().over("vehicle_class") >= _LEAST_APART
    on_duty = vehicles.filter(has_civilians, col("duty").is_not_null(), IS_ROAD_VEHICLE).sort("duty", "vehicle_class")
    for (duty, name), members in on_duty.group_by("duty", "vehicle_class", maintain_order=True):
        if members.height >= _LEAST_APART:
            yield _Class(f"{duty} {name}", members["description"], None, _patterns([], members, str(duty)))


def _patterns(words: list[str], members: pl.DataFrame, duty: str | None) -> dict[str, str | None]:
    own_classes = members["vehicle_class"].drop_nulls().unique().sort().str.escape_regex()
    return {
        "match": any_word(words) if words else None,
        "match_department": _DUTIES[duty] if duty else None,
        "match_class": f"^({'|'.join(own_classes)})$" if len(own_classes) else None,
    }


def _block(drafted: _Class) -> str:
    such_as = f", such as {_examples(drafted.descriptions, _EXAMPLES)}" if drafted.descriptions.count() else ""
    lines = [
        f"# CHECK: {_vehicles(len(drafted.descriptions))}{such_as}.{drafted.why}",
        f"[classes.{_quoted(drafted.name)}]",
        *(f"{key} = {_literal(pattern)}" for key, pattern in drafted.patterns.items() if pattern),
        "# purchase_price =          # a new one, today",
        _life_line(drafted.kind),
        "# max_life_distance =       # the odometer at which you replace one",
    ]
    return "\n" + "\n".join(lines) + "\n"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _literal(pattern: str) -> str:
    """In single quotes where TOML allows that, since backslashes then stand as they are."""
    return _quoted(pattern) if re.search(r"['\x00-\x1f\x7f]", pattern) else f"'{pattern}'"


def _words(kind: VehicleType, descriptions: pl.Series) -> list[str]:
    """The generic words, and as many others as it takes to match every description, the commonest first."""
    words = list(kind.generic_words)
    left = descriptions.value_counts().filter(~_has_any(words))
    while not left.is_empty():
        counts = left.select(col("count").filter(_has_any([word])).sum().alias(word) for word in kind.other_words)
        commonest = max(kind.other_words, key=lambda word: counts[word].item())
        words.append(commonest)
        left = left.filter(~_has_any([commonest]))
    return words


def _has_any(words: list[str]) -> pl.Expr:
    return col("description").str.contains("(?i)" + any_word(words))


def _life_line(kind: VehicleType | None) -> str:
    if kind is None or kind.benchmark_years is None:
        return "# max_life_years =          # no published benchmark is known for this type"
    return f"# max_life_years = {kind.benchmark_years:<8} # the benchmark of {kind.source}"


def _unmatched_note(descriptions: pl.Series) -> str:
    if descriptions.is_empty():
        return "\n# Every vehicle with no class matches one of these.\n"
    lines = [f'# CHECK: no class matches {_vehicles(len(descriptions))}, which will be "unclassified".']
    if descriptions.count():
        lines.append(f"# Add words to a match, or add a class, for {_examples(descriptions, _UNMATCHED_EXAMPLES)}.")
    if descriptions.null_count():
        lines.append(f"# The register has no description for {_vehicles(descriptions.null_count())}.")
    return "\n" + "\n".join(lines) + "\n"


def _vehicles(count: int) -> str:
    return "1 vehicle" if count == 1 else f"{count:,} vehicles"


def _examples(descriptions: pl.Series, most: int) -> str:
    """The commonest descriptions, with their counts. A leading model year would make one model look like many."""
    counts = descriptions.drop_nulls().str.replace(r"^(19|20)\d\d\s+", "").value_counts()
    commonest = counts.sort("count", "description", descending=[True, False]).head(most)
    return ", ".join(f'"{_comment_text(text)}" ({count:,})' for text, count in commonest.iter_rows())


def _comment_text(text: str) -> str:
    """A line break would end the comment, and TOML allows no other control character in one."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    line = " ".join(printable.split())
    return line if len(line) <= _EXAMPLE_CHARACTERS else line[:_EXAMPLE_CHARACTERS] + "..."
