"""Dagster assets, settings, readers, the command line and the report.

The commands and `pipelines.definitions` are public; every other name in this package is private.
"""

import os

# Before numpy loads. The matrices are small, so more threads only spin, and their number changes a sum's last digit.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
