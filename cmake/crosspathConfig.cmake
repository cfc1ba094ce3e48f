# Defines crosspath::crosspath. The library is static, so its users link what it links.
include(CMakeFindDependencyMacro)
find_dependency(fmt)
find_dependency(hwy 1.0)
find_dependency(NLopt)
find_dependency(TBB 2021)
find_dependency(tomlplusplus)

find_path(PCG_INCLUDE_DIR pcg_random.hpp)
if(NOT PCG_INCLUDE_DIR)
  set(crosspath_FOUND FALSE)
  set(crosspath_NOT_FOUND_MESSAGE "pcg_random.hpp is missing; install pcg-cpp, or set PCG_INCLUDE_DIR")
  return()
endif()

if(NOT TARGET crosspath::crosspath)
  include(${CMAKE_CURRENT_LIST_DIR}/crosspathTargets.cmake)
  target_include_directories(crosspath::crosspath SYSTEM INTERFACE ${PCG_INCLUDE_DIR})
endif()
