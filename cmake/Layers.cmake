# The library's layers, and the library that they make up.

set(CROSSPATH_INCLUDE_DIR ${PROJECT_BINARY_DIR}/include)

# A product and sum fused in one place and not in another would change bits, in users' path functions too.
set(CROSSPATH_PUBLIC_OPTIONS -ffp-contract=off)

# The flags that all layers have in common.
function(crosspath_layer_flags target)
  target_include_directories(${target} SYSTEM PRIVATE ${PCG_INCLUDE_DIR})
  target_link_libraries(${target} PRIVATE fmt::fmt)
  target_compile_features(${target} PRIVATE cxx_std_20)
  target_compile_options(${target} PRIVATE ${CROSSPATH_PUBLIC_OPTIONS})
  # The solvers' transforms hold no infinities, so complex products need not check for them.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  crosspath_warnings(${target})
endfunction()

# A precompiled header shortens a first build, but would keep a compiler cache from working.
if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
  file(CONFIGURE OUTPUT precompiled.cpp CONTENT "")
  add_library(crosspath_precompiled OBJECT ${PROJECT_BINARY_DIR}/precompiled.cpp)
  crosspath_layer_flags(crosspath_precompiled)
  target_precompile_headers(crosspath_precompiled PRIVATE <algorithm> <array> <atomic> <chrono> <cmath> <complex>
    <functional> <map> <memory> <mutex> <numeric> <optional> <set> <span> <stdexcept> <string> <variant> <vector>
    <fmt/format.h> <pcg_random.hpp>)
endif()

# Adds the folder `name` as the target crosspath_NAME, which uses the libraries that follow. Headers stand beside their
# sources and are included as crosspath/NAME/..., through a link that only this layer and later ones can see.
function(crosspath_layer name)
  set(links ${PROJECT_BINARY_DIR}/layers/${name})
  file(MAKE_DIRECTORY ${links}/crosspath)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${name} ${links}/crosspath/${name} SYMBOLIC)
  list(APPEND CROSSPATH_LAYER_LINKS ${links})

  set(target crosspath_${name})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
  add_library(${target} OBJECT ${sources})
  target_include_directories(${target} PRIVATE ${CROSSPATH_LAYER_LINKS})
  target_link_libraries(${target} PRIVATE ${ARGN})
  target_compile_definitions(${target} PRIVATE EIGEN_MPL2_ONLY)
  crosspath_layer_flags(${target})
  crosspath_batch(${target} ${sources})
  if(TARGET crosspath_precompiled)
    target_precompile_headers(${target} REUSE_FROM crosspath_precompiled)
  endif()

  set(CROSSPATH_LAYER_LINKS ${CROSSPATH_LAYER_LINKS} PARENT_SCOPE)
  set(CROSSPATH_LAYER_OBJECTS ${CROSSPATH_LAYER_OBJECTS} $<TARGET_OBJECTS:${target}> PARENT_SCOPE)
endfunction()

# Joins the layers into one static library, which links the libraries given. Users link crosspath::crosspath and see
# the installed headers. The project's own programs link crosspath_internal and see the source tree's.
function(crosspath_library)
  add_custom_target(crosspath_headers
    COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DOUTPUT=${CROSSPATH_INCLUDE_DIR}/crosspath
            -P ${PROJECT_SOURCE_DIR}/cmake/WriteHeaders.cmake
    COMMENT "Writing the installed headers")

  add_library(crosspath STATIC ${CROSSPATH_LAYER_OBJECTS})
  add_library(crosspath::crosspath ALIAS crosspath)
  add_dependencies(crosspath crosspath_headers)
  target_link_libraries(crosspath PRIVATE ${ARGN})
  target_include_directories(crosspath INTERFACE $<BUILD_INTERFACE:${CROSSPATH_INCLUDE_DIR}>)

  add_library(crosspath_internal INTERFACE)
  target_link_libraries(crosspath_internal INTERFACE $<LINK_ONLY:crosspath>)
  target_include_directories(crosspath_internal INTERFACE ${CROSSPATH_LAYER_LINKS})

  foreach(target IN ITEMS crosspath crosspath_internal)
    target_include_directories(${target} SYSTEM INTERFACE $<BUILD_INTERFACE:${PCG_INCLUDE_DIR}>)
    target_compile_features(${target} INTERFACE cxx_std_20)
    target_compile_options(${target} INTERFACE ${CROSSPATH_PUBLIC_OPTIONS})
  endforeach()
endfunction()
