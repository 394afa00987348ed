# A user's project: with -DQUORUMSIM_GIT=URL it fetches quorumsim, and otherwise finds an installed one.
cmake_minimum_required(VERSION 3.25)
project(consumer LANGUAGES CXX)

if(QUORUMSIM_GIT)
  include(FetchContent)
  FetchContent_Declare(quorumsim GIT_REPOSITORY ${QUORUMSIM_GIT} GIT_TAG ${QUORUMSIM_TAG})
  FetchContent_MakeAvailable(quorumsim)
else()
  find_package(quorumsim 0.1 REQUIRED)
endif()

add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE quorumsim::quorumsim)
