# Writes the files of src/backends/embedded_sources.hpp into OUTPUT, as {name, text} pairs. Run it
# with cmake -P.
function(embed name file)
  file(READ ${file} text)
  set(pairs "${pairs}{\"${name}\", R\"header(${text})header\"},\n" PARENT_SCOPE)
endfunction()

embed(koopmc_units.hpp ${UNITS})
embed(koopmc/flight_code.h ${SOURCE}/include/koopmc/flight_code.h)
embed(LICENSE ${SOURCE}/LICENSE)
file(GLOB_RECURSE names RELATIVE ${SOURCE} ${SOURCE}/kernels/*.hpp ${SOURCE}/codegen/*)
foreach(name IN LISTS names ITEMS src/backends/cuda/kernels.cuh src/backends/cuda/variant.hpp)
  embed(${name} ${SOURCE}/${name})
endforeach()
file(WRITE ${OUTPUT} "${pairs}")
