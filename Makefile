PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Many tests start Python, and each would compile all that it imports anew without the bytecode.
export PYTHONDONTWRITEBYTECODE :=
PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile
FRAMEWORKS ?= torch==2.13.0 jax
BENCHMARKS := startup generators samplers estimators sampler mean files scan tokens vectors nist entropy streams cluster cluster_model theorems

.PHONY: demo test test-slow lint test-browser test-install test-frameworks test-oldest test-example docs reports audit calibrate benchmarks clean

demo: $(VENV)/.has-core
	$(BIN)/python examples/demo.py reports/latest

test: $(VENV)/.has-test
	$(PYTEST) -m "not (slow or browser or install or frameworks)"

test-slow: $(VENV)/.has-test
	$(PYTEST) -m slow

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Needs Chromium on the PATH.
test-browser: $(VENV)/.has-test $(VENV)/.has-browser
	$(BIN)/pytest -q -m browser

test-install: $(VENV)/.has-test
	$(BIN)/pytest -q -m install

# PyTorch and JAX are no dependencies; only this target installs them.
test-frameworks: $(VENV)/.has-test
	$(BIN)/python -m pip install --quiet $(FRAMEWORKS)
	$(BIN)/pytest -q -m frameworks tests/frameworks

# Needs a C compiler. The suite must pass the sound library, fail a bug (1) and not pass a crash (3).
test-example: $(VENV)/.has-core build/SOUND/draws build/PLANTED_BUG/draws build/PLANTED_CRASH/draws
	$(BIN)/rngcheck run build/SOUND --workers 2 --report build/SOUND/suite.html
	$(BIN)/rngcheck run build/PLANTED_BUG -k gamma -k normal; test $$? -eq 1
	$(BIN)/rngcheck run build/PLANTED_CRASH -k poisson -k normal --report build/crash.md; test $$? -eq 3
	grep -q "1 of 2 pass" build/crash.md && grep -q SIGABRT build/crash.md

build/%/draws: $(wildcard examples/library/*)
	mkdir -p $(@D)
	cp examples/library/rngcheck.toml $(@D)
	$(CC) -O2 -Wall -Wextra -D$* -o $@ examples/library/*.c -lm

# Turns every lower bound in pyproject.toml into an exact pin.
test-oldest:
	$(PYTHON) -m venv .venv-oldest
	grep -oE '"[a-z][][a-z0-9-]*>=[0-9.]+"' pyproject.toml | grep -v hatchling \
		| sed -E 's/"//g; s/\[.*\]//; s/>=/==/' > .venv-oldest/pins.txt
	PIP_CONSTRAINT=$(CURDIR)/.venv-oldest/pins.txt $(MAKE) test test-slow VENV=.venv-oldest

docs: $(VENV)/.has-docs
	$(BIN)/sphinx-build -q --fail-on-warning docs build/docs

reports: $(VENV)/.has-core
	$(BIN)/python examples/gallery.py reports

audit: $(VENV)/.has-test
	$(BIN)/python -m validation.audit --workers 2

calibrate: $(VENV)/.has-core
	$(BIN)/python -m validation.calibration --figure docs/methods/calibration.png

benchmarks: $(VENV)/.has-test
	for name in $(BENCHMARKS); do echo; echo "## $$name"; $(BIN)/python -m validation.benchmarks.$$name || exit; done

clean:
	rm -rf .venv .venv-oldest build dist reports/latest

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# Most installed modules are never imported, so they are compiled only on use.
$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[$*]"
	touch $@
