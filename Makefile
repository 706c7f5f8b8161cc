PYTHON ?= python3
BIN := .venv/bin
# An editable install is not compiled, and Python may be told not to keep what it compiles.
COMPILE := @$(BIN)/python -m compileall -q breathboard judging submissions challenge sandbox scoring
PYTEST := $(BIN)/pytest -q -n 3 --dist loadgroup
# UV may name the program uv, which installs in a quarter of pip's time.
INSTALL = $(if $(UV),$(UV) pip install --python $(@D),$(@D)/bin/pip install) --quiet

.PHONY: demo test test-library test-long test-postgres test-lowest lint record-release bench fuzz
# Tests start Python a hundred times, and each would compile again whatever has changed.
unexport PYTHONDONTWRITEBYTECODE

demo: .venv/installed
	@exec $(BIN)/breathboard demo $(ARGS)

test: .venv/installed-dev
	$(PYTEST) -m "not long"

test-library: .venv/installed-dev
	$(BIN)/pytest -q -n 2 -m "not long" tests/library

test-long: .venv/installed-dev
	$(PYTEST) -m "long and not alone"
	$(BIN)/pytest -q -m alone tests/running

# The library's tests use no database, so they are not run twice.
test-postgres: .venv/installed-dev
	TEST_ON=postgres $(PYTEST) -m "not alone" tests/running tests/site
	TEST_ON=postgres $(BIN)/pytest -q -m alone tests/running

test-lowest: .venv-lowest/installed
	.venv-lowest/bin/pytest -q -n 3 -m "not long and not default_set_up" -k "not test_every_route" \
		tests/library tests/site tests/running/test_deployment.py

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	BREATHBOARD_DATA_DIR=.mypy_cache/data $(BIN)/mypy
	$(BIN)/lint-imports

record-release: .venv/installed-dev
	$(BIN)/python -m tests.releases.record $(NAME) $(or $(COMMIT),HEAD)

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

fuzz: .venv/installed-dev
	$(BIN)/python -m tests.fuzz_readers $(ARGS)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --constraint constraints.txt --editable .
	$(COMPILE)
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --constraint constraints.txt --editable ".[dev]"
	$(COMPILE)
	@touch $@ .venv/installed

# Each dependency at the lowest version that pyproject.toml allows.
.venv-lowest/installed: pyproject.toml tests/lowest.py
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tests/lowest.py > .venv-lowest/constraints.txt
	$(INSTALL) --constraint .venv-lowest/constraints.txt --editable ".[dev]"
	@touch $@
