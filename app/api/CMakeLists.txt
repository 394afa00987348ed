# A plugin needs only this header, so the build folder has it under its installed name too.
configure_file(${PROJECT_SOURCE_DIR}/sim/protocol/policy.hpp ${PROJECT_BINARY_DIR}/include/quorumsim/policy.hpp COPYONLY)
add_library(quorumsim_policy INTERFACE)
add_library(quorumsim::policy ALIAS quorumsim_policy)
target_include_directories(quorumsim_policy INTERFACE ${PROJECT_BINARY_DIR}/include)
target_compile_features(quorumsim_policy INTERFACE cxx_std_20)

# Shared, and exporting only its one header, so that a user's project needs none of our libraries' headers.
add_library(quorumsim_api SHARED api.cpp)
add_library(quorumsim::quorumsim ALIAS quorumsim_api)
quorumsim_options(quorumsim_api)
target_sources(quorumsim_api PUBLIC FILE_SET HEADERS BASE_DIRS include FILES include/quorumsim/quorumsim.hpp)
target_compile_features(quorumsim_api PUBLIC cxx_std_17)
target_link_libraries(quorumsim_api PRIVATE quorumsim_study)
target_link_options(quorumsim_api PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(quorumsim_api PROPERTIES
  OUTPUT_NAME quorumsim
  EXPORT_NAME quorumsim
  VERSION ${PROJECT_VERSION}
  # The promise is to source, not to binaries: a struct may gain a field.
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
