PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
DEV_READY := .venv/.installed-dev
KERNEL := $(wildcard shard/native/*.[ch] shard/native/*/*.[ch] indexer/native/*.[ch])
INPUTS := pyproject.toml setup.py constraints.txt $(KERNEL)
INSTALL := PIP_DISABLE_PIP_VERSION_CHECK=1 $(BIN)/python -m pip install --quiet -c constraints.txt
# pip compiles no bytecode for an editable install, and Python may be told to write none itself.
COMPILE := $(BIN)/python -m compileall -q skerry shard frontend indexer

# Passed as typed: make must not expand the $ of a regular expression.
override SRC := $(value SRC)
override Q := $(value Q)
export SRC Q

.PHONY: demo install test lint proto bench fuzz chaos clean

demo: $(READY) ## Index real code, start a small cluster and search it. SRC= and Q= change what.
	@$(BIN)/python -m skerry.cli.demo

install: $(READY) ## Make .venv/bin/skerry.

test: $(DEV_READY)
	$(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder

lint: $(DEV_READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(KERNEL)
	$(BIN)/mypy -p skerry -p bench
	$(BIN)/mypy setup.py proto/compatibility.py
	$(BIN)/lint-imports
	$(BIN)/python proto/generate.py --check
	$(BIN)/python proto/compatibility.py

proto: $(DEV_READY) ## Write the Python code for the .proto files.
	$(BIN)/python proto/generate.py

bench: $(DEV_READY) ## See docs/performance.md. STAGES= picks some, and CLONES= adds outside sets.
	$(BIN)/python -m bench $(STAGES) $(if $(CLONES),--clones "$(CLONES)")

ROUNDS ?= 5
fuzz: $(DEV_READY) ## Fresh random shards, queries and patterns, under the sanitizers. A few minutes a round.
	SKERRY_SEED=$$(date +%s) SKERRY_ROUNDS=$(ROUNDS) SKERRY_EXAMPLES=$(ROUNDS)000 \
		$(BIN)/python tests/support/sanitizer.py -x --timeout 0 tests/query tests/shard/native \
		tests/shard/search/test_top_k.py tests/shard/keywords/test_keywords.py tests/shard/matching/test_matching.py \
		tests/shard/search/test_checking.py tests/shard/search/test_oracle.py

chaos: $(DEV_READY) ## Needs root, iproute2 and nftables. See docs/operations.md.
	$(BIN)/python tests/chaos/run.py

clean:
	rm -rf .venv .demo build dist *.egg-info skerry/_kernel*.so

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Skerry needs Python 3.11 or later: set PYTHON=")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

$(READY): $(INPUTS) | $(BIN)/python
	$(INSTALL) -e '.[mcp]'
	@$(COMPILE)
	@touch $@

$(DEV_READY): $(INPUTS) | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	@$(COMPILE)
	@touch $(READY) $@
