"""Each kind of record, declared in the module that is named for its table."""

from importlib import import_module

from transforms.parsing.kind import RecordKind
from warehouse.tables import records

KINDS: dict[str, RecordKind] = {name: import_module(f"{__name__}.{name}").KIND for name in records.KINDS}
