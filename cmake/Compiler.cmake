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

# Most of a file's compile time goes on headers that its neighbours read too, so the sources of a folder are compiled
# as one unit. Their private names must therefore differ. Highway includes a kernel's file once for each instruction
# set, so such a file stands alone.
function(crosspath_batch target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS ARGN)
    cmake_path(RELATIVE_PATH source BASE_DIRECTORY ${PROJECT_SOURCE_DIR} OUTPUT_VARIABLE folder)
    cmake_path(GET folder PARENT_PATH folder)
    file(STRINGS ${source} kernel REGEX "foreach_target" LIMIT_COUNT 1)
    if(kernel OR (CROSSPATH_SEPARATE_FOLDERS AND folder MATCHES "^(${CROSSPATH_SEPARATE_FOLDERS})$"))
      continue()
    endif()
    string(REPLACE / _ group ${folder})
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()
