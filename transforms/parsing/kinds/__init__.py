"""Each kind of record, declared in the module that is named for its table."""

from importlib import import_module

from transforms.parsing.kind import RecordKind
from warehouse.tables import records

KINDS: dict[str, RecordKind] = {name: import_module(f"{__name__}.{name}").KIND for name in records.KINDS}
OF_VEHICLES = [kind for kind in KINDS.values() if "vehicle_id" in kind.fields]
"""Only these are told from their headers. Those of settings would fit any register, so they must also be named."""
