# A prefix that may be moved: nothing in it names where it is.
include(CMakePackageConfigHelpers)

set(data ${CMAKE_INSTALL_DATADIR}/quorumsim)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/quorumsim)

# The Python package takes only this component.
install(TARGETS quorumsim COMPONENT program)
install(TARGETS quorumsim_api EXPORT quorumsim FILE_SET HEADERS INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
# Libraries that were built without root lie outside the system's folders, and must still be found.
set_target_properties(quorumsim quorumsim_api PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(EXPORT quorumsim NAMESPACE quorumsim:: FILE quorumsim-library.cmake DESTINATION ${package})

# Plugins can be built against the program alone, wherever it is: in a prefix, in the Python package, or here.
install(FILES sim/protocol/policy.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/quorumsim COMPONENT program)
configure_package_config_file(cmake/quorumsim-config.cmake.in to-install/quorumsim-config.cmake
  INSTALL_DESTINATION ${package} PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
configure_package_config_file(cmake/quorumsim-config.cmake.in quorumsim-config.cmake
  INSTALL_DESTINATION . INSTALL_PREFIX ${PROJECT_BINARY_DIR} PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(quorumsim-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/to-install/quorumsim-config.cmake ${PROJECT_BINARY_DIR}/quorumsim-config-version.cmake
        DESTINATION ${package} COMPONENT program)

install(DIRECTORY scenarios platforms schema DESTINATION ${data} COMPONENT program)
install(DIRECTORY examples/policies DESTINATION ${data}/examples COMPONENT program PATTERN build EXCLUDE)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md CITATION.cff DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
install(FILES ${PROJECT_BINARY_DIR}/app/cli/quorumsim.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/app/cli/quorumsim.bash RENAME quorumsim
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The quorumsim authors")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Measures how likely a stale read is after a write, and what larger quorums cost.")
# dpkg-shlibdeps names the packages, and their versions, from what the binaries really link.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
include(CPack)
