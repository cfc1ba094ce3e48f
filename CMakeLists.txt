cmake_minimum_required(VERSION 3.22)
project(crosspath VERSION 0.1.0 LANGUAGES CXX
        DESCRIPTION "Monte Carlo simulation, cross-checked against analytic solutions")

option(CROSSPATH_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(CROSSPATH_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(CROSSPATH_MPI "Also build crosspath-mpi, for runs that span machines" OFF)
option(CROSSPATH_BUILD_FUZZERS "Build the libFuzzer targets, which need Clang" OFF)
option(CROSSPATH_WERROR "Treat compiler warnings in the source as errors" OFF)
option(CROSSPATH_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)

# Headers stand beside their sources and are included as crosspath/LAYER/..., through links in the build tree.
set(CROSSPATH_LAYERS engine models validators io)
set(CROSSPATH_INCLUDE_DIR ${PROJECT_BINARY_DIR}/include)
file(MAKE_DIRECTORY ${CROSSPATH_INCLUDE_DIR}/crosspath)
add_library(crosspath STATIC)
add_library(crosspath::crosspath ALIAS crosspath)
foreach(layer IN LISTS CROSSPATH_LAYERS)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${layer} ${CROSSPATH_INCLUDE_DIR}/crosspath/${layer} SYMBOLIC)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${layer}/*.cpp)
  target_sources(crosspath PRIVATE ${sources})
endforeach()
target_include_directories(crosspath PUBLIC $<BUILD_INTERFACE:${CROSSPATH_INCLUDE_DIR}>)
target_include_directories(crosspath SYSTEM PUBLIC $<BUILD_INTERFACE:${PCG_INCLUDE_DIR}>)
target_compile_features(crosspath PUBLIC cxx_std_20)
# A product and sum fused in one place and not in another would change bits, in users' path functions too.
target_compile_options(crosspath PUBLIC -ffp-contract=off)
set_target_properties(crosspath PROPERTIES POSITION_INDEPENDENT_CODE ON)
set_source_files_properties(io/service.cpp PROPERTIES COMPILE_DEFINITIONS CROSSPATH_VERSION="${PROJECT_VERSION}")
target_link_libraries(crosspath PRIVATE
  fmt::fmt hwy::hwy muparser::muparser TBB::tbb tomlplusplus::tomlplusplus NLopt::nlopt
  $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
target_compile_definitions(crosspath PRIVATE EIGEN_MPL2_ONLY)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # The transforms hold no infinities, so complex products need not check for them.
  set_source_files_properties(validators/surplus/claim_step.cpp validators/surplus/generating_function.cpp
                              validators/surplus/seal.cpp PROPERTIES COMPILE_OPTIONS -fcx-limited-range)
endif()
crosspath_warnings(crosspath)
crosspath_precompile(crosspath)

file(GLOB sources CONFIGURE_DEPENDS cli/*.cpp)
list(FILTER sources EXCLUDE REGEX no_mpi.cpp)
add_library(crosspath_commands OBJECT ${sources})
target_link_libraries(crosspath_commands PUBLIC crosspath fmt::fmt PRIVATE CLI11::CLI11)
# CLI11 is slow to optimise and runs once.
set_source_files_properties(cli/arguments.cpp PROPERTIES COMPILE_OPTIONS -O0)
crosspath_warnings(crosspath_commands)

add_executable(crosspath_cli cli/no_mpi.cpp)
set_target_properties(crosspath_cli PROPERTIES OUTPUT_NAME crosspath)
target_link_libraries(crosspath_cli PRIVATE crosspath_commands)
crosspath_warnings(crosspath_cli)

if(CROSSPATH_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  add_executable(crosspath_mpi cli/mpi/world.cpp)
  set_target_properties(crosspath_mpi PROPERTIES OUTPUT_NAME crosspath-mpi)
  target_link_libraries(crosspath_mpi PRIVATE crosspath_commands MPI::MPI_CXX)
  crosspath_warnings(crosspath_mpi)
endif()

if(CROSSPATH_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(calibration)
endif()
if(CROSSPATH_BUILD_BENCHMARKS)
  add_subdirectory(bench)
endif()
if(CROSSPATH_BUILD_FUZZERS)
  add_subdirectory(fuzz)
endif()
