PYTHON ?= python3
BIN := .venv/bin
COMPILE := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate

.PHONY: install demo test test-slow test-long soak lint bench accuracy docs pins

install: .venv/installed

demo: .venv/installed
	$(BIN)/fleetlife demo demo

# Each worker has one core at most, where more threads only take turns.
test: .venv/installed-dev
	POLARS_MAX_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal -m "not slow and not long"

# These spend much of their time waiting for other processes, so a third worker helps even on two cores.
test-slow: .venv/installed-dev
	POLARS_MAX_THREADS=1 $(BIN)/pytest -n 3 --dist worksteal -m slow

test-long: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist worksteal -m long

soak: .venv/installed-dev
	$(BIN)/python -m tests.soak $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/python -m tests.benchmarks.speed $(ARGS)

accuracy: .venv/installed-dev
	$(BIN)/python -m tests.benchmarks.accuracy $(ARGS)

docs: .venv/installed
	$(BIN)/python -m docs.scripts.reference docs

pins: $(BIN)/uv
	$(COMPILE) --all-extras pyproject.toml -o requirements-dev.txt
	$(COMPILE) -c requirements-dev.txt pyproject.toml -o requirements.txt

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fleetlife needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

# Without compiled bytecode, imports take twice as long.
.venv/installed: requirements.txt pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.txt -e .
	touch $@

.venv/installed-dev: requirements-dev.txt pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements-dev.txt -e .
	touch $@ .venv/installed
