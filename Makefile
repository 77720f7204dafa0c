PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed

.PHONY: demo test lint notebooks install

demo: $(INSTALLED)
	mkdir -p out
	$(BIN)/majstim sweep --gadget steane --code color:3 color:5 color:7 --rounds 2 \
		--noise uniform --p 0.002 0.004 0.007 0.01 0.013 0.016 0.02 0.025 \
		--decoder steane-linear --max-shots 10000000 --max-errors 100000 --out out/demo.csv
	$(BIN)/majstim plot out/demo.csv --out out/demo.png

test: $(INSTALLED)
	$(BIN)/pytest -q -n auto

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: $(INSTALLED)
	$(BIN)/python notebooks/run.py

install: $(INSTALLED)

$(INSTALLED): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
