# Each target sets up what it needs in .venv. It takes Python 3.11 or later and a C compiler.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
C_FILES := $(shell find csrc -name '*.[ch]')

.PHONY: demo test lint sanitize install clean

demo: install
	$(BIN)/fsw run

test: $(VENV)/with-test install
	$(BIN)/python -m pytest -n auto

lint: $(VENV)/with-test $(VENV)/with-lint install
	PATH="$(abspath $(BIN)):$$PATH" bash .ci/lint

sanitize:
	bash .ci/sanitize

install: $(VENV)/compiled

$(VENV)/installed: pyproject.toml setup.py
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet "setuptools>=69" --editable .
	touch $@ $(VENV)/compiled

$(VENV)/compiled: $(C_FILES) build.py | $(VENV)/installed
	@if [ -n "$$(find $^ -newer $@ 2>&1)" ]; then echo "compiling the core"; $(BIN)/python build.py; fi
	@touch $@

$(VENV)/with-%: $(VENV)/installed
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@

clean:
	rm -rf $(VENV) build out fsw/_core.* *.egg-info
