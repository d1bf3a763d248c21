# Writes the files of src/backends/embedded_sources.hpp into OUTPUT, as {name, text} pairs. NAMES
# lists those that keep their paths. Run it with cmake -P.
function(embed name file)
  file(READ ${file} text)
  set(pairs "${pairs}{\"${name}\", R\"header(${text})header\"},\n" PARENT_SCOPE)
endfunction()

embed(koopmc_units.hpp ${UNITS})
embed(koopmc/flight_code.h ${SOURCE}/include/koopmc/flight_code.h)
embed(LICENSE ${SOURCE}/LICENSE)
foreach(name IN LISTS NAMES)
  embed(${name} ${SOURCE}/${name})
endforeach()
file(WRITE ${OUTPUT} "${pairs}")
