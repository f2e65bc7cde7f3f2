nines_library(variates nines_distributions)
# Without fused operations every instruction set gives the same bits.
target_compile_options(nines_variates PRIVATE -ffp-contract=off -fno-math-errno)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set_source_files_properties(fill_avx2.cpp PROPERTIES COMPILE_OPTIONS -march=x86-64-v3)
  set_source_files_properties(fill_avx512.cpp PROPERTIES COMPILE_OPTIONS -march=x86-64-v4)
endif()
