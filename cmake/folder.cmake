# Compiles each subfolder of a target as one unit. Most of a small file's time goes on the standard headers, so this
# makes a build several times faster. The price: names that are local to a file must differ within its folder.
function(quorumsim_unite target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${QUORUMSIM_UNITY} UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    # Each further unit costs seconds, so these small subfolders are compiled with their parent.
    string(REGEX REPLACE "^(network|experiment)$" "cluster" group "${group}")
    string(REGEX REPLACE "^production$" "scenario" group "${group}")
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP "${group}")
  endforeach()
endfunction()

# Gives a target the project's include root and compiler options.
function(quorumsim_options target)
  quorumsim_unite(${target})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  # A fused multiply-add rounds differently, and results must not depend on where the compiler chose to use one.
  target_compile_options(${target} PRIVATE -ffp-contract=off)
  if(QUORUMSIM_STRICT)
    target_compile_options(${target} PRIVATE
      -Wall -Wextra -Wconversion -Wshadow -Wold-style-cast -Wnon-virtual-dtor -Woverloaded-virtual
      -Wimplicit-fallthrough -Wno-missing-field-initializers -Werror)
  endif()
endfunction()

# Makes the library quorumsim_<name> of all the sources in this folder. The other arguments are what it may use.
function(quorumsim_folder name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(quorumsim_${name} STATIC ${sources})
  quorumsim_options(quorumsim_${name})
  target_link_libraries(quorumsim_${name} PUBLIC ${ARGN})
endfunction()
