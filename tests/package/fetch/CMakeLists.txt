# Builds the example through FetchContent, from the repository and commit that scripts/check-packages gives.
cmake_minimum_required(VERSION 3.22)
project(fetch_crosspath LANGUAGES CXX)

include(FetchContent)
# The build folder is one level below the source, as in the presets, so that ccache can serve the library.
FetchContent_Declare(crosspath GIT_REPOSITORY ${REPOSITORY} GIT_TAG ${COMMIT}
                     SOURCE_DIR ${PROJECT_BINARY_DIR}/crosspath BINARY_DIR ${PROJECT_BINARY_DIR}/crosspath/build
                     PATCH_COMMAND ${CMAKE_COMMAND} -E make_directory build)
FetchContent_MakeAvailable(crosspath)

if(TARGET crosspath_test_support OR TARGET crosspath_bench)
  message(FATAL_ERROR "FetchContent brought in the tests or the benchmarks")
endif()

add_executable(own_model ${crosspath_SOURCE_DIR}/examples/own-model/main.cpp)
target_link_libraries(own_model PRIVATE crosspath::crosspath)
