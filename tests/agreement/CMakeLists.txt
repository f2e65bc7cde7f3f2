add_executable(agree main.cpp generator.cpp compare.cpp)
set_target_properties(agree PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
target_compile_options(agree PRIVATE ${NINES_WARNINGS} -O0)
target_link_libraries(agree PRIVATE nines_elaborate nines_markov nines_kernel)

add_test(NAME agreement_of_chains COMMAND agree chains 30)
add_test(NAME agreement_of_engines COMMAND agree engines 2 2)
add_test(NAME agreement_of_kernels COMMAND agree kernels 2)
