PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/ready

.PHONY: test test-quick test-oldest test-windows lint keywords demo gallery bench bench-batch bench-gimp quality dist

test: lint
	$(BIN)/python -m pytest --numprocesses 2 --dist loadgroup

test-quick: $(READY)
	QUILT_TEST_IMAGES= $(BIN)/python -m pytest --numprocesses 2 tests/core tests/test_imports.py \
		-k "not (_photographs.py or _scenes.py or _flow.py or _perspective.py)"

test-oldest: $(READY)
	$(BIN)/python -m tools.on_oldest $(ARGS)

test-windows: $(READY)
	$(BIN)/python -m tools.on_windows $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

keywords: $(READY)
	$(BIN)/python -m tools.keywords

demo: $(READY)
	$(BIN)/python -m tools.gallery demo --jobs-only

gallery: $(READY)
	$(BIN)/python -m tools.gallery docs/images

bench: $(READY)
	$(BIN)/python -m benchmarks.speed $(ARGS)

bench-batch: $(READY)
	$(BIN)/python -m benchmarks.batch

bench-gimp: $(READY)
	$(BIN)/python -m benchmarks.in_gimp

quality: $(READY)
	$(BIN)/python -m benchmarks.quality $(ARGS)

dist: $(READY)
	$(BIN)/python -m tools.dist

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
