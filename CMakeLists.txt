cmake_minimum_required(VERSION 3.25)

# The version is written in one place, which pyproject.toml reads too.
file(STRINGS CITATION.cff version_line REGEX "^version: ")
string(REPLACE "version: " "" quorumsim_version "${version_line}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS CITATION.cff)

project(quorumsim VERSION ${quorumsim_version} LANGUAGES CXX
        DESCRIPTION "Simulator of stale reads in Dynamo-style quorum stores")

option(QUORUMSIM_TESTS "Build the tests" OFF)
option(QUORUMSIM_FUZZERS "Build the libFuzzer targets, which needs clang" OFF)
option(QUORUMSIM_UNITY "Compile each folder as one unit; turn it off to rebuild single files sooner" ON)
option(QUORUMSIM_STRICT "Compile the source with strict warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/folder.cmake)

# In the order that data flows. Each folder's CMakeLists.txt names what it may use.
foreach(folder
    sim/support sim/model sim/protocol sim/cluster sim/sampler sim/rare
    analysis/exact analysis/plan analysis/stats analysis/fit
    app/tabular app/import app/scenario app/report app/study app/cli app/api)
  add_subdirectory(${folder})
endforeach()

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/install.cmake)
endif()
if(QUORUMSIM_FUZZERS OR QUORUMSIM_TESTS)
  add_subdirectory(tests/fuzz)
endif()
if(QUORUMSIM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
