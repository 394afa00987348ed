quorumsim_folder(support fmt::fmt nlohmann_json::nlohmann_json)

# Looked up at every build, so that a result never names an older commit. The header changes only when the commit does.
set(commit_header ${CMAKE_CURRENT_BINARY_DIR}/commit.hpp)
add_custom_target(quorumsim_commit BYPRODUCTS ${commit_header} VERBATIM
  COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DOUTPUT=${commit_header}
          -P ${PROJECT_SOURCE_DIR}/cmake/commit.cmake)
add_dependencies(quorumsim_support quorumsim_commit)
set_source_files_properties(version.cpp PROPERTIES
  INCLUDE_DIRECTORIES ${CMAKE_CURRENT_BINARY_DIR}
  COMPILE_DEFINITIONS QUORUMSIM_VERSION="${PROJECT_VERSION}")
