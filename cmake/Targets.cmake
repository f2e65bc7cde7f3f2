# nines_library(NAME LIBRARY...): the static library nines_NAME, from this folder's sources.
function(nines_library name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_library(nines_${name} STATIC ${sources})
  target_include_directories(nines_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_compile_options(nines_${name} PRIVATE ${NINES_WARNINGS})
  target_link_libraries(nines_${name} PUBLIC nines_fmt ${ARGN})
  # Most of the time goes on headers, which the files of a folder share.
  set_target_properties(nines_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 10)
endfunction()

# nines_inline_freely(NAME): for a library whose inner loop is many small functions.
function(nines_inline_freely name)
  set_target_properties(nines_${name} PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT NINES_SANITIZE)
    target_compile_options(nines_${name} PRIVATE -finline-limit=600 --param=inline-unit-growth=200)
  endif()
endfunction()

# nines_embed(NAME FUNCTION FILE...): gives nines_NAME that function of compiler/embedded.h.
function(nines_embed name function)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/embedded_${function}.cpp)
  set(script ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake)
  add_custom_command(
    OUTPUT ${source}
    COMMAND ${CMAKE_COMMAND} -DFUNCTION=${function} "-DFILES=${ARGN}" -DOUTPUT=${source} -P ${script}
    DEPENDS ${ARGN} ${script}
    VERBATIM)
  target_sources(nines_${name} PRIVATE ${source})
  set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

# nines_test(NAME LIBRARY...): the Catch2 program test_NAME, from this folder's sources.
function(nines_test name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(test_${name} ${sources})
  set_target_properties(test_${name} PROPERTIES
                        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  # Optimising Catch2's macros costs more than the tests would gain.
  target_compile_options(test_${name} PRIVATE ${NINES_WARNINGS} -O0)
  target_link_libraries(test_${name} PRIVATE nines_test_support ${ARGN})
  add_test(NAME ${name} COMMAND test_${name} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT NINES_BUILD=${PROJECT_BINARY_DIR})
endfunction()
