PYTHON ?= python3
BIN := .venv/bin
# Python compiles and keeps what it imports, which is a small part of what pip would compile.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --editable

.PHONY: run test check lint browser

run: .venv/compiled
	$(BIN)/agemoepp

# The slow browser tests come first by name. Keeping that order lets both workers finish together.
test: browser .venv/compiled
	$(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder

check: lint .venv/compiled
	$(BIN)/pytest -q -n 2 --dist loadfile --ignore tests/browser

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/biome ci
	$(BIN)/mypy
	$(BIN)/lint-imports

browser: .venv/installed-dev
	./scripts/ensure-browser $(BIN)/python

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(INSTALL) ".[dev]"
	touch .venv/installed $@

# Compiling the kernels now spares the first run the wait.
.venv/compiled: .venv/installed
	$(BIN)/python -c "from agemoepp.runs.pool import warm_up; print('Compiling, once...'); warm_up()"
	touch $@
