set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
  endif()
  # The kernels are vectorised by hand; -O3 would only lengthen the build.
  string(REPLACE -O3 -O2 CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  option(CROSSPATH_CCACHE "Use ccache if it is installed" ON)
  find_program(CCACHE ccache)
  if(CROSSPATH_CCACHE AND CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
    set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
  endif()
endif()

add_compile_options(-fno-math-errno)
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  add_compile_options(-fno-semantic-interposition)
  include(CheckCXXCompilerFlag)
  # On Intel's Golden Cove cores, PCG's 64-bit vector multiply waits for the old value of its destination.
  check_cxx_compiler_flag(-mtune-ctrl=dest_false_dep_for_glc CROSSPATH_HAS_FALSE_DEPENDENCY_FIX)
  if(CROSSPATH_HAS_FALSE_DEPENDENCY_FIX)
    add_compile_options(-mtune-ctrl=dest_false_dep_for_glc)
  endif()
endif()

if(CROSSPATH_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

function(crosspath_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
                         -Wno-missing-field-initializers $<$<BOOL:${CROSSPATH_WERROR}>:-Werror>)
endfunction()

# A precompiled header shortens a first build, but would keep a compiler cache from working.
function(crosspath_precompile target)
  if(CMAKE_CXX_COMPILER_LAUNCHER)
    return()
  endif()
  target_precompile_headers(${target} PRIVATE <algorithm> <array> <cmath> <functional> <map> <memory> <numeric>
    <optional> <span> <stdexcept> <string> <variant> <vector> <fmt/format.h> <pcg_random.hpp> ${ARGN})
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    get_source_file_property(options ${source} COMPILE_OPTIONS)
    if(options)
      set_source_files_properties(${source} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
    endif()
  endforeach()
endfunction()
