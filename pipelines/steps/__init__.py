"""The steps of a refresh, in order. Each only wires tables to a transform; each table becomes a Dagster asset."""

from pipelines.steps import facts, records, results

STEPS = (*records.STEPS, *facts.STEPS, *results.STEPS)
