add_subdirectory(plan)
add_subdirectory(emit)
# All but LLVM, so that a built simulator can link it.
nines_library(kernel_core nines_emit nines_simulate nines_report)
add_subdirectory(jit)
add_library(nines_kernel INTERFACE)
target_link_libraries(nines_kernel INTERFACE nines_jit nines_kernel_core)
