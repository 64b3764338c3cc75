PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
# Each worker starts on its own half of the tests, so that servers and clusters are seldom started twice. One that
# runs out takes over half of what the other has left, so that they end together.
PYTEST := -m pytest -q -n 2 --dist worksteal
# Without bytecode, each of the tests' many child processes would compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test check lint docs test-lowest browser

run:
	@$(PYTHON) start.py

test: browser .venv/compiled
	$(BIN)/python $(PYTEST)

check: lint .venv/compiled
	$(BIN)/python $(PYTEST) --ignore tests/browser

lint: .venv/installed-dev docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/biome ci --error-on-warnings
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual, as site/index.html. A broken link or anchor fails it. Every page is read afresh, since an edit to one
# can break a link in another.
docs: .venv/installed-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs site

# The tests that need no browser, on the lowest version of each dependency that pyproject.toml allows.
test-lowest: .venv/installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet --resolution lowest-direct --no-deps --extra dask pyproject.toml -o $(LOWEST)/pins
	$(BIN)/uv pip install --quiet --python $(LOWEST) --constraints $(LOWEST)/pins --editable ".[dev]"
	NUMBA_CACHE_DIR=$(CURDIR)/$(LOWEST)/numba $(LOWEST)/bin/python $(PYTEST) --ignore tests/browser

browser: .venv/installed-dev
	./scripts/ensure-browser $(BIN)/python

.venv/installed-dev: pyproject.toml
	@$(PYTHON) -c "import start; start.install(dev=True)"

# Once, and not in each of the tests' processes at the same time.
.venv/compiled: .venv/installed-dev
	$(BIN)/python -c "from agemoepp.runs.jobs.pool import warm_up; print('Compiling, once...'); warm_up()"
	touch $@
