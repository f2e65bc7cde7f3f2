find_package(MPI REQUIRED COMPONENTS C)
# Only built simulators link MPI itself.
nines_library(mpi nines_cluster)
target_include_directories(nines_mpi SYSTEM PRIVATE ${MPI_C_INCLUDE_DIRS})
target_compile_definitions(nines_mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
