PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Pystra, a peer in the benchmarks, needs Python 3.12 or later.
BENCH_PYTHON ?= $(shell for p in python3.14 python3.13 python3.12 $(PYTHON); do $$p -c '' 2>/dev/null && echo $$p && break; done)

.PHONY: demo test test-slow test-all lint docs validate bench lock

demo: $(VENV)/installed
	$(BIN)/spanproof assess src/spanproof/cases/slab-1960.toml

test: $(VENV)/installed-test
	$(BIN)/python -m pytest

test-slow: $(VENV)/installed-test
	$(BIN)/python -m pytest -m slow

test-all: $(VENV)/installed-test
	$(BIN)/python -m pytest -m ""

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/installed-docs
	$(BIN)/mkdocs build --strict

validate: $(VENV)/installed
	$(BIN)/python -m validation $(PARTS)

bench: .venv-bench/installed
	.venv-bench/bin/python -m benchmarks.speed
	.venv-bench/bin/python -m benchmarks.scores
	.venv-bench/bin/python -m benchmarks.slabs
	.venv-bench/bin/python -m benchmarks.classes
	.venv-bench/bin/python -m benchmarks.traffic
	.venv-bench/bin/python -m benchmarks.components
	.venv-bench/bin/python -m benchmarks.sweep

lock:
	$(PYTHON) -m venv --clear .venv-lock
	.venv-lock/bin/python -m pip install --quiet --editable '.[test,lint,docs]'
	.venv-lock/bin/python -m pip list --format freeze --exclude-editable --exclude pip --exclude setuptools > requirements.lock

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PIP_FLAGS) --editable .
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet $(PIP_FLAGS) --editable '.[$*]'
	touch $@

.venv-bench/installed: pyproject.toml
	$(BENCH_PYTHON) -m venv --clear .venv-bench
	.venv-bench/bin/python -m pip install --quiet --editable '.[bench]'
	touch $@
