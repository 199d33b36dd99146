"""One file for each command, with what it prints. `pipelines.cli` has their arguments."""
