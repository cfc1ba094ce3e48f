find_package(benchmark REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
file(GLOB baselines CONFIGURE_DEPENDS baselines/*.cpp)
add_executable(crosspath_bench ${sources} ${baselines})
target_include_directories(crosspath_bench PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(crosspath_bench PRIVATE crosspath_internal benchmark::benchmark Boost::headers fmt::fmt)
# The baselines get every help that a user would give them; the product gets none of it.
set_source_files_properties(${baselines} PROPERTIES COMPILE_OPTIONS "-O3;-march=native;-ffp-contract=fast")
set_source_files_properties(workload.cpp PROPERTIES COMPILE_DEFINITIONS
  CROSSPATH_WORKLOADS="${CMAKE_CURRENT_SOURCE_DIR}/workloads")
crosspath_warnings(crosspath_bench)
