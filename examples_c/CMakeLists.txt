# Builds the C++ example against an installed vssdd.

cmake_minimum_required(VERSION 3.13)
project(adder CXX)
find_package(vssdd 0.1 REQUIRED)

add_executable(adder adder.cpp)
target_link_libraries(adder vssdd::vssdd)

add_executable(adder_static adder.cpp)
target_link_libraries(adder_static vssdd::static)
