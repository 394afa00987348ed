# Gives a target the project's include root and compiler options.
function(quorumsim_options target)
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
