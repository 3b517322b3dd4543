# Each target sets up what it needs in .venv. It takes Python 3.11 or later and a C compiler.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
TESTS ?= -n auto
RECOMPILE = if [ -n "$$(find csrc build.py -type f -newer $(VENV)/compiled)" ]; then \
	echo "compiling the core" && $(BIN)/python build.py && touch $(VENV)/compiled; fi

.PHONY: demo test lint sanitize coverage manual clean

demo: $(VENV)/with-base
	@$(RECOMPILE)
	$(BIN)/fsw run

test: $(VENV)/with-test
	@$(RECOMPILE)
	$(BIN)/python -m pytest -n auto

lint: $(VENV)/with-test $(VENV)/with-lint
	PATH="$(abspath $(BIN)):$$PATH" bash .ci/lint

sanitize:
	bash .ci/sanitize

coverage: $(VENV)/with-test $(VENV)/with-coverage
	PATH="$(abspath $(BIN)):$$PATH" bash .ci/coverage $(TESTS)

manual: $(VENV)/with-manual
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Installing compiles the core too. One that build.py left has another name, and would hide it.
$(VENV)/with-base: pyproject.toml setup.py | $(BIN)/python
	rm -f fsw/_core.*.so hil/_chip.*.so
	$(BIN)/pip install --quiet "setuptools>=77" --editable .
	touch $@ $(VENV)/compiled

$(VENV)/with-test: $(VENV)/with-base

$(VENV)/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python tools/list_requirements.py $* >$@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	touch $@

clean:
	rm -rf $(VENV) build out fsw/_core.* hil/_chip.* *.egg-info
