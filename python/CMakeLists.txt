find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_native NB_SUPPRESS_WARNINGS native/module.cpp native/values.cpp)
target_link_libraries(_native PRIVATE crosspath_internal)
crosspath_warnings(_native)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # Python needs one symbol of the module, and the rest must not clash with other modules'.
  target_link_options(_native PRIVATE LINKER:--exclude-libs,ALL)
endif()

install(TARGETS _native DESTINATION crosspath)
install(TARGETS crosspath_cli DESTINATION ${SKBUILD_SCRIPTS_DIR})
