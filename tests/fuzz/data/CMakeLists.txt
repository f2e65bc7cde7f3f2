# The .csv files are made-up seeds, one for each kind of table.
add_executable(fuzz_data data_fuzz.cpp)
target_compile_options(fuzz_data PRIVATE ${NINES_WARNINGS})
target_link_libraries(fuzz_data PRIVATE nines_fit)
target_link_options(fuzz_data PRIVATE -fsanitize=fuzzer)
