PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint schema reference bench

demo: $(VENV)/installed
	$(BIN)/pbtl run examples/pcie5_baseline.yaml -o out/demo
	@echo "Open out/demo/report.html in a browser."

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest -n auto --dist worksteal

# mypy cannot follow the folder mapping of an editable install, so it checks an installed copy.
lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build && $(BIN)/pip install -q --no-deps --target build/typed .
	MYPYPATH=build/typed $(BIN)/mypy -p pbtl

schema: $(VENV)/installed
	$(BIN)/python -m pbtl.compiler.schema schemas

reference: $(VENV)/installed
	$(BIN)/python docs/reference.py

bench: $(VENV)/installed
	$(BIN)/pip install -q -c constraints.txt -e ".[bench]"
	for name in forward grids startup sweep fit section_speed tuner_speed fit_trials diagnose_trials data_trials interpolation_trials synthesis_files synthesis_trials growth fuzz; do $(BIN)/python benchmarks/$$name.py; done

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -c constraints.txt -e .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/pip install -q -c constraints.txt -e ".[dev]"
	touch $@
