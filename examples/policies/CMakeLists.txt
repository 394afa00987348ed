# Builds libexample_policies.so against an installed quorumsim. docs/policies.md explains the files.
cmake_minimum_required(VERSION 3.25)
project(example_policies LANGUAGES CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

# Unless CMAKE_PREFIX_PATH names an installation, this takes that of the `quorumsim` on the PATH.
if(NOT TARGET quorumsim::policy)
  execute_process(COMMAND quorumsim --prefix OUTPUT_VARIABLE prefix OUTPUT_STRIP_TRAILING_WHITESPACE)
  find_package(quorumsim REQUIRED CONFIG HINTS "${prefix}")
endif()

add_library(example_policies MODULE plugin.cpp coin.cpp two_choices.cpp controller.cpp)
target_link_libraries(example_policies PRIVATE quorumsim::policy)
