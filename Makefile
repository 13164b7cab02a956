PYTHON ?= python3
BIN := .venv/bin
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist loadfile --no-loadscope-reorder

# uv takes a tenth of pip's time. It does not read pip's settings, so pip takes over where it fails.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python $(1) || $(BIN)/pip install --quiet $(1)

# The tests start many interpreters, which would each compile all that they import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo compile test lint types pytest lowest bench

demo: .venv/installed
	$(BIN)/fractalsc run fractal-example --out out/demo
	@echo "Next: $(BIN)/fractalsc studio"

# Does nothing while the compiled core is of today's source.
compile: .venv/installed-dev
	-$(BIN)/python -m fractalsc.compiled.build

test: compile
	@$(MAKE) --no-print-directory -j2 lint types pytest

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo

types: .venv/installed-dev
	$(BIN)/mypy

# A compiled class cannot be patched, so some tests need the source. test_compiled.py holds the two against each other.
pytest: .venv/installed-dev
	$(PYTEST)
	FRACTALSC_PURE=1 $(PYTEST) --dist load tests/kernel tests/elements -k 'not generated'

# The tests at the lowest versions that pyproject.toml allows. Old libraries call what their own dependencies deprecate.
lowest: | $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct -e '.[cluster,excel,routing,studio]'
	$(BIN)/uv pip install --quiet --python build/lowest -e '.[dev]'
	build/lowest/bin/pytest -q -W ignore::DeprecationWarning

bench: compile .venv/installed-bench
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv

.venv/installed: pyproject.toml | $(BIN)/uv
	$(call install,-e '.[studio]')
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/uv
	$(call install,-e '.[dev]')
	touch $@ .venv/installed

# stockpyl pins an old Sphinx that it does not need to run, so it comes without its dependencies.
.venv/installed-bench: pyproject.toml | $(BIN)/uv
	$(call install,-e '.[bench]')
	$(call install,--no-deps stockpyl)
	touch $@
