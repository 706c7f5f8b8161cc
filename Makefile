PYTHON ?= python3
BIN := .venv/bin
# An editable install is not compiled, and Python may be told not to keep what it compiles.
COMPILE := @$(BIN)/python -m compileall -q breathboard judging submissions challenge scoring
PYTEST := $(BIN)/pytest -q -n 3 --dist loadgroup

.PHONY: demo test test-long test-postgres lint bench fuzz

demo: .venv/installed
	@exec $(BIN)/breathboard demo $(ARGS)

test: .venv/installed-dev
	$(PYTEST)

test-long: .venv/installed-dev
	HABITS=5000 $(PYTEST) tests/library/test_habits.py

# The library's tests use no database, so they are not run twice.
test-postgres: .venv/installed-dev
	TEST_ON=postgres $(PYTEST) tests/running tests/site

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	BREATHBOARD_DATA_DIR=.mypy_cache/data $(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[bench]"
	$(BIN)/python -m benchmarks $(ARGS)

fuzz: .venv/installed-dev
	$(BIN)/python -m tests.fuzz_readers $(ARGS)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	$(COMPILE)
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	$(COMPILE)
	@touch $@ .venv/installed
