PYTHON ?= python3
BIN := .venv/bin
INSTALLER := pip

.PHONY: demo test lint install bench-tiny

demo: install
	$(BIN)/eas demo

install: .venv/installed

# Files go in the order of their names. Sorted by their number of tests, the slowest would come last.
test: .venv/installed-dev
	$(BIN)/python -m pytest -n auto --dist loadfile --no-loadscope-reorder

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

# Every benchmark once, to show that it still runs. Figures at this size mean nothing.
bench-tiny: .venv/installed-bench
	for benchmark in benchmarks/*.py; do $(BIN)/python $$benchmark --tiny || exit 1; done

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m $(INSTALLER) install --quiet -c constraints.txt -e .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m $(INSTALLER) install --quiet -c constraints.txt -e ".[dev]"
	touch $@ .venv/installed

.venv/installed-bench: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m $(INSTALLER) install --quiet -c constraints.txt -e ".[bench]"
	touch $@ .venv/installed
