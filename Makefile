# Needs only Python 3.11 or later and make. Everything else is installed into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BOARD ?= stm32

BIN := $(VENV)/bin
C_FILES = $(shell find benchmarks boards c_runtime tests -name '*.[ch]')
C_WARNINGS := -std=c99 -pedantic -Wall -Wextra -Wconversion -Werror
# The system's compiler if there is one, else the one that pip installs.
HOST_CC ?= $(if $(shell command -v cc),cc,$(BIN)/python -m ziglang cc)

PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist worksteal
QUICK_TESTS := $(addprefix tests/,data evaluation features fixed models pipeline test_imports.py)

.PHONY: firmware test quick lint docs bench

firmware: $(VENV)/.installed
	$(BIN)/emgedge build --board $(BOARD) $(ARGS)

test: $(VENV)/.installed-dev
	$(PYTEST) $(ARGS)

quick: lint
	$(PYTEST) -q $(QUICK_TESTS) $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	@echo clang-format; $(BIN)/clang-format --dry-run --Werror $(C_FILES)
	for file in c_runtime/*/*.c; do $(HOST_CC) -I c_runtime $(C_WARNINGS) -O2 -c $$file -o $(VENV)/lint.o || exit 1; done

docs: $(VENV)/.installed-dev
	$(BIN)/mkdocs build --strict --site-dir build/site

bench: $(VENV)/.installed
	$(BIN)/python benchmarks/speed.py $(ARGS)
	$(BIN)/python benchmarks/host.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q emgedge
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	$(BIN)/python -m compileall -q emgedge
	touch $@ $(VENV)/.installed
