# Needs only Python 3.11+ and make. On Windows, use the README's pip commands.
PYTHON ?= python3
BIN := .venv/bin
PIP = $(BIN)/python -m pip

.PHONY: demo test lint

demo: .venv/.base
	$(BIN)/tinyglu build --board stm32h743

test: .venv/.test
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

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
