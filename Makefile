# Shortcuts over the CMake presets. Each installs what it needs first.
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
SEEDS ?= 2000

# These let the wheel's build reuse the objects of build/. pcg-cpp mentions __TIME__, in code that is never used here.
export CCACHE_BASEDIR := $(CURDIR)
export CCACHE_SLOPPINESS := time_macros

configure = cmake --preset release $(CMAKE_FLAGS)
build = cmake --build --preset release --parallel $(JOBS)

.PHONY: all demo test mpi papers calibrate mutate sanitize bench packages lint format clean

all:
	@scripts/install-packages build
	$(configure) -DCROSSPATH_BUILD_TESTS=OFF
	$(build) --target crosspath_cli

demo: all
	build/crosspath validate examples/surplus/table-2-2.toml

test:
	@scripts/install-packages build test
	$(configure) -DCROSSPATH_BUILD_TESTS=ON
	$(build)
	ctest --preset release --parallel $(JOBS)

mpi:
	@scripts/install-packages build mpi
	$(configure) -DCROSSPATH_BUILD_TESTS=OFF -DCROSSPATH_MPI=ON
	$(build) --target crosspath_cli crosspath_mpi

papers: all
	scripts/papers

calibrate:
	@scripts/install-packages build test
	$(configure) -DCROSSPATH_BUILD_TESTS=ON
	$(build) --target crosspath_calibrate
	build/tests/calibration/crosspath_calibrate $(SEEDS)

mutate:
	@scripts/install-packages build mutate
	python3 tests/mutation/mutate.py

# The preset works with GCC too; Clang builds it in half the time.
sanitize:
	@scripts/install-packages build test sanitize
	cmake --preset sanitize -DCMAKE_CXX_COMPILER=clang++-19
	cmake --build --preset sanitize --parallel $(JOBS)
	ctest --preset sanitize --parallel $(JOBS)

bench: all
	@scripts/install-packages bench peers
	$(configure) -DCROSSPATH_BUILD_BENCHMARKS=ON
	$(build) --target crosspath_bench
	build/bench/crosspath_bench --benchmark_repetitions=7 --benchmark_min_time=0.1 --benchmark_enable_random_interleaving
	python3 bench/scaling.py build
	scripts/compare-peers

packages:
	@scripts/install-packages build packages
	$(configure)
	$(build) --target crosspath_cli
	scripts/check-packages

lint:
	@scripts/install-packages build test bench mpi lint
	$(configure) -DCROSSPATH_BUILD_TESTS=ON -DCROSSPATH_BUILD_BENCHMARKS=ON -DCROSSPATH_MPI=ON
	$(build) --target crosspath_headers
	scripts/lint

format:
	@scripts/install-packages lint
	scripts/lint --fix

clean:
	rm -rf build build-*
