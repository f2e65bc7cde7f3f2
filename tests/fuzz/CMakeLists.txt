# `./dev fuzz` builds the target with libFuzzer. Otherwise a short seeded run drives it.
if(NINES_FUZZ)
  add_executable(fuzz_model model_fuzz.cpp well_formed.cpp)
  target_link_libraries(fuzz_model PRIVATE nines_elaborate)
  target_link_options(fuzz_model PRIVATE -fsanitize=fuzzer)
  target_compile_definitions(fuzz_model PRIVATE NINES_FUZZ)
else()
  nines_test(fuzz nines_elaborate)
endif()
