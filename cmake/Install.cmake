# `cmake --install`, the .deb, and the wheel.
if(SKBUILD)
  # The extra `cuda` puts NVRTC beside the package.
  string(REGEX MATCH "^[0-9]+" cuda_major "${CMAKE_CUDA_COMPILER_VERSION}")
  set_target_properties(koopmc PROPERTIES INSTALL_RPATH "$ORIGIN/../nvidia/cu${cuda_major}/lib")
  set_target_properties(koopmc_command PROPERTIES INSTALL_RPATH "$ORIGIN/..")
  set_target_properties(_core PROPERTIES INSTALL_RPATH "$ORIGIN")
  if(NOT KOOPMC_PORTABLE)  # the libraries stay where they were found, as in a conda prefix
    set_target_properties(koopmc PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  endif()
  install(TARGETS koopmc_command RUNTIME DESTINATION koopmc/bin)
  install(TARGETS koopmc _core LIBRARY DESTINATION koopmc)
  return()
endif()

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/KoopMC)

install(TARGETS koopmc_command)
install(TARGETS koopmc EXPORT KoopMCTargets)
install(EXPORT KoopMCTargets NAMESPACE koopmc:: DESTINATION ${package_dir})
install(DIRECTORY include/koopmc TYPE INCLUDE)
install(DIRECTORY kernels DESTINATION include/koopmc)
install(FILES ${KOOPMC_GENERATED}/koopmc_units.hpp DESTINATION include/koopmc)
foreach(header backends/program.hpp backends/cpu/entry_points.hpp backends/cuda/entry_points.cuh
        backends/cuda/kernels.cuh backends/cuda/variant.hpp backends/user_units.hpp)
  get_filename_component(folder ${header} DIRECTORY)
  install(FILES src/${header} DESTINATION include/koopmc/src/${folder})
endforeach()
install(DIRECTORY analysis/koopmc DESTINATION share/koopmc/python PATTERN __pycache__ EXCLUDE)
install(DIRECTORY configs DESTINATION share/koopmc)
install(FILES LICENSE DESTINATION share/doc/koopmc RENAME copyright)

configure_package_config_file(cmake/KoopMCConfig.cmake.in KoopMCConfig.cmake
                              INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(KoopMCConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/KoopMCPrograms.cmake cmake/KoopMCUnits.cmake ${PROJECT_BINARY_DIR}/KoopMCConfig.cmake
              ${PROJECT_BINARY_DIR}/KoopMCConfigVersion.cmake DESTINATION ${package_dir})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME koopmc)
set(CPACK_PACKAGE_CONTACT "The KoopMC developers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-matplotlib, python3-pandas")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
    "libxsimd-dev, libfmt-dev, libyaml-cpp-dev, libsqlite3-dev, zlib1g-dev, libdsdp-dev, libpagmo-dev")
if(KOOPMC_THIS_MACHINE)  # a package goes to other machines, so it first builds the rest
  set(CPACK_INSTALL_COMMANDS
      "'${CMAKE_COMMAND}' -DKOOPMC_THIS_MACHINE=OFF '${PROJECT_BINARY_DIR}'"
      "'${CMAKE_COMMAND}' --build '${PROJECT_BINARY_DIR}'")
endif()
include(CPack)
