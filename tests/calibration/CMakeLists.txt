add_executable(crosspath_calibrate main.cpp coverage.cpp faults.cpp)
target_link_libraries(crosspath_calibrate PRIVATE crosspath_internal fmt::fmt)
set_source_files_properties(main.cpp PROPERTIES COMPILE_DEFINITIONS
  CROSSPATH_SCENARIOS="${CMAKE_CURRENT_SOURCE_DIR}/scenarios")
crosspath_warnings(crosspath_calibrate)

add_executable(crosspath_streams streams.cpp)
target_link_libraries(crosspath_streams PRIVATE crosspath_internal)
crosspath_warnings(crosspath_streams)

add_test(NAME calibration COMMAND crosspath_calibrate 100)
set_tests_properties(calibration PROPERTIES LABELS slow TIMEOUT 900)
add_test(NAME calibration_usage COMMAND crosspath_calibrate 0)
set_tests_properties(calibration_usage PROPERTIES LABELS slow PASS_REGULAR_EXPRESSION "^usage:")
