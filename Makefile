# `make` rebuilds the bias model, `make test` runs the tests, and `make docs` builds the manual.
# Each sets up .venv first.
# ARGS goes to Snakemake or pytest, as in: make ARGS="--profile profiles/quick"
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --constraint requirements.lock --editable

.PHONY: all setup test lint docs lock libraries test-programs
.NOTPARALLEL:

all: setup
	$(BIN)/snakemake $(ARGS)

setup: libraries .venv/installed

test: test-programs .venv/installed-dev
	$(BIN)/pytest --numprocesses=auto --dist=loadfile $(ARGS)

lint: libraries .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check --diff Snakefile rules
	$(BIN)/lint-imports
	$(BIN)/mypy

# A warning, such as a broken link or a page that nothing leads to, fails the build.
docs: libraries .venv/installed-dev
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet --builder html docs build/docs
	@echo "The manual is build/docs/index.html"

lock: | $(BIN)/pip
	$(BIN)/python tools/lock.py $(ARGS)

libraries:
	@$(PYTHON) tools/prepare_system.py

test-programs:
	@$(PYTHON) tools/prepare_system.py --tests

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml requirements.lock pipebias/__init__.py | $(BIN)/pip
	$(INSTALL) .
	@touch $@

.venv/installed-dev: pyproject.toml requirements.lock pipebias/__init__.py | $(BIN)/pip
	$(INSTALL) ".[dev]"
	@touch .venv/installed $@
