find_package(Catch2 REQUIRED CONFIG)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(quorumsim_test_support STATIC ${support_sources})
target_include_directories(quorumsim_test_support PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(quorumsim_test_support PUBLIC quorumsim_scenario Catch2::Catch2)
# Tests spend their time in the libraries under test, so optimising them would only slow the build.
target_compile_options(quorumsim_test_support PUBLIC -O0)
set_source_files_properties(support/places.cpp PROPERTIES COMPILE_DEFINITIONS
  "QUORUMSIM_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";QUORUMSIM_PROGRAM=\"$<TARGET_FILE:quorumsim>\"")

# The tests find these plugins beside the program, in plugins/.
add_subdirectory(${PROJECT_SOURCE_DIR}/examples/policies examples)
add_library(faulty MODULE plugins/faulty.cpp)
add_library(rebuilt MODULE plugins/faulty.cpp)
add_library(newer MODULE plugins/newer.cpp)
target_compile_definitions(faulty PRIVATE VARIANT=1)
target_compile_definitions(rebuilt PRIVATE VARIANT=2)
set(plugins example_policies faulty rebuilt newer)
set_target_properties(${plugins} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/plugins)
foreach(plugin faulty rebuilt)
  target_link_libraries(${plugin} PRIVATE quorumsim::policy)
endforeach()

# One test program a folder, named test_<last part of the folder>.
foreach(folder
    sim/support sim/model sim/protocol sim/cluster sim/sampler sim/rare
    analysis/exact analysis/plan analysis/stats analysis/fit
    app/tabular app/import app/scenario app/report app/study app/cli)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT sources)
    continue()
  endif()
  cmake_path(GET folder FILENAME name)
  add_executable(test_${name} ${sources})
  quorumsim_unite(test_${name})
  target_link_libraries(test_${name} PRIVATE quorumsim_test_support quorumsim_study)
  if(name STREQUAL cli)
    add_dependencies(test_cli quorumsim ${plugins})
  endif()
  add_test(NAME ${name} COMMAND test_${name})
endforeach()

# The slowest start first, so that no core is left idle at the end.
set_tests_properties(cli cluster PROPERTIES COST 100)

# The tests of other people's files. Passing takes the summary line, as Catch2 2 exits with 0 if no test has the tag.
add_test(NAME corpus_latency COMMAND test_import [corpus_latency])
add_test(NAME corpus_platforms COMMAND test_scenario [corpus_platforms])
set_tests_properties(corpus_latency corpus_platforms PROPERTIES
  SKIP_REGULAR_EXPRESSION "QUORUMSIM_CORPUS is not set"
  PASS_REGULAR_EXPRESSION "All tests passed")

add_executable(test_api app/api/api_test.cpp)
target_link_libraries(test_api PRIVATE quorumsim_test_support quorumsim::quorumsim quorumsim::policy)
add_dependencies(test_api quorumsim ${plugins})
add_test(NAME library COMMAND test_api)

add_executable(consumer consumer/main.cpp)
target_link_libraries(consumer PRIVATE quorumsim::quorumsim)
add_test(NAME api COMMAND consumer ${PROJECT_SOURCE_DIR}/scenarios/paper.json)
add_test(NAME api_refusal COMMAND consumer no-such-file.json)
set_tests_properties(api_refusal PROPERTIES PASS_REGULAR_EXPRESSION "^no-such-file.json: cannot open")

add_executable(whole_api consumer/whole_api.cpp)
target_compile_options(whole_api PRIVATE -O0)
target_link_libraries(whole_api PRIVATE quorumsim::quorumsim)
add_test(NAME released_api COMMAND whole_api)

# Debian's own Python, which is the one that sees python3-jsonschema.
find_program(SYSTEM_PYTHON python3 HINTS /usr/bin REQUIRED)
add_test(NAME schema COMMAND ${SYSTEM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/schema_test.py $<TARGET_FILE:quorumsim>)
foreach(cases production recordings faults stores hosts corrections epidemics policies writes setups)
  add_test(NAME reference_${cases} COMMAND ${SYSTEM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/reference_test.py
    $<TARGET_FILE:quorumsim> ${CMAKE_CURRENT_SOURCE_DIR}/reference/${cases}.json)
endforeach()

# scripts/recompute-references builds this itself. The target puts it within clang-tidy's reach.
add_executable(peer EXCLUDE_FROM_ALL reference/peer/main.cpp)

add_test(NAME layout COMMAND ${SYSTEM_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/layout_test.py)
