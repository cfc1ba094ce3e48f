include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

install(TARGETS crosspath_cli)
if(TARGET crosspath_mpi)
  install(TARGETS crosspath_mpi)
endif()

configure_file(packaging/crosspath.1.in crosspath.1 @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/crosspath.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES packaging/completion.bash RENAME crosspath
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES packaging/completion.zsh RENAME _crosspath DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/site-functions)
install(DIRECTORY docs examples DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN build EXCLUDE)

install(TARGETS crosspath EXPORT crosspathTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ${CROSSPATH_INCLUDE_DIR}/crosspath DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/crosspath)
install(EXPORT crosspathTargets NAMESPACE crosspath:: DESTINATION ${config_dir})
# A program written against one release works with every later one.
write_basic_package_version_file(crosspathConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/crosspathConfig.cmake ${PROJECT_BINARY_DIR}/crosspathConfigVersion.cmake
        DESTINATION ${config_dir})
