# The interpreter that creates .venv: Python 3.11 or later.
PYTHON ?= python3
PORT ?= 8000

# What `make city` takes. Make must not expand these, since a path may hold a dollar sign.
CITY := ZONES FLOWS DISTANCE POLYGONS REPORT NAME BY WRITE_FLOWS LINK LINE COMMUTING_COST \
	MORE_LAND MORE_PRODUCTIVITY MORE_AMENITY MINUTES VALUE_OF_TIME COST YEARS DISCOUNT
# WSL puts the computer's name in the environment.
ifneq ($(origin NAME),command line)
NAME :=
endif
unexport $(CITY)
$(foreach name,$(CITY),$(eval export FOA_$(name) := $$(value $(name))))

PY := .venv/bin/python
DENO := DENO_NO_UPDATE_CHECK=1 .venv/bin/deno
INSTALLED := .venv/installed
SOURCES := $(wildcard book/sources/*.py)
notebook = $(patsubst book/sources/%.py,book/%.ipynb,$(1))
NOTEBOOKS := $(call notebook,$(SOURCES))
CLAIMS := $(call notebook,$(shell grep -l 'book\.claim\b' $(SOURCES) </dev/null))
PACKAGE := $(wildcard foa/*.py foa/*/*.py foa/*/*/*.py)
BAY_AREA := book/_build/html/explore/bay_area.html

.PHONY: book html notebooks test quick lint unit validate browser install-check benchmark serve \
	city setup pins clean help always

book: notebooks ## Execute stale notebooks, write figures/ and render book/_build/html
	@$(MAKE) --no-print-directory html

html: $(INSTALLED) $(BAY_AREA) ## Render the book from the stored outputs, executing nothing
	$(PY) -c "from jupyter_book.cli.main import main; main()" build book --all -W --keep-going -q
	@echo "Open book/_build/html/index.html"

$(BAY_AREA): book/sources/bay_area.py scripts/bay_area_page.py $(PACKAGE) $(INSTALLED) \
		$(wildcard foa/page/page.* foa/page/*/*.js)
	$(PY) scripts/bay_area_page.py $@

notebooks: $(NOTEBOOKS) ## Execute stale notebooks. One: make book/NAME.ipynb [PARAMS="name=value ..."]

book/%.ipynb: book/sources/%.py $(PACKAGE) scripts/execute.py scripts/plain.py $(INSTALLED)
	@echo "$@: executing"
	@$(PY) scripts/execute.py $< $@ $(if $(filter $@,$(OVERRIDDEN)),--parameters="$$FOA_PARAMS")

book/report.ipynb: $(CLAIMS)

-include $(wildcard book/_build/make/*.mk)

# PARAMS reaches the one notebook that was named, through the environment so that it stays text.
ifeq ($(origin PARAMS),command line)
OVERRIDDEN := $(filter $(NOTEBOOKS),$(MAKECMDGOALS))
ifneq ($(words $(OVERRIDDEN) $(filter city,$(MAKECMDGOALS))),1)
$(error PARAMS is for one notebook: make book/NAME.ipynb PARAMS="name=value")
endif
unexport PARAMS
export FOA_PARAMS := $(value PARAMS)
$(OVERRIDDEN): always
endif

test: lint unit validate ## Run the linters, mypy, the tests and nbval

quick: lint ## Lint, and run the fast tests: about a minute
	$(PY) -m pytest -q -m "not slow"

lint: $(INSTALLED)
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy foa scripts
	.venv/bin/lint-imports --no-cache --no-logo
	$(DENO) lint -q --config book/deno.json book/_static foa/page
	$(DENO) fmt -q --check --config book/deno.json book/_static/*.js book/_static/live \
		foa/page/solver foa/page/view

unit: $(INSTALLED)
	$(PY) -m pytest -q

# It must not depend on the notebooks, or it would compare new outputs with themselves.
validate: $(INSTALLED) ## Run the stored notebooks again and compare their outputs and figures (ONLY=NAME for one)
	scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && FOA_FIGURES="$$scratch" \
	$(PY) -m pytest -q --nbval --nbval-current-env --nbval-sanitize-with book/nbval.cfg \
		tests/test_stored_notebooks.py $(if $(ONLY),$(ONLY:%=book/%.ipynb),$(NOTEBOOKS)) && \
	$(PY) scripts/compare_figures.py "$$scratch"

browser: html ## Load every page in headless Chromium, with no network, and drive the live ones
	$(PY) scripts/check_pages.py book/_build/html
	$(PY) scripts/check_live_figures.py book/_build/html
	$(PY) scripts/check_live_city.py book/_build/html/index.html
	$(PY) scripts/check_explore.py $(BAY_AREA)

install-check: $(INSTALLED) ## Install from a wheel and from git, and run the README's example
	$(PY) scripts/check_install.py

city: $(INSTALLED) ## Write a report on your own city: ZONES=... [FLOWS=...] [DISTANCE=...] [LINK=...]
	@$(PY) scripts/city.py --parameters="$$FOA_PARAMS" \
		$(foreach name,$(CITY),--$(name)="$$FOA_$(name)")

benchmark: $(INSTALLED) ## Time the solvers
	$(PY) benchmarks/run.py

serve: html ## Serve the rendered book on this machine (PORT=8000)
	$(PY) -m http.server $(PORT) --bind 127.0.0.1 --directory book/_build/html

setup: $(INSTALLED) ## Create .venv with the pinned packages

# Unlike pip, uv leaves compiling to the first import, or to every import where
# PYTHONDONTWRITEBYTECODE is set. That would cost each notebook and each test's process seconds.
$(INSTALLED): requirements.txt pyproject.toml $(wildcard book/data-packages.txt)
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or \
		sys.exit('foa needs Python 3.11 or later: run make PYTHON=/path/to/python3.11')"
	test -x .venv/bin/uv || { $(PYTHON) -m venv .venv && $(PY) -m pip install -q uv; }
	.venv/bin/uv pip install -q --python $(PY) --compile-bytecode -r requirements.txt -e .
	.venv/bin/uv pip install -q --python $(PY) --no-deps -r book/data-packages.txt
	@$(PY) -c "import matplotlib.font_manager"  # or the first notebook would report caching fonts
	@touch $@

pins: $(INSTALLED) ## Move requirements.txt to the newest releases that are two weeks old
	.venv/bin/uv pip compile -q pyproject.toml --all-extras --universal --python-version 3.11 \
		--upgrade --exclude-newer "14 days" --no-header --no-annotate -o requirements.txt

clean: ## Remove the rendered book and caches; keep .venv, notebooks and figures
	rm -rf book/_build/html book/_build/.doctrees book/_build/jupyter_execute
	rm -rf .hypothesis .mypy_cache .pytest_cache .ruff_cache

help: ## List these commands
	@awk -F ':.*## ' '/^[a-z-]+:.*## /{printf "make %-14s %s\n", $$1, $$2}' Makefile
