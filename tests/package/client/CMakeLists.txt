cmake_minimum_required(VERSION 3.22)
project(released_client LANGUAGES CXX)

find_package(crosspath 0.1 REQUIRED)

# USES is a source with a use of every released declaration, so that linking shows that each is still defined.
add_executable(client main.cpp ${USES})
target_compile_options(client PRIVATE -w)
target_link_libraries(client PRIVATE crosspath::crosspath)
