PYTHON ?= python3
PORT ?= 8000
# The demo keeps to the checkout, away from a real installation's data folder.
GROUPCOVER_HOME ?= $(CURDIR)/.data

BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal
LOCK := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
CATALOGUE := config/locale/uk/LC_MESSAGES/django

.PHONY: run test lint test-postgres test-system test-long wheel bench messages pictures lock

run: .venv/run.installed $(CATALOGUE).mo
	@GROUPCOVER_HOME="$(GROUPCOVER_HOME)" exec $(BIN)/groupcover serve --demo --port $(PORT)

test: .venv/test.installed $(CATALOGUE).mo
	$(PYTEST)

lint: .venv/checks.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m django makemigrations --check --dry-run --settings tests.settings

test-postgres: .venv/checks.installed $(CATALOGUE).mo
	TEST_DATABASE_URL="$(or $(TEST_DATABASE_URL),postgres:///postgres)" $(PYTEST)

test-system: .venv/checks.installed $(CATALOGUE).mo
	$(PYTEST) -m "browser or office or redis or shell or cluster"

test-long: .venv/checks.installed $(CATALOGUE).mo
	$(BIN)/pytest -q -rP --show-capture stdout -m long

wheel: .venv/checks.installed
	$(BIN)/python -m build --wheel

bench: .venv/bench.installed
	$(BIN)/python -m benchmarks.quote
	$(BIN)/python -m benchmarks.contracts
	$(BIN)/python -m benchmarks.loans
	$(BIN)/python -m benchmarks.registers
	$(BIN)/python -m benchmarks.experience
	$(BIN)/python -m benchmarks.tariffs
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.workers

messages: .venv/run.installed
	$(BIN)/python -m tools.catalogue

pictures: .venv/checks.installed $(CATALOGUE).mo
	$(BIN)/python -m tools.pictures

lock:
	$(LOCK) --extra production --group test --group checks -o requirements/checks.txt
	$(LOCK) --group test -c requirements/checks.txt -o requirements/test.txt
	$(LOCK) -c requirements/checks.txt -o requirements/run.txt
	$(LOCK) --extra production --group bench -c requirements/checks.txt -o requirements/bench.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "groupcover needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/%.installed: requirements/%.txt pyproject.toml | $(BIN)/python
	@echo "Installing the locked dependencies (a minute or so, once)"
	$(PIP) -r $<
	$(PIP) --no-deps --editable .
	@touch $@

$(CATALOGUE).mo: $(CATALOGUE).po | .venv/run.installed
	@$(BIN)/pybabel -q compile -D django -d config/locale
