PYTHON ?= python3
BIN := .venv/bin
OUT ?= runs/sample-$(shell date +%Y%m%d-%H%M%S)

STUDIES ?= kapetanios lima-neri koutris calibration discovery stories levels peers monitor stationarize

# What `replicate` printed, as a page of the appendix with this name.
as_page = printf '\# replicate %s\n\n%s\n' $(1) "$$tables" | sed 's/^\#\#\# /\#\# /' > docs/appendix/$(1).md

.PHONY: screen test docs snippets lint benchmark appendix real-noise

screen: .venv/.screen
	$(BIN)/stationscreen screen data/sp500_sample_weekly.csv --meta data/sectors.csv --out $(OUT)

# The flows come first, and spend much of their time waiting, which a third process fills.
# Idle BLAS threads would spin on the cores that they all need.
test: .venv/.test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

# A warning or a broken link fails the build, and so does an example that raises.
docs: .venv/.docs
	PATH="$(CURDIR)/$(BIN):$$PATH" sphinx-build -q -W --keep-going -c docs -d build/doctrees . build/site
	@echo "Open build/site/docs/index.html"

snippets: .venv/.test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 tests/docs

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

benchmark: .venv/.benchmark
	$(BIN)/python -m benchmarks $(ARGS)

# The full tables behind the docs. `calibration` alone takes 40 minutes on two cores.
appendix: .venv/.screen
	for study in $(STUDIES); do \
	  tables=$$($(BIN)/stationscreen replicate $$study) || exit; \
	  $(call as_page,$$study); \
	done

# The same in the noise of real stocks, whose prices cannot be shipped.
NOISE_weekly = --panel "$(WEEKLY)" --length 575
NOISE_calm = --panel "$(DAILY)" --start 2003 --end 2007
NOISE_crisis = --panel "$(DAILY)" --start 2008 --length 1250
REAL_NOISE := $(foreach noise,weekly calm crisis,peers-$(noise) monitor-$(noise))
# The monitor's budget in other markets: make monitor-etf PANEL=FILE
OTHER_MARKETS := monitor-etf monitor-crypto monitor-monthly

real-noise: $(REAL_NOISE)
$(REAL_NOISE): .venv/.screen
	tables=$$($(BIN)/stationscreen replicate $(firstword $(subst -, ,$@)) \
	  $(NOISE_$(lastword $(subst -, ,$@)))) && $(call as_page,$@)

$(OTHER_MARKETS): .venv/.screen
	tables=$$($(BIN)/stationscreen replicate monitor --panel "$(PANEL)" --table budget --runs 30) \
	  && $(call as_page,$@)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

WANTED = --constraint constraints.txt --editable ".$(if $(filter screen,$*),,[$*])"

# Each stamp file says that the package is installed with the extra of that name.
.venv/.%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing stationscreen and some 150 packages into .venv. This is done once."
	@if command -v uv >/dev/null; then \
	  uv pip install --python $(BIN)/python --compile-bytecode $(WANTED) && exit; \
	  echo "uv failed. Trying pip, which may know your package index."; \
	else echo "pip takes about two minutes; with uv on PATH it would take seconds."; fi; \
	$(BIN)/pip install $(WANTED)
	@touch $@
