# Needs only Python 3.11+ and make. On Windows, use the README's pip commands.
PYTHON ?= python3
BIN := .venv/bin
PIP = $(BIN)/python -m pip

.PHONY: demo test lint mutants

demo: .venv/.base
	$(BIN)/tinyglu build --board stm32h743

test: .venv/.test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Plants faults that the tests must notice. ONLY=grids picks a module; JOBS=1 spares the other cores.
mutants: .venv/.mutants
	$(BIN)/python -m tests.mutants $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(PIP) install --quiet --editable .
	touch $@

.venv/.test: pyproject.toml | $(BIN)/python
	$(PIP) install --quiet --editable '.[test]'
	touch $@

.venv/.lint: pyproject.toml | $(BIN)/python
	$(PIP) install --quiet --editable '.[test,lint]'
	touch $@ .venv/.test

.venv/.mutants: pyproject.toml | $(BIN)/python
	$(PIP) install --quiet --editable '.[mutants]'
	touch $@ .venv/.test
