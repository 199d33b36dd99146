# Dagster's instance settings. fleetlife copies this file into each fleet's .fleetlife/dagster.
# To change them, put a dagster.yaml of your own beside fleet.toml, or in the roll-up's folder.
telemetry:
  enabled: false

# The UI would otherwise open on a form that asks for an email address.
nux:
  enabled: false

# Dagster's usual SQLite storage, with its files kept open. A `storage` section takes its place.
instance_class:
  module: pipelines.orchestration.event_log
  class: Instance

concurrency:
  runs:
    max_concurrent_runs: 1

# This prunes the ticks of the schedule and the sensors. For runs, see keep_runs_days in fleet.toml.
retention:
  schedule:
    purge_after_days: 90
  sensor:
    purge_after_days: 7

# Steps report through the event log, so there is no output to capture.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
