# Static archives keep the command's start-up cheap, and SUNDIALS' CMake package would bring MPI.
find_library(NINES_CVODE NAMES libsundials_cvode.a sundials_cvode REQUIRED)
find_library(NINES_AMD NAMES libamd.a amd REQUIRED)
find_library(NINES_SUITESPARSE NAMES libsuitesparseconfig.a suitesparseconfig REQUIRED)
find_path(NINES_AMD_HEADERS amd.h PATH_SUFFIXES suitesparse REQUIRED)

nines_library(solve nines_distributions ${NINES_CVODE} ${NINES_AMD} ${NINES_SUITESPARSE})
target_include_directories(nines_solve SYSTEM PRIVATE ${NINES_AMD_HEADERS})
set_source_files_properties(vector.cpp PROPERTIES COMPILE_OPTIONS -O3)
