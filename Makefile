# Each target sets up what it needs under .venv. None needs root.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := -m pip install --quiet --disable-pip-version-check
SET_UP_BY := pyproject.toml constraints.txt
BENCHMARKS := sail balancer deployment basin rigid devices flight campaign

.PHONY: run test lint benchmark

run: $(VENV)/.has-gyrosail
	$(BIN)/gyrosail run sail-slew

test: $(VENV)/.has-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# A missed target does not stop the others, but fails the whole.
benchmark:
	@$(MAKE) --no-print-directory --keep-going --jobs=1 $(BENCHMARKS:%=benchmark-%)

benchmark-%: $(VENV)/.has-test .venv-basilisk/.has-basilisk
	$(BIN)/python -m benchmarks.$*

$(VENV)/.has-gyrosail: $(SET_UP_BY)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "gyrosail needs Python 3.11 or newer; try: make PYTHON=python3.11"; exit 2; }
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python $(INSTALL) --constraint constraints.txt --editable .
	@touch $@

$(VENV)/.has-test $(VENV)/.has-lint: $(VENV)/.has-%: $(VENV)/.has-gyrosail
	$(BIN)/python $(INSTALL) --constraint constraints.txt --editable '.[$*]'
	@touch $@

# Basilisk pins libraries that we also use, so it gets an environment of its own.
.venv-basilisk/.has-basilisk:
	$(PYTHON) -m venv .venv-basilisk
	.venv-basilisk/bin/python $(INSTALL) bsk==2.12.1
	@touch $@
