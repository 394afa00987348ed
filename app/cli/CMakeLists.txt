file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(quorumsim ${sources})
quorumsim_options(quorumsim)
target_link_libraries(quorumsim PRIVATE quorumsim_study CLI11::CLI11)
set_target_properties(quorumsim PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# The program finds the examples relative to itself: in the prefix, or through this link in the build folder.
file(RELATIVE_PATH data_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/quorumsim)
set_source_files_properties(examples.cpp PROPERTIES COMPILE_DEFINITIONS QUORUMSIM_DATA="${data_from_program}")
if(NOT EXISTS ${PROJECT_BINARY_DIR}/scenarios)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/scenarios ${PROJECT_BINARY_DIR}/scenarios SYMBOLIC)
endif()

add_custom_command(TARGET quorumsim POST_BUILD BYPRODUCTS quorumsim.1 quorumsim.bash
  COMMAND quorumsim --manual-page > quorumsim.1
  COMMAND quorumsim --bash-completion > quorumsim.bash)
