PYTHON ?= python3
BIN := .venv/bin

# The tests start the command many times, and each start would compile its imports anew. Many CI images set this.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-long lint

run: .venv/.run
	$(BIN)/suppliersel compare paper-1-1-1

test: lint
	$(BIN)/pytest -n 2 --dist worksteal

test-long: .venv/.dev
	$(BIN)/pytest -n 2 -m "long or hypothesis" --hypothesis-profile=thorough
	for family in plain purchasing terms edges scenarios; do $(BIN)/python baselines/benchmarks/cross_check.py --family $$family || exit; done

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	touch $@ .venv/.run
