PYTHON ?= python3
VENV ?= .venv
OUT ?= zoo-output
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
READY := $(VENV)/.ready
# The tests run in two processes, which fill two cores. Threads that spin would slow the other one.
IN_TWO := --numprocesses 2 --dist loadfile
SHARING := OMP_NUM_THREADS=1 OMP_WAIT_POLICY=passive
# They train in their own process, so glibc keeps their freed memory, as it does a job's.
SHARING += GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.mmap_threshold=33554432:glibc.malloc.trim_threshold=268435456

.PHONY: run install cpu-torch test test-lowest lint bench publish site browser

run: $(INSTALLED)
	$(BIN)/zoo evaluate --task forecast30 $(ARGS)

install: $(INSTALLED)

# On Linux, pip's own choice of torch brings gigabytes of CUDA. Make this first to avoid them.
cpu-torch:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(VENV) --torch-backend cpu --constraint constraints.txt torch

# Each interpreter that a test starts would compile the source again, where none is cached.
test: lint browser
	$(BIN)/python -m compileall -q zoo_core datasets plugins leaderboard
	$(SHARING) $(BIN)/pytest $(IN_TWO) $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --num-workers 2
	$(BIN)/lint-imports

bench: $(READY) $(addprefix $(VENV)/peers/,simglucose glupredkit)
	$(BIN)/pytest tests/benchmarks --benchmark-enable --capture no --benchmark-columns min,median,max,rounds $(ARGS)

$(VENV)/peers/simglucose: PEER = simglucose==0.2.11 "setuptools<81"
$(VENV)/peers/glupredkit: PEER = glupredkit==1.0.32
$(VENV)/peers/%: | $(READY)
	$(PYTHON) -m venv $@ && $@/bin/pip install --quiet $(PEER) || { rm -r $@; false; }

# The tests, with each dependency at the lower bound that pyproject.toml gives it.
test-lowest: $(READY) browser
	$(BIN)/python tests/support/lowest_versions.py > $(VENV)/lowest.txt
	$(PYTHON) -m venv $(VENV)/lowest
	$(VENV)/lowest/bin/pip install --quiet uv
	$(VENV)/lowest/bin/uv pip install --quiet --python $(VENV)/lowest --constraint $(VENV)/lowest.txt --editable ".[dev]"
	$(SHARING) $(VENV)/lowest/bin/pytest $(IN_TWO) $(ARGS)

# Runs the suite's jobs that have no published result, or those named, as in ARGS="--model ridge".
publish: $(READY)
	$(BIN)/zoo publish zoo-output/suite --run $(ARGS)
	$(BIN)/python docs/tables.py

# The leaderboard, with the manual beside it. A broken link in the manual is an error.
site: $(READY)
	$(BIN)/sphinx-build --quiet --fail-on-warning --doctree-dir $(OUT)/.doctrees docs $(OUT)/site/manual
	$(BIN)/zoo site --out $(OUT)

# The site's tests need Chromium: Debian's package where there is one, otherwise Playwright's build.
browser: $(READY)
	@[ -n "$$CHROMIUM" ] || command -v chromium || command -v chromium-browser || command -v google-chrome || \
	if grep -qs '^ID=debian' /etc/os-release; then \
		as_root=$$([ "$$(id -u)" = 0 ] || echo sudo); \
		$$as_root apt-get update -qq && $$as_root apt-get install -y -qq chromium; \
	else $(BIN)/playwright install --with-deps chromium; fi

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

# The tools for development, and the libraries of the outside rivals.
$(READY): $(INSTALLED)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@
