PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: setup demo test lint bench lock

setup: $(READY)

# Debian ships Python without ensurepip; there an existing uv or pip fills the environment instead.
$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Troy needs Python 3.11 or later: make PYTHON=python3.11")'
	@$(BIN)/python -m pip --version >/dev/null 2>&1 \
		|| $(PYTHON) -m venv --clear .venv \
		|| uv venv --clear --seed --python $(PYTHON) .venv \
		|| { $(PYTHON) -m venv --clear --without-pip .venv && $(PYTHON) -m pip --python $(BIN)/python install pip; }
	$(BIN)/python -m pip install --quiet --require-hashes --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	@touch $@

demo: setup
	@sh fixtures/demo.sh

test: setup
	$(BIN)/pytest --numprocesses 2 $(ARGS)

# The checks import the settings, which create a data folder: give them one that is thrown away.
lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	@export TROY_HOME="$$(mktemp -d)"; unset DATABASE_URL; \
		trap '$(BIN)/troy stop 2>/dev/null; rm -rf "$$TROY_HOME"' EXIT; \
		$(BIN)/mypy && $(BIN)/troy makemigrations --check --dry-run

bench: setup
	$(BIN)/python -m tests.bench.clearing_day $(ARGS)

lock: setup
	$(BIN)/uv pip compile --quiet --universal --generate-hashes --no-header --python-version 3.11 \
		--extra dev pyproject.toml --output-file requirements.lock
