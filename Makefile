PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check -c constraints.txt
# .venv is ours alone, so it can have XGBoost's small build, which would overwrite a user's full one.
XGBOOST := $(if $(filter Linux-x86_64,$(shell uname -s)-$(shell uname -m)),xgboost-cpu,xgboost)
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 --dist loadfile
PINS := pyproject.toml constraints.txt
MLFLOW_PORT ?= 5000

export MLFLOW_DISABLE_TELEMETRY := true
export DVC_NO_ANALYTICS := 1

.PHONY: setup train test slow-tests races thread-races block-races cuda12 lint mlflow bench wheel

setup: .venv/.setup
	$(BIN)/python tools/forward_imports.py

# CORPUS is kept under data/, so it holds for later runs too and changes no tracked file.
train: .venv/.train
	$(if $(CORPUS),$(BIN)/python -P -m graphswitch.cli.stages use-corpus --local -- "$(CORPUS)")
	$(BIN)/dvc repro
	@$(BIN)/python -P -m graphswitch.cli.stages summary

test: .venv/.setup
	$(PYTEST) -m "not slow" $(PYTEST_ARGS)

slow-tests: .venv/.setup
	$(PYTEST) -m slow $(PYTEST_ARGS)

races: thread-races block-races

thread-races: .venv/.setup
	$(BIN)/python tests/kernels/cpu/races.py

block-races: .venv/.setup
	$(BIN)/python tests/kernels/cuda/races_between_blocks.py

# CuPy's builds for CUDA 12 and 13 overwrite each other, so this one gets an environment of its own.
cuda12: build/cuda12/.setup
	build/cuda12/bin/python benchmarks/cuda_resources.py --cuda 12 --arch sm_60 --arch sm_80 --arch sm_90 $(CUDA_ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	git ls-files -z '*.hpp' '*.cpp' '*.cuh' '*.cu' | xargs -0 $(BIN)/clang-format --dry-run --Werror
	$(BIN)/mypy
	$(BIN)/basedpyright

mlflow: .venv/.train
	$(BIN)/python -P -m graphswitch.cli.stages mlflow --port $(MLFLOW_PORT)

bench: .venv/.bench
	$(BIN)/python benchmarks/compare.py $(BENCH_ARGS)

wheel: .venv/.wheel
	$(BIN)/python tools/build_wheel.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "graphswitch needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.setup: $(PINS) | $(BIN)/python
	$(INSTALL) -e ".[train-base,cluster,mpi,formats,bench,dev]" $(XGBOOST)
	touch $@ .venv/.train .venv/.bench .venv/.wheel

build/cuda12/.setup: $(PINS)
	$(PYTHON) -m venv build/cuda12
	build/cuda12/bin/python -m pip install --disable-pip-version-check -c constraints.txt -e ".[dev-cuda12]" networkx
	touch $@

.venv/.train: $(PINS) | $(BIN)/python
	$(INSTALL) -e ".[train-base]" $(XGBOOST)
	touch $@

.venv/.bench: $(PINS) | $(BIN)/python
	$(INSTALL) -e ".[bench]"
	touch $@

.venv/.wheel: $(PINS) | $(BIN)/python
	$(INSTALL) -e ".[wheel]"
	touch $@
