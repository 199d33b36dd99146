"""Marking a run that refused something. Dagster has no status between green and red, but its run list shows tags."""

from collections.abc import Sequence

import dagster as dg

REFUSED = "fleetlife/refused"
_LONGEST_NAME = 60
"""Characters. The run's own page has the whole of it."""


def tag_refusals(instance: dg.DagsterInstance, run: dg.DagsterRun, names: Sequence[str]) -> None:
    """`names` are the files and databases that were refused, or the fleets that refused some."""
    if names:
        more = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
        instance.add_run_tags(run.run_id, {REFUSED: f"⚠️ {names[0][:_LONGEST_NAME]}{more}"})
    elif REFUSED in run.tags:  # A run that is executed again inherits its tags, and none can be removed.
        instance.add_run_tags(run.run_id, {REFUSED: "nothing"})
