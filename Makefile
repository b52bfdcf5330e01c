PYTHON ?= python3
JOBS ?= 2
BIN := .venv/bin

.PHONY: demo pilot studies test sweep lint pages wheel-check bench docs clean

# The runtime alone is enough for the demo, and installs sooner.
.venv/.runtime: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.dev: .venv/.runtime
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

demo: .venv/.runtime
	$(BIN)/tlf run --study CA209548 --demo --out output/demo/CA209548

pilot: .venv/.dev
	$(BIN)/python scripts/write_pilot_data.py data/CDISCPILOT01
	$(BIN)/tlf run --study CDISCPILOT01

studies: demo
	for study in CA224060 CA209451 CA2099KD CA209923; do \
		$(BIN)/tlf run --study $$study --demo --out output/demo/$$study || exit; \
	done

test: .venv/.dev
	$(BIN)/pytest --numprocesses auto --dist loadfile

sweep: .venv/.runtime
	$(BIN)/python -m scripts.sweep --jobs $(JOBS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs LibreOffice Writer and poppler-utils.
pages: studies pilot
	$(BIN)/python scripts/check_pages.py output/demo/* output/CDISCPILOT01/all-data

wheel-check: .venv/.dev
	BIN=$(BIN) bash scripts/check_wheel.sh

bench: .venv/.dev
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev,bench]'
	$(BIN)/python benchmarks/run.py

docs: .venv/.dev
	$(BIN)/python scripts/write_reference.py

clean:
	rm -rf .venv build dist output/demo .mypy_cache .ruff_cache .pytest_cache .import_linter_cache
