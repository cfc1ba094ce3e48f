# Shortcuts over the CMake presets. Each installs what it needs first.
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=

.PHONY: all demo test sanitize bench lint format clean

all:
	@scripts/install-packages build
	cmake --preset release -DCROSSPATH_BUILD_TESTS=OFF $(CMAKE_FLAGS)
	cmake --build --preset release --parallel $(JOBS) --target crosspath_cli

demo: all
	build/crosspath validate examples/surplus/table-2-2.toml

test:
	@scripts/install-packages build test
	cmake --preset release -DCROSSPATH_BUILD_TESTS=ON $(CMAKE_FLAGS)
	cmake --build --preset release --parallel $(JOBS)
	ctest --preset release --parallel $(JOBS)

sanitize:
	@scripts/install-packages build test
	cmake --preset sanitize
	cmake --build --preset sanitize --parallel $(JOBS)
	ctest --preset sanitize --parallel $(JOBS)

bench:
	@scripts/install-packages build bench
	cmake --preset release -DCROSSPATH_BUILD_BENCHMARKS=ON $(CMAKE_FLAGS)
	cmake --build --preset release --parallel $(JOBS) --target crosspath_cli crosspath_bench
	build/bench/crosspath_bench

lint:
	@scripts/install-packages build test bench lint
	cmake --preset release -DCROSSPATH_BUILD_TESTS=ON -DCROSSPATH_BUILD_BENCHMARKS=ON $(CMAKE_FLAGS)
	scripts/lint

format:
	@scripts/install-packages lint
	scripts/lint --fix

clean:
	rm -rf build build-sanitize
