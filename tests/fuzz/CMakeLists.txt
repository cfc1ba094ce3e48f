# libFuzzer needs Clang, whatever compiles the rest. Only the code that faces raw input is compiled again, with
# coverage and sanitizers; the linker takes the rest from the ordinary library.
find_program(CROSSPATH_CLANG NAMES clang++-19 clang++ REQUIRED)
set_directory_properties(PROPERTIES COMPILE_OPTIONS "")
set(launcher ${CMAKE_CURRENT_SOURCE_DIR}/swap-compiler ${CROSSPATH_CLANG})
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize=vptr,function -fno-sanitize-recover=all)

function(crosspath_fuzzer name)
  list(TRANSFORM ARGN PREPEND ${PROJECT_SOURCE_DIR}/)
  file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
  add_executable(fuzz_${name} ${name}_fuzzer.cpp ${sources})
  set_target_properties(fuzz_${name} PROPERTIES CXX_COMPILER_LAUNCHER "${launcher}" CXX_LINKER_LAUNCHER "${launcher}")
  target_compile_options(fuzz_${name} PRIVATE -O1 -gline-tables-only ${sanitizers})
  target_compile_definitions(fuzz_${name} PRIVATE _GLIBCXX_ASSERTIONS)
  target_link_options(fuzz_${name} PRIVATE ${sanitizers})
  target_link_libraries(fuzz_${name} PRIVATE crosspath_internal fmt::fmt tomlplusplus::tomlplusplus)
endfunction()

crosspath_fuzzer(table data/table/*.cpp data/strings.cpp)
crosspath_fuzzer(scenario data/toml.cpp scenario/node.cpp scenario/scenario.cpp data/strings.cpp data/table/decode.cpp
                 scenario/readers/distribution_reader.cpp scenario/readers/rate_reader.cpp)
target_compile_definitions(fuzz_scenario PRIVATE CROSSPATH_FUZZ_FOLDER="${PROJECT_SOURCE_DIR}/examples/lender")
