PYTHON ?= python3
BIN := .venv/bin

.DEFAULT_GOAL := help
.PHONY: help install demo serve test check format openapi bench clean

help: ## List what you can do
	@awk -F ':.*## ' '/^[a-z]+:.*## /{printf "  make %-8s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

install: .venv/installed ## Install the service into .venv

demo: .venv/installed ## Run a day of a community and print the outcome
	@$(BIN)/feedermarket demo

serve: .venv/installed ## Run that day, and leave its dashboard open
	@$(BIN)/feedermarket demo --serve

test: .venv/installed-dev ## Run the tests; ARGS goes to pytest
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

check: .venv/installed-dev ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/installed-dev ## Format the code
	$(BIN)/ruff check --fix --exit-zero --quiet .
	$(BIN)/ruff format .

openapi: .venv/installed-dev ## Update docs/openapi.json, if no program would break
	$(BIN)/python -m tests.api.snapshot

bench: .venv/installed-dev ## Run the benchmarks; ARGS names some, as in ARGS=clearing
	$(BIN)/python -m benchmarks $(ARGS)

clean: ## Remove .venv and build output
	rm -rf .venv build dist *.egg-info

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | .venv/pyvenv.cfg
	@echo "Installing into .venv; the first time takes a minute or two."
	@$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | .venv/pyvenv.cfg
	@echo "Installing into .venv, with the tools for development; the first time takes a few minutes."
	@$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@ .venv/installed
