# The build tree mirrors an installation, so that `koopmc report` finds the package in both.
set(package ${PROJECT_BINARY_DIR}/share/koopmc/python/koopmc)
file(GLOB package_files CONFIGURE_DEPENDS koopmc/*.*)
file(MAKE_DIRECTORY ${package})
foreach(source IN LISTS package_files)
  get_filename_component(name ${source} NAME)
  file(CREATE_LINK ${source} ${package}/${name} SYMBOLIC COPY_ON_ERROR)
endforeach()

if(KOOPMC_PYTHON)
  find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
  execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
  find_package(nanobind CONFIG REQUIRED)
  nanobind_add_module(_core NB_SUPPRESS_WARNINGS bindings.cpp)
  target_link_libraries(_core PRIVATE koopmc)
  set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
else()
  # The package would call one that an earlier configuration left, in place of this build's command.
  file(GLOB stale ${package}/_core*.so)
  if(stale)
    file(REMOVE ${stale})
  endif()
endif()
