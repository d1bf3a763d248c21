option(KOOPMC_TSAN_EMULATOR "Also build the emulated GPU under ThreadSanitizer" OFF)

find_package(GTest REQUIRED)
find_library(RAPIDCHECK_LIBRARY rapidcheck REQUIRED)
find_library(BOOST_CONTEXT_LIBRARY boost_context REQUIRED)

add_library(emulator_support OBJECT emulator/runtime.cpp emulator/band_counter.cpp
            ${cuda_host_sources})
target_include_directories(emulator_support BEFORE PUBLIC emulator)
target_compile_definitions(emulator_support PRIVATE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP
                           KOOPMC_CUDA_MACHINE_CODE="75 80")
target_link_libraries(emulator_support PUBLIC ${BOOST_CONTEXT_LIBRARY} ${libraries})
set_target_properties(emulator_support PROPERTIES UNITY_BUILD ON)
# Thrust picks its system by binding a reference to a null pointer.
target_compile_options(emulator_support PRIVATE $<$<BOOL:${KOOPMC_SANITIZE}>:-fno-sanitize=null>)

# Builds koopmc-<name>, the command around an emulated GPU, and faulty-<name>. Further arguments
# instrument the kernels.
function(add_emulated_gpu name scalars)
  add_library(${name}_warp OBJECT emulator/warp.cpp)
  add_library(${name}_kernels OBJECT)
  koopmc_add_cuda_programs(${name}_kernels ${KOOPMC_GENERATED} ${name} 2 cpp "${scalars}" ${program_sets})
  add_library(${name} STATIC ${shared_objects} $<TARGET_OBJECTS:${name}_kernels>)
  add_executable(koopmc-${name} ${PROJECT_SOURCE_DIR}/src/cli/main.cpp)
  add_executable(faulty-${name} emulator/faulty_kernels.cpp)
  foreach(target ${name}_warp ${name}_kernels)
    target_include_directories(${target} BEFORE PRIVATE emulator)
  endforeach()
  target_link_libraries(${name} INTERFACE emulator_support $<TARGET_OBJECTS:emulator_support>
                        $<TARGET_OBJECTS:${name}_warp>)
  target_link_options(${name} INTERFACE ${ARGN})
  target_compile_options(${name}_kernels PRIVATE -O1 ${ARGN})
  target_compile_options(faulty-${name} PRIVATE ${ARGN})
  target_link_libraries(koopmc-${name} PRIVATE ${name})
  target_link_libraries(faulty-${name} PRIVATE ${name})
endfunction()

add_emulated_gpu(emulated "double;float;Mixed")
if(KOOPMC_TSAN_EMULATOR)
  add_emulated_gpu(tsan double -fsanitize=thread)
  target_compile_definitions(tsan_warp PRIVATE EMULATOR_TSAN)
endif()

file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.cpp)
add_library(unit_tests OBJECT ${unit_sources})
set_target_properties(unit_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(unit_tests PRIVATE -O1)
target_compile_definitions(unit_tests PRIVATE KOOPMC_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(unit_tests PUBLIC GTest::gtest Eigen3::Eigen ${RAPIDCHECK_LIBRARY})

# The same cases meet the real GPU, if there is one, and the emulated one.
add_executable(unit-tests)
target_link_libraries(unit-tests PRIVATE GTest::gtest_main unit_tests koopmc)
add_executable(unit-tests-emulated)
target_link_libraries(unit-tests-emulated PRIVATE GTest::gtest_main unit_tests emulated)
add_test(NAME unit COMMAND unit-tests)
foreach(order forward reversed shuffled)
  add_test(NAME unit.emulated.${order} COMMAND unit-tests-emulated --gtest_filter=*cuda*)
  set_tests_properties(unit.emulated.${order} PROPERTIES ENVIRONMENT KOOPMC_EMULATOR_ORDER=${order})
endforeach()

add_executable(warp-counts emulator/warp_counts.cpp)
target_link_libraries(warp-counts PRIVATE emulated)

# For the plainest instruction set alone, which saves a minute.
function(add_users_commands)
  set(KOOPMC_INSTRUCTION_SETS baseline)
  set(KOOPMC_WITH_CUDA OFF)
  koopmc_add_controller(koopmc-users TYPE pd CLASS OwnPd HEADER user_controllers.hpp)
  koopmc_add_controller(koopmc-users TYPE named CLASS NamedColumns HEADER user_controllers.hpp)

  # data/released/ holds users' headers as they were written against a release. Never change them.
  set(KOOPMC_EMULATED_LIBRARY emulated)
  set(KOOPMC_TYPES pd none)
  koopmc_add_controller(koopmc-units TYPE sliding-mode CLASS SlidingMode
                        HEADER data/released/sliding_mode.hpp)
  koopmc_add_torque(koopmc-units NAME magnetic CLASS MagneticTorque HEADER data/released/magnetic_torque.hpp)
  koopmc_add_metric(koopmc-units NAME keep_out_deg CLASS KeepOut HEADER data/released/keep_out.hpp)
  koopmc_add_torque(koopmc-units NAME broken CLASS NotANumber HEADER user_units.hpp)
  koopmc_add_torque(koopmc-units NAME shaker CLASS Shaker HEADER user_units.hpp)
  koopmc_add_metric(koopmc-units NAME order CLASS NegatedEffort HEADER user_units.hpp)  # a word of SQL
  koopmc_add_metric(koopmc-units NAME late_motion CLASS LateMotion HEADER user_units.hpp)
  target_include_directories(koopmc-units BEFORE PRIVATE emulator)
  target_compile_options(koopmc-units PRIVATE -O1)
endfunction()
add_users_commands()

add_library(no-locks MODULE no_locks.cpp)
set_target_properties(no-locks PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
target_compile_options(no-locks PRIVATE -fno-sanitize=all)
target_link_options(no-locks PRIVATE -fno-sanitize=all)
