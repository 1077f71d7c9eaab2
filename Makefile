# docs/how-to/run.md gives the same steps without Make, as for Windows.
PYTHON ?= $(shell command -v python3.11 || echo python3)
CORES ?= 8
BIN := .venv/bin
SNAKEMAKE := $(BIN)/snakemake --cores $(CORES) $(if $(VERBOSE),--verbose)
# pip's output is shown only if it fails.
PIP = $(BIN)/pip install $(1) >.venv/install.log 2>&1 || { cat .venv/install.log; exit 1; }

.PHONY: build quick install resume test test-quick lint docs bench verify

build: install
	$(SNAKEMAKE)

# A first answer, for one country: `make quick COUNTRY=japan`.
quick: install
	$(SNAKEMAKE) quick $(if $(COUNTRY),--config quick=$(COUNTRY))

install: .venv/installed

# After a build was killed: lift its lock, and do what is left.
resume: install
	$(BIN)/snakemake --unlock
	$(SNAKEMAKE)

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile

# Under a minute, once the kernels are compiled.
test-quick: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

# The manual as a site. A broken link fails it.
docs: .venv/installed-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build
	@echo "Open site/index.html"

bench: .venv/installed-dev
	$(BIN)/python benchmarks $(ONLY)

# In an unpacked replication archive.
verify: install
	$(BIN)/elbpeg verify --cores $(CORES) $(if $(DOWNLOAD),--download)

.venv/installed: envs/requirements.txt pyproject.toml
	@echo "Installing the locked environment in .venv, once ..."
	@$(PYTHON) -m venv .venv
	@$(call PIP,--require-hashes -r envs/requirements.txt)
	@$(call PIP,--no-deps --no-build-isolation --editable .)
	@$(BIN)/python -m compileall -q src
	@touch $@

.venv/installed-dev: .venv/installed envs/requirements-dev.txt
	@echo "Installing the tools for the tests and the manual, once ..."
	@$(call PIP,--require-hashes -r envs/requirements.txt -r envs/requirements-dev.txt)
	@touch $@
