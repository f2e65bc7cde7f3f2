# nines_fuzzer(NAME LIBRARY): the libFuzzer program fuzz_NAME, from this folder's sources. Its
# seeds/ are made up.
function(nines_fuzzer name library)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(fuzz_${name} ${sources})
  target_compile_options(fuzz_${name} PRIVATE ${NINES_WARNINGS})
  target_link_libraries(fuzz_${name} PRIVATE ${library})
  target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
endfunction()

# `./dev fuzz` builds the target with libFuzzer. Otherwise a short seeded run drives it.
if(NINES_FUZZ)
  add_executable(fuzz_model model_fuzz.cpp well_formed.cpp)
  target_link_libraries(fuzz_model PRIVATE nines_elaborate)
  target_link_options(fuzz_model PRIVATE -fsanitize=fuzzer)
  target_compile_definitions(fuzz_model PRIVATE NINES_FUZZ)
  foreach(folder data import lsp table)
    add_subdirectory(${folder})
  endforeach()
  target_compile_definitions(nines_elaborate PRIVATE FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
else()
  nines_test(fuzz nines_elaborate)
endif()
