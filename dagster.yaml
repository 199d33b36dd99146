# Dagster's instance settings. fleetlife copies this file into each fleet's .fleetlife/dagster.
telemetry:
  enabled: false

concurrency:
  runs:
    max_concurrent_runs: 1

retention:
  schedule:
    purge_after_days: 90
  sensor:
    purge_after_days: 7

# Steps report through the event log, so there is no output to capture.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
