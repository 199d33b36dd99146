"""Dagster's home for a fleet, with the one dagster.yaml."""

from pathlib import Path

import dagster as dg


def prepare_home(private: Path) -> Path:
    package = Path(__file__).parents[1]
    # A wheel carries the file inside the package; a checkout has it at the root.
    source = next(path for path in (package / "dagster.yaml", package.parent / "dagster.yaml") if path.exists())
    home = private / "dagster"
    home.mkdir(parents=True, exist_ok=True)
    target = home / "dagster.yaml"
    if not target.exists() or target.read_bytes() != source.read_bytes():
        target.write_bytes(source.read_bytes())
    return home


def open_instance(private: Path) -> dg.DagsterInstance:
    """Its databases are made on first use, which two processes must not do at once."""
    from filelock import FileLock

    private.mkdir(parents=True, exist_ok=True)
    with FileLock(private / "dagster.lock"):
        instance = dg.DagsterInstance.from_config(str(prepare_home(private)))
        _ = instance.run_storage, instance.event_log_storage, instance.schedule_storage
    return instance
