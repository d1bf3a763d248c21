# What the machine that runs the build has: its GPUs and its widest instruction set.

# The cards' compute capabilities, such as 86. `native` would fail where there is no card.
function(koopmc_find_cards result)
  execute_process(COMMAND nvidia-smi --query-gpu=compute_cap --format=csv,noheader
                  OUTPUT_VARIABLE answer RESULT_VARIABLE failed ERROR_QUIET)
  if(NOT failed EQUAL 0)  # a Jetson, or a driver that is too old to know the question
    get_filename_component(nvcc "${CMAKE_CUDA_COMPILER}" REALPATH)
    get_filename_component(tools "${nvcc}" DIRECTORY)
    execute_process(COMMAND "${tools}/__nvcc_device_query"
                    OUTPUT_VARIABLE answer RESULT_VARIABLE failed ERROR_QUIET)
  endif()
  set(cards "")
  if(failed EQUAL 0)
    string(REPLACE "." "" answer "${answer}")
    string(REGEX MATCHALL "[0-9][0-9]+" cards "${answer}")
    list(REMOVE_DUPLICATES cards)
  endif()
  set(${result} "${cards}" PARENT_SCOPE)
endfunction()

# The last of `candidates` whose flags are all among the processor's.
function(koopmc_widest_instruction_set result candidates)
  file(STRINGS /proc/cpuinfo features REGEX "^flags" LIMIT_COUNT 1)
  set(widest baseline)
  foreach(isa IN LISTS candidates)
    set(missing ${KOOPMC_FLAGS_${isa}})
    list(FILTER missing EXCLUDE REGEX "=")
    string(REPLACE " " ";-m" present "${features}")
    list(REMOVE_ITEM missing "" ${present})
    if(NOT missing)
      set(widest ${isa})
    endif()
  endforeach()
  set(${result} ${widest} PARENT_SCOPE)
endfunction()
