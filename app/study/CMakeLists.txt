find_package(Threads REQUIRED)
quorumsim_folder(study quorumsim_stats quorumsim_cluster quorumsim_sampler quorumsim_input ZLIB::ZLIB Threads::Threads)

# Builds may share an output folder only if all of sim/ is the same, for then they draw the same numbers. A commit would
# not do: it changes with the docs, and says nothing of uncommitted edits or of a source archive.
set(digest_header ${CMAKE_CURRENT_BINARY_DIR}/sources_digest.hpp)
add_custom_target(quorumsim_sources_digest BYPRODUCTS ${digest_header} VERBATIM
  COMMAND ${CMAKE_COMMAND} -DFOLDER=${PROJECT_SOURCE_DIR}/sim -DOUTPUT=${digest_header}
          -P ${CMAKE_CURRENT_SOURCE_DIR}/sources_digest.cmake)
add_dependencies(quorumsim_study quorumsim_sources_digest)
set_source_files_properties(store/build.cpp PROPERTIES INCLUDE_DIRECTORIES ${CMAKE_CURRENT_BINARY_DIR})
