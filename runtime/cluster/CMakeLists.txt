nines_library(cluster nines_checkpoint)
add_subdirectory(mpi)
