# make run    sets up, builds, runs the demo on this machine's cores, and draws it
# make test   sets up, and runs every check
# make build  sets up, and builds target/release/fhd-mpi and, given Python, the packages in .venv
#
# tools/setup.sh installs what is missing, or says what to install, and writes $(SETTINGS).

SETTINGS = .venv/settings.sh
WITH = . $(SETTINGS) &&
# The build of the hdf5 crate loads HDF5, which must then find its MPI. The solver needs no such help.
FOR_BUILDING = LD_LIBRARY_PATH=$$BUILD_LIBRARY_PATH
# Builds `import fhd_mpi` from the solver that is already compiled, and installs it in .venv.
PYTHON_MODULE = echo "Installing the module fhd_mpi in .venv" && $(WITH) $(FOR_BUILDING) \
	VIRTUAL_ENV="$$PWD/.venv" .venv/bin/maturin develop > .venv/module.log 2>&1 || \
	{ cat .venv/module.log >&2 && false; }
RUFF = .venv/bin/ruff --config tools/pyproject.toml

.PHONY: build run test

build:
	@tools/setup.sh
	@$(WITH) $(FOR_BUILDING) cargo build --release --locked
	@[ ! -x .venv/bin/maturin ] || { $(PYTHON_MODULE); } || \
		echo "note: the solver is built, but not its Python module, for the reason above" >&2

# `make run RANKS=4` overrides the count.
run: build
	@$(WITH) mpirun -n $(or $(RANKS),$$DEMO_RANKS) "$$FHD_MPI" demo
	@[ -x .venv/bin/fhd-plot ] || { echo "error: the figures need Python, as said above" >&2; exit 1; }
	@.venv/bin/fhd-plot runs/demo > /dev/null
	@echo "The spectrum:    runs/demo/figures/spectrum.png"
	@echo "Every figure:    runs/demo/figures/summary.html"
	@if [ -t 1 ] && [ -n "$$DISPLAY$$WAYLAND_DISPLAY" ]; then \
		xdg-open runs/demo/figures/spectrum.png > /dev/null 2>&1 & fi

test:
	@tools/setup.sh --dev
	$(WITH) cargo fmt --all --check
	$(RUFF) check .
	$(RUFF) format --check .
	cd tools && ../.venv/bin/mypy --strict fhd_tools stress ../python/fhd_mpi
	$(WITH) $(FOR_BUILDING) PYO3_PYTHON="$$PWD/.venv/bin/python" \
		cargo clippy --release --locked --workspace --all-targets -- -D warnings
	$(WITH) $(FOR_BUILDING) cargo test --release --locked
	@$(PYTHON_MODULE)
	$(WITH) .venv/bin/pytest -q --numprocesses=2 --dist=loadfile tools
