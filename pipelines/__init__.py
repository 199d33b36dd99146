"""Dagster assets, settings, readers, the command line and the report.

The commands and `pipelines.definitions` are public; every other name in this package is private.
"""
