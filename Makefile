# Needs only Python 3.11 or later. To choose one: make demo PYTHON=python3.13
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow test-cmdstan lint docs bench clean

demo: $(VENV)/.core
	$(BIN)/brownie-petersen fit yellowfin --out results/yellowfin --seed 1

test: $(VENV)/.test
	$(BIN)/python -m pytest -n auto -m "not slow and not cmdstan" $(ARGS)

test-slow: $(VENV)/.test
	$(BIN)/python -m pytest -n auto -m "slow and not cmdstan" $(ARGS)

# With no CmdStan this fails, where the tests alone would be skipped. Each worker needs up to 6 GB.
test-cmdstan: $(VENV)/.test
	$(BIN)/python -c 'from brownie_petersen.engines.cmdstan import CmdStan; print(CmdStan().versions())'
	$(BIN)/python -m pytest -n 2 -m cmdstan $(ARGS)

bench: $(VENV)/.bench
	$(BIN)/python tests/benchmarks/quick_calls.py
	$(BIN)/python tests/benchmarks/programs.py
	$(BIN)/python tests/benchmarks/records.py
	$(BIN)/python tests/benchmarks/sampling.py $(ARGS)
	$(BIN)/python tests/benchmarks/peers.py
	$(BIN)/python tests/benchmarks/large_studies.py

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Open site/index.html. Any warning fails the build.
docs: $(VENV)/.docs
	rm -rf site
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs . site

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@

clean:
	rm -rf .venv results site dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
