# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin

# What hauliers and auditors run, on any system.
HAULIER := --package audit --package cfdp --package verifier

# Installing compiles them.
KERNELS := cfdp/kernels/build.py $(wildcard cfdp/kernels/*.[ch])

.PHONY: demo test long lint portable lowest benchmark schemas

demo: .venv/.product
	$(BIN)/cfdp demo

# Three workers even on two cores, as the tests of services wait much.
test: .venv/.development
	$(BIN)/pytest -n 3 --dist worksteal -m "not long"

long: .venv/.development
	$(BIN)/pytest -n auto -m long

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

portable: .venv/.development
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32 $(HAULIER)
	$(BIN)/mypy --platform darwin --cache-dir .mypy_cache/darwin $(HAULIER)

# The product on the lowest versions that pyproject.toml allows, in an environment of its own.
lowest:
	PYTHON=$(PYTHON) .ci/lowest

benchmark: .venv/.product
	$(BIN)/python -m benchmarks.speed

schemas: .venv/.product
	$(BIN)/python docs/schemas/generate.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml hatch_build.py $(KERNELS) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q audit cfdp verifier
	touch $@

.venv/.development: .venv/.product
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
