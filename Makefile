# Every target sets up what it needs in .venv. Only Python 3.11 and make are assumed.
PYTHON ?= python3
BIN := .venv/bin
UV := $(BIN)/uv
UV_VERSION := 0.13.15
# Compiled now, since a lab starts many interpreters and they may not be allowed to cache.
INSTALL := $(UV) pip install --quiet --compile-bytecode --python $(BIN)/python
# Each runs the module of its name in bench/.
BENCHES := $(addprefix bench-,growth tbgp first-seen schemes spv monitor rpki soak report)

.PHONY: lab install test coverage fuzz lint format bench $(BENCHES) bench-table bench-audit bench-simulate bench-converge attack-table adoption-chart pins clean

lab: .venv/.runtime
	@$(BIN)/routeseal lab $(ARGS)

install: .venv/.runtime

PYTEST := $(BIN)/pytest -n auto --maxprocesses 16 --dist worksteal
TPM := $(shell pkg-config --exists tss2-esys 2>/dev/null && command -v cc >/dev/null && echo .venv/.tpm)

test: .venv/.dev $(TPM)
	$(PYTEST) $(ARGS)

coverage: .venv/.dev $(TPM)
	$(PYTEST) --cov --cov-report=term --cov-report=json:.coverage.json $(ARGS)
	$(BIN)/python -m tests.branches .coverage.json

fuzz: .venv/.fuzz
	$(BIN)/python -m fuzz $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

bench: .venv/.runtime
	-@$(MAKE) --silent .venv/.rival
	$(BIN)/python -m bench $(ARGS)

$(BENCHES): bench-%: .venv/.runtime
	$(BIN)/python -m bench.$(subst -,_,$*) $(ARGS)

bench-table: .venv/.runtime
	$(BIN)/python -m bench.full_table $(ARGS)

bench-audit: .venv/.runtime
	$(BIN)/python -m bench --only audit $(ARGS)

bench-simulate: .venv/.runtime .venv/.rival
	$(BIN)/python -m bench --only simulate $(ARGS)

bench-converge: .venv/.runtime
	$(BIN)/python -m bench.converge $(ROUTESEAL_DATA)/topology/20040101.as-rel.txt --docs $(ARGS)

# Replaces what docs/lab.md shows after this command.
TABLE := routeseal lab gauntlet --virtual --scheme all --attack all
attack-table: .venv/.runtime
	sed '/^$$ $(TABLE)/q' docs/lab.md > .venv/lab.md
	$(BIN)/$(TABLE) >> .venv/lab.md
	sed '1,/^$$ $(TABLE)/d' docs/lab.md | sed -n '/^```/,$$p' >> .venv/lab.md
	mv .venv/lab.md docs/lab.md

adoption-chart: .venv/.runtime
	$(BIN)/python -m bench.adoption

COMPILE := $(UV) pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate
pins: $(UV)
	$(COMPILE) pyproject.toml -o requirements/runtime.txt
	$(COMPILE) --group dev -c requirements/runtime.txt -o requirements/dev.txt
	$(COMPILE) pyproject.toml --all-extras -c requirements/dev.txt -c requirements/runtime.txt \
		-o requirements/extras.txt
	$(COMPILE) --group fuzz -o requirements/fuzz.txt
	echo bgpsimulator==0.2.8 | $(COMPILE) - -o requirements/rival.txt

clean:
	rm -rf .venv .fuzz .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

$(UV):
	@echo "Setting up .venv (once)" >&2
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("routeseal needs Python 3.11 or later: try make PYTHON=python3.11")'
	@$(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install -qq --disable-pip-version-check uv==$(UV_VERSION)

.venv/.runtime: pyproject.toml requirements/runtime.txt | $(UV)
	@$(INSTALL) -r requirements/runtime.txt -e .
	@$(BIN)/python -m compileall -q src
	@touch $@

.venv/.dev: .venv/.runtime requirements/dev.txt requirements/extras.txt
	@$(INSTALL) -r requirements/dev.txt
	@$(INSTALL) -c requirements/extras.txt -e '.[cluster,fib,parquet]'
	@touch $@

.venv/.fuzz: .venv/.dev requirements/fuzz.txt
	@$(INSTALL) -r requirements/fuzz.txt
	@touch $@

# The simulator that ours is measured against. Its pins clash with ours.
.venv/.rival: requirements/rival.txt | $(UV)
	@$(UV) venv --quiet --clear --python $(BIN)/python .venv/rival
	@$(UV) pip install --quiet --python .venv/rival/bin/python -r requirements/rival.txt
	@touch $@

# It is compiled, which takes gcc, pkg-config and libtss2-dev. Without it, the TPM's tests skip.
.venv/.tpm: .venv/.dev
	@$(INSTALL) -c requirements/extras.txt -e '.[tpm]'
	@touch $@
