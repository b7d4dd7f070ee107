# Every target sets up .venv if it has to. Only Python 3.11 or later and make are needed.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
INSTALL := $(BIN)/python -m pip install --quiet --no-compile
PYTEST := $(BIN)/pytest -n 2 --dist worksteal
EXPERIMENTS := convergence robust_stability constraints echoes flat_modes vacuum_backreaction \
	correlators backreaction mode_convergence critical_collapse ringdown slicings tongues
PAPERS_PULSE := -p amplitude 1.25 -p coupling 1
INCOMING_PULSE := -p incoming 1.25 -p coupling 1

.PHONY: demo test validate setup lock lint export sync notebooks pytest docs pages bench figures

# The tests start hundreds of processes, which must not each compile the package's source again.
unexport PYTHONDONTWRITEBYTECODE
# Their workers fill the cores already, and the idle threads of BLAS spin.
notebooks pytest validate: export OPENBLAS_NUM_THREADS = 1
notebooks: export LOKY_MAX_CPU_COUNT = 1
notebooks pytest validate sync docs: export PYTHONPATH = $(CURDIR)/tests/startup

demo: $(READY)
	$(BIN)/spherico run collapse -f nbs/guide/examples/flagship.yaml --out runs/demo --overwrite
	$(BIN)/spherico run hawking $(PAPERS_PULSE) --out runs/demo/hawking --overwrite
	$(BIN)/spherico run vacuum_correlator $(INCOMING_PULSE) --out runs/demo/vacuum_correlator --overwrite

# Side by side, so that no core waits for a step that can use only one.
test: $(READY)
	$(MAKE) --jobs 2 --no-print-directory pytest lint sync docs notebooks

validate: $(READY)
	$(PYTEST) -m validation

# pip would byte-compile on one core, and the packages' own tests too. The other targets
# leave it to Python, which compiles only what they import.
setup: $(READY)
	-$(BIN)/python -m compileall -qq -j 0 -x '/(tests?|third_party|typeshed)/' .venv/lib

# Without isolation, the package is built by the locked setuptools too.
$(READY): requirements.lock settings.ini pyproject.toml setup.py
	$(PYTHON) -m venv .venv
	$(INSTALL) --requirement requirements.lock
	$(INSTALL) --constraint requirements.lock --no-build-isolation --editable ".[dev]"
	touch $@

# The newest versions that settings.ini allows. Run it with the oldest Python that we support.
lock:
	$(PYTHON) -m venv --clear build/lock
	build/lock/bin/python -m pip install --quiet --no-compile --editable ".[dev]"
	build/lock/bin/python -m pip list --format freeze --exclude pip --exclude spherico_nb > build/lock/list
	mv build/lock/list requirements.lock

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# nbdev leaves the modules of deleted notebooks behind, so we start from none.
export: $(READY)
	find spherico_nb -name '*.py' -delete
	$(BIN)/nbdev-export

sync: $(READY)
	rm -rf build/sync && mkdir -p build/sync
	cp -R nbs pyproject.toml build/sync
	cd build/sync && ../../$(BIN)/nbdev-export
	diff -r -x __pycache__ -x py.typed spherico_nb build/sync/spherico_nb

notebooks: $(READY)
	$(BIN)/nbdev-test --n-workers 2

pytest: $(READY)
	$(PYTEST) -m "not validation"

# nbdev-prepare leaves a Quarto project of its own in nbs, which would hide those pages.
docs: $(READY)
	rm -rf _site nbs/_quarto.yml nbs/nbdev.yml
	$(BIN)/smalldocs render . --strict
	cp _site/README.html _site/index.html

# The manual's pages that are printed from the code. A test fails when they are behind it.
pages: $(READY)
	$(BIN)/nbdev-test --save --n-workers 0 nbs/guide
	$(BIN)/nbdev-clean --fname nbs/guide

bench: $(READY)
	$(BIN)/python -m tools.benchmark $(BENCH)

# Runs that are already in runs/figures are reused; delete that folder to repeat them.
figures: $(READY)
	for name in $(EXPERIMENTS); do \
		$(BIN)/spherico run $$name -p size paper --out runs/figures/$$name --overwrite || exit; \
	done
	$(BIN)/spherico run hawking -p size paper $(PAPERS_PULSE) --out runs/figures/hawking --overwrite
	for name in stress vacuum_correlator evaporation; do \
		$(BIN)/spherico run $$name -p size paper $(INCOMING_PULSE) --out runs/figures/$$name --overwrite || exit; \
	done
	$(BIN)/spherico run evaporation -p size paper $(INCOMING_PULSE) -p fields 150 \
		--out runs/figures/evaporation_many --overwrite
	$(BIN)/spherico run mode_convergence -p size paper -p vacuum ground \
		--out runs/figures/mode_convergence_ground --overwrite
	$(BIN)/spherico run collapse -f nbs/guide/examples/flagship.yaml --out runs/figures/collapse --overwrite
	$(BIN)/python -m tools.gallery runs/figures nbs/guide/gallery
