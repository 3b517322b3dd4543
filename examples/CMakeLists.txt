# cmake -S examples -B build/examples && cmake --build build/examples
cmake_minimum_required(VERSION 3.16)
project(lodestar_examples C CXX)

set(LODESTAR_FEATURES gps CACHE STRING "Lodestar's features")
add_subdirectory(.. lodestar)

add_executable(position position.c)
add_executable(position_cpp position.cpp)
add_executable(self_test self_test.c)
target_compile_features(position_cpp PRIVATE cxx_std_17)
foreach(program position position_cpp self_test)
    target_link_libraries(${program} PRIVATE lodestar::core)
endforeach()
