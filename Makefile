PYTHON ?= $(shell command -v python3.11 || echo python3)
CORES ?= 8
BIN := .venv/bin

.PHONY: build install resume test quick lint bench verify

build: install
	$(BIN)/snakemake --cores $(CORES)

install: .venv/installed

# After a build was killed: lift its lock, and do what is left.
resume: install
	$(BIN)/snakemake --unlock
	$(BIN)/snakemake --cores $(CORES)

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile

# Under a minute, once the kernels are compiled.
quick: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

bench: install
	$(BIN)/python benchmarks $(ONLY)

# In an unpacked replication archive.
verify: install
	$(BIN)/elbpeg verify --cores $(CORES) $(if $(DOWNLOAD),--download)

.venv/installed: envs/requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --require-hashes -r envs/requirements.txt
	$(BIN)/pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q src
	touch $@

.venv/installed-dev: .venv/installed envs/requirements-dev.txt
	$(BIN)/pip install --quiet --require-hashes -r envs/requirements.txt -r envs/requirements-dev.txt
	touch $@
