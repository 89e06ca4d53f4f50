# `make` rebuilds the bias model and `make test` runs the tests. Each sets up .venv first.
# ARGS goes to Snakemake or pytest, as in: make ARGS="--profile profiles/quick"
PYTHON ?= python3
BIN := .venv/bin

.PHONY: all setup test lint libraries test-programs
.NOTPARALLEL:

all: setup
	$(BIN)/snakemake $(ARGS)

setup: libraries .venv/installed

test: test-programs .venv/installed-dev
	$(BIN)/pytest --numprocesses=auto --dist=loadfile $(ARGS)

lint: libraries .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check --diff Snakefile
	$(BIN)/lint-imports
	$(BIN)/mypy

libraries:
	@$(PYTHON) tools/prepare_system.py

test-programs:
	@$(PYTHON) tools/prepare_system.py --tests

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --editable ".[dev]"
	@touch .venv/installed $@
