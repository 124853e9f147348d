PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= $(VENV)-lowest

.PHONY: demo test test-slow docs lint lowest

demo: $(VENV)/.product
	$(BIN)/python -m pipeline $(ARGS)

test: $(VENV)/.dev
	$(BIN)/python -m pytest -q -n 2 --dist worksteal $(ARGS)

test-slow: $(VENV)/.dev
	$(BIN)/python -m pytest -q -n 3 --dist worksteal -m slow $(ARGS)

docs: $(VENV)/.dev
	$(BIN)/python -m mkdocs build --strict $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The lowest declared version of each dependency. Those have wheels for the oldest Python that is supported.
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install -q uv pytest hypothesis
	$(LOWEST)/bin/uv pip install -q --python $(LOWEST)/bin/python --resolution lowest-direct -e '.[cluster,gis]'
	$(LOWEST)/bin/python -m pytest -q -m '' tests/pipeline/test_layer_sweep.py tests/pipeline/run/test_jobs.py \
		tests/lfcore/search/test_warmup.py $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[cluster,gis,dev,docs]'
	touch $@ $(VENV)/.product
