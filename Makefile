PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# The languages, the import rules, the known answers and the figures: about a minute on two cores.
QUICK = tests/api/test_layers.py tests/api/test_cli.py tests/compiler/test_yaml.py \
	tests/compiler/test_netlist.py tests/compiler/test_faults.py tests/runtime/test_engine.py \
	tests/compiler/test_properties.py tests/analysis/test_figures.py tests/analysis/test_ports.py \
	tests/analysis/test_verdicts.py tests/formats/test_touchstone.py
SPEED = release forward com conductors connector vias grids startup sweep fit section_speed tuner_speed growth
TRIALS = com_trials bit_by_bit calibration fit_trials diagnose_trials data_trials interpolation_trials synthesis_files synthesis_trials fuzz

.PHONY: demo quick tutorial test lint docs schema reference bench

demo: $(VENV)/installed
	$(BIN)/pbtl run examples/pcie5_baseline.yaml -o out/demo
	@echo "Open out/demo/report.html in a browser."

quick: $(VENV)/installed-dev
	$(BIN)/python -m pytest -n auto --dist worksteal $(QUICK)

tutorial: $(VENV)/installed-dev
	$(BIN)/python -m pytest -n auto -m long

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest -n auto --dist worksteal

# mypy cannot follow the folder mapping of an editable install, so it checks an installed copy.
lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build && $(BIN)/pip install -q --no-deps --target build/typed .
	MYPYPATH=build/typed $(BIN)/mypy -p pbtl

docs: $(VENV)/installed-dev
	$(BIN)/mkdocs build --strict
	@echo "Run '$(BIN)/mkdocs serve' to read and search the site."

schema: $(VENV)/installed
	$(BIN)/python -m pbtl.compiler.schema schemas

reference: $(VENV)/installed
	$(BIN)/python docs/reference.py

bench: export SAX_PYTHON = $(VENV)/sax/bin/python
bench: export PYCHOPMARG_PYTHON = $(VENV)/pychopmarg/bin/python
bench: $(VENV)/installed
	$(PYTHON) -m venv $(VENV)/pychopmarg && $(VENV)/pychopmarg/bin/pip install -q pychopmarg==3.4.0
	$(PYTHON) -m venv $(VENV)/sax && $(VENV)/sax/bin/pip install -q sax==0.18.2 pyyaml
	$(BIN)/pip install -q -c constraints.txt -e ".[bench]"
	for name in $(SPEED); do $(BIN)/python -m benchmarks.speed.$$name; done
	for name in $(TRIALS); do $(BIN)/python -m benchmarks.trials.$$name; done

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install -q -c constraints.txt -e .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/pip install -q -c constraints.txt -e ".[dev]"
	touch $@
