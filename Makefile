# `make lab` and `make test` need only Python 3.11 or later. Each sets up its own environment in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: lab quick test lint bench docs book constraints

lab: $(VENV)/.lab
	$(BIN)/crabkit lab $(ARGS)

# The docstrings' examples, the core and the solvers, and the promises made to released programs.
QUICK := crabkit tests/core tests/engine tests/released tests/test_public_api.py tests/teaching/test_lessons.py

quick: $(VENV)/.test
	$(BIN)/python -m pytest -q -n 2 -m "not (slow or notebook or browser or install)" $(QUICK) $(ARGS)

test: $(VENV)/.test
	$(BIN)/python -m pytest --nbval-lax --nbval-current-env -n 2 --dist loadscope lessons tests crabkit $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.dev
	$(BIN)/python benchmarks/run.py $(ARGS)

docs: $(VENV)/.dev
	$(BIN)/python docs/generate.py

book: $(VENV)/.book
	rm -rf build/book
	$(BIN)/python docs/book/build.py

$(BIN)/python:
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'crabkit needs Python 3.11 or later: try make PYTHON=python3.12')"
	$(PYTHON) -m venv $(VENV)

$(VENV)/.lab: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing crabkit and JupyterLab. The first time, this takes a few minutes."
	$(INSTALL) -e .
	touch $@

$(VENV)/.book $(VENV)/.test $(VENV)/.dev: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e ".[$*]"
	touch $@

# Needs uv. The pins hold for every system and every supported Python.
constraints:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-header --no-annotate -o constraints.txt
	grep -E '^(matplotlib|numpy|pandas|scipy|statsmodels|xarray)==' constraints.txt > binder/constraints.txt
