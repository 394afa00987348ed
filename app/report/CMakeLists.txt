quorumsim_folder(report quorumsim_support)

# The page's style and script are compiled in, each as one raw string literal.
foreach(asset report.css report.js)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS html/${asset})
  file(READ html/${asset} content)
  file(CONFIGURE OUTPUT assets/${asset}.inc CONTENT "R\"asset(@content@)asset\"\n" @ONLY)
endforeach()
target_include_directories(quorumsim_report PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/assets)
