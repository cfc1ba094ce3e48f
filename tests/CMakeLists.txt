find_package(Catch2 REQUIRED)

add_library(crosspath_test_support OBJECT)
file(GLOB sources CONFIGURE_DEPENDS support/*.cpp)
target_sources(crosspath_test_support PRIVATE ${sources})
target_include_directories(crosspath_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(crosspath_test_support PUBLIC crosspath Catch2::Catch2 fmt::fmt Boost::headers)
# The work is done in the library, so optimising the tests would only lengthen the build.
target_compile_options(crosspath_test_support PUBLIC -O0)
set_source_files_properties(support/paths.cpp PROPERTIES COMPILE_DEFINITIONS
  "CROSSPATH_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";CROSSPATH_PROGRAM=\"$<TARGET_FILE:crosspath_cli>\"")

# One program for each folder of tests: engine, io, models/surplus and so on. Tests tagged [slow] are left out
# of the sanitizer run.
file(GLOB_RECURSE test_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
foreach(file IN LISTS test_files)
  cmake_path(GET file PARENT_PATH folder)
  string(REPLACE / _ name ${folder})
  if(NOT TARGET test_${name})
    add_executable(test_${name})
    target_link_libraries(test_${name} PRIVATE crosspath_test_support Eigen3::Eigen nlohmann_json::nlohmann_json)
    add_test(NAME ${name} COMMAND test_${name} "~[slow]")
    set_tests_properties(${name} PROPERTIES LABELS quick TIMEOUT 900)
  endif()
  target_sources(test_${name} PRIVATE ${file})
  file(STRINGS ${file} slow_tests REGEX "\\[slow\\]")
  if(slow_tests AND NOT TEST ${name}_slow)
    add_test(NAME ${name}_slow COMMAND test_${name} "[slow]")
    set_tests_properties(${name}_slow PROPERTIES LABELS slow TIMEOUT 900)
  endif()
endforeach()
if(TARGET test_cli)
  add_dependencies(test_cli crosspath_cli)
endif()
