nines_python_tests(native)

# For tests/bench/cluster.py.
find_package(MPI REQUIRED COMPONENTS C)
add_executable(bench_dealer EXCLUDE_FROM_ALL ../bench/dealer.cpp)
set_target_properties(bench_dealer PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
target_compile_options(bench_dealer PRIVATE ${NINES_WARNINGS})
target_link_libraries(bench_dealer PRIVATE nines_mpi nines_elaborate nines_kernel MPI::MPI_C)
