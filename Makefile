PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-lowest lint notebook mutants

run: export PYTHONDONTWRITEBYTECODE =
run: .venv/installed
	$(BIN)/compcheck claims

# Hundreds of workers start, and each would compile the source anew where bytecode is not kept.
test: export PYTHONDONTWRITEBYTECODE =
test: .venv/installed-dev
	$(BIN)/pytest -q -n 2 --dist worksteal

# The tests again, with each direct dependency at the lowest version that pyproject.toml allows.
test-lowest: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --editable '.[dev]'
	.venv/lowest/bin/pytest -q -n 2 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/python tools/structure.py

notebook: .venv/installed-dev
	$(BIN)/python tools/notebook.py

# Too slow for CI. AREA narrows it, as in `make mutants AREA=lowerbounds.exact`.
mutants: .venv/installed-dev
	$(BIN)/python tools/mutants.py $(AREA)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/installed
