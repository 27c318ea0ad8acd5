# Each target first sets up .venv from requirements.lock, if that has not been done.
PYTHON ?= python3
CORES ?= 8
WORKERS ?= 2
VENV ?= .venv
SMOKE ?= .smoke
BIN := $(VENV)/bin

# Named by content, so that switching git branches does not reinstall.
INSTALLED := $(VENV)/.installed-$(firstword $(shell cat requirements.lock pyproject.toml | cksum))

# Otherwise `make PYTHON=python3.13` would silently go on with the Python that made the environment.
ifeq ($(origin PYTHON) $(wildcard $(BIN)/python),command line $(BIN)/python)
ifneq ($(shell $(PYTHON) --version),$(shell $(BIN)/python --version))
$(error $(VENV) has $(shell $(BIN)/python --version); remove it, or name another folder with VENV=)
endif
endif

.PHONY: all smoke searches test test-slow test-ns3 lint bench reference rulegraph clean

all: $(INSTALLED)
	$(BIN)/snakemake --cores $(CORES) all

# In a folder of its own, so that it leaves a full run's results alone.
smoke: $(INSTALLED)
	$(BIN)/snakemake all extensions studies --cores 2 --directory $(SMOKE) --configfile config/smoke.yaml

# Compile the searches of both models once, before each test worker would.
searches: $(INSTALLED)
	STATELINK_COMPILE=1 $(BIN)/python -c \
		"import sys, statelink as s; [s.verify(f, s.solve(f)) for f in sys.argv[1:]]" \
		tests/cases/paper-6-sessions.yaml tests/cases/sinr/sinr-20-rate-table.yaml

test: searches
	$(BIN)/pytest -n $(WORKERS)

test-slow: $(INSTALLED)
	$(BIN)/pytest -m "slow and not ns3"

# These need ns-3; docs/ns3.md says how to get it.
test-ns3: $(INSTALLED)
	$(BIN)/pytest -n $(WORKERS) -m ns3

lint: $(INSTALLED)
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/snakefmt --line-length 100 --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: $(INSTALLED)
	$(BIN)/python benchmarks/run.py

# Publish this run: its values and verdicts, which later runs must match, and docs/results.md.
# It needs ns-3.
reference: $(INSTALLED)
	$(BIN)/snakemake --cores $(CORES) results/values.csv extensions ns3
	cp results/values.csv resources/reference.csv
	cp results/claims.csv resources/claims.csv
	$(BIN)/python -m statelink.paper publish --results results --page docs/results.md \
		--pictures docs/images/results

# The picture in docs/workflow.md. It needs Graphviz, whose tred drops the edges that others imply.
rulegraph: $(INSTALLED)
	$(BIN)/snakemake all --rulegraph | tred | dot -Tpng -Gdpi=70 -o docs/images/rulegraph.png

# Remove what the workflow made. The environment stays.
clean:
	rm -rf results/* results/.*.files .smoke* .snakemake

$(INSTALLED):
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and \
		'statelink needs Python 3.11 or later; try: make PYTHON=python3.11')"
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --no-deps --no-compile --requirement requirements.lock
	$(BIN)/pip install --quiet --no-deps --editable .
	@# Quicker than pip's own pass, and needed where Python may not write bytecode as it imports.
	-@PYTHONWARNINGS=ignore $(BIN)/python -m compileall -qq -j 0 -x '/tests?/|/mypy' $(VENV)/lib src
	rm -f $(VENV)/.installed-*
	touch $@
