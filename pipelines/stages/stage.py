"""A stage: a plain function, with what it reads and writes taken from its signature."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from inspect import isgeneratorfunction
from typing import Any, get_args, get_origin, get_type_hints

import polars as pl

from transforms.inputs import Cell, Derived, Outside, Rerun, Setting, SettingsText
from warehouse.declaration import Table
from warehouse.queries.query import Lookup, Query
from warehouse.tables import facts

Input = Table | Cell | Query | Lookup | Derived | Rerun | Setting | SettingsText | Outside
AS_OF = Cell(facts.SNAPSHOT, "as_of")


def underlying(source: Input) -> list[Input]:
    """A query stands for the tables that it names, and the as-of date if it uses that."""
    if isinstance(source, Lookup):
        return [part for _, query in source.queries for part in underlying(query)]
    if isinstance(source, Rerun):
        return underlying(source.wanted)
    if isinstance(source, Derived):
        return [part for each in parameters_of(source.function).values() for part in underlying(each)]
    if isinstance(source, Query):
        return [*source.tables, AS_OF] if source.uses_as_of else [*source.tables]
    return [source]


def tables_behind(*sources: Input) -> list[Table]:
    parts = (part.table if isinstance(part, Cell) else part for source in sources for part in underlying(source))
    return list(dict.fromkeys(part for part in parts if isinstance(part, Table)))


@cache
def parameters_of(function: Callable[..., Any]) -> dict[str, Input]:
    """Where each argument comes from."""
    found = {}
    for name, annotation in get_type_hints(function, include_extras=True).items():
        if name == "return":
            continue
        marks = _marks(annotation)
        if len(marks) != 1 or not isinstance(marks[0], Input):
            raise TypeError(f"The type of {name} in the stage {function.__name__} does not say where it comes from.")
        found[name] = marks[0]
    return found


def _marks(annotation: Any) -> tuple[Any, ...]:
    return tuple(getattr(annotation, "__metadata__", ()))


@dataclass(frozen=True)
class Stage:
    function: Callable[..., Any]
    progress: str
    """What to tell someone who is watching."""
    is_by_class: bool = False
    """It writes rows of vehicles, and each class's follow from that class's own rows of what it reads."""

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def parameters(self) -> dict[str, Input]:
        return parameters_of(self.function)

    @cached_property
    def inputs(self) -> list[Input]:
        return list(dict.fromkeys(part for source in self.parameters.values() for part in underlying(source)))

    @cached_property
    def reads(self) -> list[Table]:
        return tables_behind(*self.inputs)

    @cached_property
    def writes(self) -> list[Table]:
        result = get_type_hints(self.function, include_extras=True)["return"]
        parts = get_args(result) if get_origin(result) is tuple else (result,)
        return [table for part in parts for table in _marks(part)]

    @property
    def writes_in_parts(self) -> bool:
        return isgeneratorfunction(self.function)

    @property
    def reads_outside(self) -> bool:
        return any(isinstance(source, Outside) for source in self.inputs)

    @property
    def reruns_others(self) -> bool:
        return any(isinstance(source, Rerun) for source in self.parameters.values())

    @property
    def derives(self) -> bool:
        return any(isinstance(source, Derived | Rerun) for source in self.parameters.values())

    @property
    def is_loading(self) -> bool:
        """Loading changes its tables in place, and checks each row as it is parsed."""
        return Outside("loads") in self.inputs

    def rows(self, arguments: Mapping[str, Any]) -> Iterator[tuple[Table, pl.DataFrame]]:
        """Call the function. It may return one frame, a tuple of frames, or parts of its tables in turn."""
        result = self.function(**arguments)
        if isinstance(result, pl.DataFrame):
            result = (result,)
        if isinstance(result, tuple):
            yield from zip(self.writes, result, strict=True)
        elif not self.is_loading:
            for part in result:
                if undeclared := part.keys() - self.writes:
                    raise TypeError(f"The stage {self.name} does not declare that it writes {undeclared}.")
                yield from part.items()
