cmake_minimum_required(VERSION 3.16)
project(two_models LANGUAGES CXX)

set(LIBRARIES "${PROJECT_SOURCE_DIR}/../../build" CACHE PATH "The folder that holds both exports")
add_subdirectory("${LIBRARIES}/network" network)
add_subdirectory("${LIBRARIES}/pcr" pcr)

add_executable(two-models main.cpp)
target_compile_features(two-models PRIVATE cxx_std_11)
target_compile_options(two-models PRIVATE -Wall -Wextra -Werror)
target_link_libraries(two-models PRIVATE network::network pcr::pcr)
