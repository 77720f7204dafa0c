PYTHON ?= python3
VENV ?= .venv
SCALE ?= 1
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed

.PHONY: demo test test-lowest lint notebooks regress bench collect plots install

demo: $(INSTALLED)
	mkdir -p out
	$(BIN)/majstim sweep --gadget steane --code color:3 color:5 color:7 --rounds 2 \
		--noise uniform --p 0.005 0.01 0.015 0.02 0.024:0.039:6 \
		--max-shots 35000 --max-seconds 150 --out out/demo.csv
	$(BIN)/majstim plot out/demo.csv --out out/demo.png
	$(BIN)/majstim threshold out/demo.csv

test: $(INSTALLED)
	$(BIN)/pytest -q -n auto

# The tests again, with every dependency at the lowest version that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear $(VENV)-lowest
	$(VENV)-lowest/bin/python -m pip install --quiet uv hypothesis pytest pytest-xdist nbformat
	$(VENV)-lowest/bin/uv pip install --quiet --python $(VENV)-lowest --resolution lowest-direct \
		--editable ".[dask,clifft]"
	$(VENV)-lowest/bin/pytest -q -n auto

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: $(INSTALLED)
	$(BIN)/python notebooks/run.py

regress: $(INSTALLED)
	$(BIN)/python benchmarks/regress.py

bench: $(INSTALLED)
	$(BIN)/python benchmarks/bench.py

# For example: make collect SWEEPS='gate-* steane-rounds-2' SCALE=10
collect: $(INSTALLED)
	set -f; $(BIN)/python benchmarks/study/collect.py --scale $(SCALE) $(SWEEPS)

plots: $(INSTALLED)
	$(BIN)/python benchmarks/study/report.py
	$(BIN)/python benchmarks/draw_gadgets.py

install: $(INSTALLED)

$(INSTALLED): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
