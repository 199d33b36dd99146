"""The names by which a fleet's stored dagster.yaml, and its stored runs, know our storage."""

from pipelines.orchestration.dagster_private import EventLog, Instance

__all__ = ["EventLog", "Instance"]
